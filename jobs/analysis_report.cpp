#include "jobs/analysis_report.hpp"

#include "base/error.hpp"
#include "base/json.hpp"
#include "base/text.hpp"
#include "engine/library/schema.hpp"

namespace sonatlas::jobs {

Json analysis_json(const AnalyzeReport& report) {
  Json skipped = Json::array();
  for (const auto& [path, reason] : report.skipped) {
    skipped.push_back({{"path", path.string()}, {"reason", reason}});
  }
  return {{"library", report.library.string()},
          {"songs", report.songs},
          {"analyzed", report.analyzed},
          {"resumed", report.resumed},
          {"reused", report.reused},
          {"moved", report.moved},
          {"missing", report.missing},
          {"pruned", report.pruned},
          {"upgraded", report.upgraded},
          {"outdated", report.outdated},
          {"warnings", report.warnings},
          {"mp3_files", report.mp3_files},
          {"mp3_fallbacks", report.mp3_fallbacks},
          {"skipped", skipped},
          {"audio_seconds", report.audio_seconds},
          {"elapsed_seconds", report.elapsed_seconds},
          {"changed", report.changed}};
}

std::string analysis_account(const AnalyzeReport& report) {
  std::string text;
  const auto line = [&](Index count, std::string_view unit, std::string_view before,
                        std::string_view after) {
    if (count > 0) text += fmt::format("{} {}{}\n", before, counted(count, unit), after);
  };
  line(report.analyzed, "song", "Analysed",
       fmt::format(" ({} of audio) in {}", readable_duration(report.audio_seconds),
                   readable_duration(report.elapsed_seconds)));
  line(report.mp3_fallbacks, "MP3 file", "FFmpeg decoded",
       fmt::format(" of {} ({:.3g}%)", report.mp3_files,
                   100.0 * report.mp3_fallbacks / std::max<Index>(report.mp3_files, 1)));
  line(report.resumed, "song", "Resumed: reused", " from a run that was stopped");
  line(report.reused, "song", "Reused",
       report.moved > 0 ? fmt::format(", {} of them moved", report.moved)
       : report.changed ? ""
                        : "; nothing has changed");
  line(report.missing, "song", "Kept", " with missing files; --prune removes them");
  line(report.pruned, "song", "Pruned", "");
  line(report.upgraded, "song", "Upgraded", "");
  line(report.outdated, "song", "Kept an earlier release's analysis of",
       "; --upgrade improves those whose files are there");
  line(report.warnings, "song", "Found damage in",
       "; see " + schema::warning.path + " in the library");
  line(std::ssize(report.skipped), "input", "Skipped",
       "; see " + schema::skipped_path.group() + " in the library");
  return text;
}

std::string library_line(const AnalyzeReport& report) {
  return fmt::format("Library: {} ({})\n", printable(report.library.string()),
                     counted(report.songs, "song"));
}

}  // namespace sonatlas::jobs
