#include <cmath>

#include "base/json.hpp"
#include "base/text.hpp"
#include "jobs/inspect/outputs.hpp"

namespace sonatlas::jobs {
namespace {

double to_thousandths(double value) { return std::round(value * 1000) / 1000; }

Json sections_json(const SongStudy& study) {
  Json sections = Json::array();
  for (std::size_t i = 0; i < study.form.sections.size(); ++i) {
    const structure::Section& section = study.form.sections[i];
    sections.push_back({{"label", structure::section_letter(section.kind)},
                        {"start", to_thousandths(section.start_seconds)},
                        {"end", to_thousandths(section.end_seconds)},
                        {"tempo", to_thousandths(study.section_rhythms[i].bpm)},
                        {"beats_per_bar", study.section_rhythms[i].beats_per_bar}});
  }
  return sections;
}

Json inspection_json(const InspectRequest& request, const Performance& performance,
                     const SongStudy& study) {
  Json json = {{"file", escape_invalid_utf8(request.file.string())},
               {"kind", performance.score ? "midi" : "audio"},
               {"title", performance.title},
               {"artist", performance.artist},
               {"album", performance.album},
               {"duration", to_thousandths(performance.extent.seconds)},
               {"sound_start", to_thousandths(performance.start_seconds())},
               {"sound_duration", to_thousandths(performance.extent.sound_seconds)},
               {"tempo", to_thousandths(study.rhythm.bpm)},
               {"tempo_confidence", to_thousandths(study.rhythm.confidence)},
               {"tempo_source", study.tempo_is_notated ? "file" : "sound"},
               {"heard_tempo", to_thousandths(study.heard_bpm)},
               {"beats_per_bar", study.rhythm.beats_per_bar},
               {"swing", to_thousandths(study.rhythm.swing)}};
  json.update(key_json(key_study(performance, study)));
  json["sections"] = sections_json(study);
  if (performance.score) json["notes"] = performance.score->notes.size();
  json["warnings"] = performance.warnings;
  return json;
}

// "C major ×3, G major, unknown ×2"
std::string key_runs(const std::vector<int>& sequence) {
  std::vector<std::string> runs;
  for (std::size_t first = 0, end = 0; first < sequence.size(); first = end) {
    while (end < sequence.size() && sequence[end] == sequence[first]) ++end;
    const std::string name =
        sequence[first] == tonal::unknown_key ? "unknown" : tonal::key_name(sequence[first]);
    runs.push_back(end - first > 1 ? fmt::format("{} ×{}", name, end - first) : name);
  }
  return join(runs, ", ");
}

std::string inspection_text(const Performance& performance, const SongStudy& study) {
  std::string text = printable(performance.title);
  if (!performance.artist.empty()) text += " — " + printable(performance.artist);
  const auto line = [&](std::string_view name, const std::string& value) {
    text += fmt::format("\n  {:<10}{}", name, value);
  };
  line("Duration", render::clock_text(performance.extent.seconds, 1));
  const std::string basis = study.tempo_is_notated
                                ? "the file's own tempo"
                                : fmt::format("confidence {:.2f}", study.rhythm.confidence);
  line("Tempo", study.rhythm.bpm > 0
                    ? fmt::format("{} ({})", render::rhythm_text(beat_marks(study)), basis)
                    : "unknown");
  const tonal::KeyAnalysis& keys = study.keys;
  line("Key",
       keys.key == tonal::unknown_key
           ? "unknown"
           : fmt::format("{} (confidence {:.2f})", tonal::key_name(keys.key), keys.confidence));
  line("By slice", key_runs(keys.sequence));
  for (std::size_t i = 0; i < study.form.sections.size(); ++i) {
    const structure::Section& section = study.form.sections[i];
    const rhythm::Rhythm& rhythm = study.section_rhythms[i];
    line(i == 0 ? "Sections" : "",
         fmt::format("{:<2} {:>7} to {:>7}   {}", structure::section_letter(section.kind),
                     render::clock_text(section.start_seconds, 1),
                     render::clock_text(section.end_seconds, 1),
                     render::rhythm_text({rhythm.bpm, rhythm.beats_per_bar})));
  }
  return text;
}

}  // namespace

InspectReport inspection_report(const InspectRequest& request, const Performance& performance,
                                const SongStudy& study, const std::vector<std::string>& files) {
  Json json = inspection_json(request, performance, study);
  json["files"] = Json::array();
  for (const std::string& name : files) {
    json["files"].push_back(escape_invalid_utf8((request.folder / name).string()));
  }
  std::string text = inspection_text(performance, study);
  if (!files.empty()) {
    text += fmt::format("\nWrote {}; start with {}", counted(std::ssize(files), "file"),
                        printable((request.folder / "overview.png").string()));
  }
  return {json_text(json), text};
}

Json to_json(const InspectReport& report) { return parse_json(report.json, "the report"); }

}  // namespace sonatlas::jobs
