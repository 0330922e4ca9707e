#include <cmath>

#include <algorithm>

#include "base/json.hpp"
#include "base/text.hpp"
#include "jobs/inspect/outputs.hpp"
#include "render/tonal/key_style.hpp"

namespace sonatlas::jobs {
namespace {

double to_thousandths(double value) { return std::round(value * 1000) / 1000; }

Json sections_json(const SongStudy& study) {
  Json sections = Json::array();
  for (const structure::Section& section : study.sections) {
    const rhythm::Metre metre = study.metre_of(section);
    sections.push_back({{"label", structure::section_letter(section.kind)},
                        {"start", to_thousandths(section.start_seconds)},
                        {"end", to_thousandths(section.end_seconds)},
                        {"tempo", to_thousandths(metre.bpm)},
                        {"beats_per_bar", metre.beats_per_bar}});
  }
  return sections;
}

Json inspection_json(const InspectRequest& request, const Performance& performance,
                     const SongStudy& study) {
  const rhythm::Rhythm& whole = study.rhythm.rhythm;
  Json json = {{"file", escape_invalid_utf8(request.file.string())},
               {"kind", performance.score ? "midi" : "audio"},
               {"title", performance.title},
               {"artist", performance.artist},
               {"album", performance.album},
               {"duration", to_thousandths(performance.extent.seconds)},
               {"sound_start", to_thousandths(performance.start_seconds())},
               {"sound_duration", to_thousandths(performance.extent.sound_seconds)},
               {"tempo", to_thousandths(whole.bpm)},
               {"tempo_confidence", to_thousandths(whole.confidence)},
               {"tempo_uncertain", beat_marks(study).uncertain},
               {"tempo_source", study.rhythm.is_notated ? "file" : "sound"},
               {"heard_tempo", to_thousandths(study.rhythm.heard_bpm)},
               {"beats_per_bar", whole.beats_per_bar},
               {"beat_unit", whole.beat_unit},
               {"swing", to_thousandths(whole.swing)}};
  json.update(key_json(key_study(performance, study)));
  json["sections"] = sections_json(study);
  json["beats"] = json["downbeats"] = json["beat_positions"] = Json::array();
  for (const rhythm::Beat& beat : study.rhythm.beats) {
    json["beats"].push_back(to_thousandths(beat.seconds));
    json["beat_positions"].push_back(beat.position);
    if (beat.position == 1) json["downbeats"].push_back(json["beats"].back());
  }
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

std::string confidence_text(double confidence, bool uncertain) {
  // Rounded down, so that an uncertain value never reads as the least sure one.
  return fmt::format("{}confidence {:.2f}", uncertain ? "uncertain, " : "",
                     uncertain ? std::floor(100 * confidence) / 100 : confidence);
}

std::string inspection_text(const Performance& performance, const SongStudy& study) {
  std::string text = printable(performance.title);
  if (!performance.artist.empty()) text += " — " + printable(performance.artist);
  const auto line = [&](std::string_view name, const std::string& value) {
    text += fmt::format("\n  {:<10}{}", name, value);
  };
  line("Duration", render::clock_text(performance.extent.seconds, 1));
  const rhythm::Rhythm& whole = study.rhythm.rhythm;
  const render::BeatMarks marks = beat_marks(study);
  const std::string basis = study.rhythm.is_notated
                                ? "the file's own tempo"
                                : confidence_text(whole.confidence, marks.uncertain);
  line("Tempo",
       whole.bpm > 0 ? fmt::format("{} ({})", render::rhythm_text(marks), basis) : "unknown");
  const tonal::KeyAnalysis& keys = study.keys;
  const bool key_uncertain = key_study(performance, study).timeline.uncertain;
  line("Key", keys.key == tonal::unknown_key
                  ? "unknown"
                  : fmt::format("{} ({})", render::key_and_code(keys.key, key_uncertain),
                                confidence_text(keys.confidence, key_uncertain)));
  line("By slice", key_runs(keys.sequence));
  const rhythm::Beats& beats = study.rhythm.beats;
  if (!beats.empty()) {
    const auto bars = std::ranges::count(beats, 1, &rhythm::Beat::position);
    line("Beats", fmt::format("{}{}, from {} to {}", beats.size(),
                              bars > 0 ? " in " + counted(bars, "bar") : "",
                              render::clock_text(beats.front().seconds, 1),
                              render::clock_text(beats.back().seconds, 1)));
  }
  for (const structure::Section& section : study.sections) {
    const rhythm::Metre metre = study.metre_of(section);
    line(&section == study.sections.data() ? "Sections" : "",
         fmt::format("{:<2} {:>7} to {:>7}   {}", structure::section_letter(section.kind),
                     render::clock_text(section.start_seconds, 1),
                     render::clock_text(section.end_seconds, 1),
                     render::rhythm_text(
                         {metre.bpm, metre.beats_per_bar, metre.unit, 0, marks.uncertain})));
  }
  return text;
}

}  // namespace

InspectReport inspection_report(const InspectRequest& request, const Performance& performance,
                                const SongStudy& study, const std::vector<Path>& files) {
  Json json = inspection_json(request, performance, study);
  json["files"] = Json::array();
  for (const Path& file : files) json["files"].push_back(escape_invalid_utf8(file.string()));
  std::string text = inspection_text(performance, study);
  if (!request.clicks.empty())
    text += "\nThe song with clicks is " + printable(request.clicks.string());
  if (!request.folder.empty()) {
    text += fmt::format("\nWrote {}; start with {}", counted(std::ssize(files), "file"),
                        printable((request.folder / "overview.png").string()));
  }
  return {json_text(json), text};
}

Json to_json(const InspectReport& report) { return parse_json(report.json, "the report"); }

}  // namespace sonatlas::jobs
