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
  Json offline = Json::array();
  for (const auto& [folder, songs] : report.offline) {
    offline.push_back({{"folder", folder.string()}, {"songs", songs}});
  }
  Json json = {{"library", report.library.string()},
               {"songs", report.songs},
               {"analyzed", report.analyzed},
               {"resumed", report.resumed},
               {"reused", report.reused},
               {"moved", report.moved},
               {"missing", report.missing},
               {"offline", offline},
               {"unwanted", report.unwanted},
               {"left_out", report.left_out},
               {"pruned", report.pruned},
               {"forgotten", report.forgotten},
               {"removed", report.removed},
               {"tagged", report.tagged},
               {"upgraded", report.upgraded},
               {"outdated", report.outdated},
               {"warnings", report.warnings},
               {"mp3_files", report.mp3_files},
               {"mp3_fallbacks", report.mp3_fallbacks},
               {"skipped", skipped},
               {"audio_seconds", report.audio_seconds},
               {"elapsed_seconds", report.elapsed_seconds},
               {"changed", report.changed},
               {"dry_run", report.files_to_analyze.has_value()}};
  if (report.files_to_analyze) json["files_to_analyze"] = *report.files_to_analyze;
  return json;
}

std::string analysis_account(const AnalyzeReport& report) {
  std::string text;
  const auto line = [&](Index count, std::string_view unit, std::string_view before,
                        std::string_view after) {
    if (count > 0) text += fmt::format("{} {}{}\n", before, counted(count, unit), after);
  };
  const bool dry = report.files_to_analyze.has_value();
  line(report.files_to_analyze.value_or(0), "file", "Would analyse", "");
  line(dry ? report.moved : 0, "song", "Would follow", " to a new place");
  line(report.analyzed, "song", "Analysed",
       fmt::format(" ({} of audio) in {}", readable_duration(report.audio_seconds),
                   readable_duration(report.elapsed_seconds)));
  line(report.mp3_fallbacks, "MP3 file", "FFmpeg decoded",
       fmt::format(" of {} ({:.3g}%)", report.mp3_files,
                   100.0 * report.mp3_fallbacks / std::max<Index>(report.mp3_files, 1)));
  line(report.resumed, "song", "Resumed: reused", " from a run that was stopped");
  line(dry ? 0 : report.reused, "song", "Reused",
       report.moved > 0 ? fmt::format(", {} of them moved", report.moved)
       : report.changed ? ""
                        : "; nothing has changed");
  const char* kept = dry ? "Would keep" : "Kept";
  Index deleted = report.missing;
  for (const auto& [folder, songs] : report.offline) {
    deleted -= songs;
    line(songs, "song", kept,
         fmt::format(" of {}, which is absent or empty like an unmounted drive; --forget removes "
                     "a folder's songs",
                     printable(folder.native())));
  }
  line(deleted, "song", kept, " with missing files; --prune removes them");
  line(report.unwanted, "song", kept, " that the options now leave out; --prune removes them");
  line(report.left_out, "input", dry ? "Would leave out" : "Left out",
       " by --exclude, .nomedia or a limit of duration");
  line(report.pruned, "song", dry ? "Would prune" : "Pruned", "");
  line(report.forgotten, "song", dry ? "Would forget" : "Forgot", "");
  for (const std::string& path : report.removed) text += dry ? "  " + printable(path) + "\n" : "";
  line(report.tagged, "song", "Read the genres, years and other tags of", "");
  line(report.upgraded, "song", "Upgraded", "");
  line(report.outdated, "song", "Kept an earlier release's analysis of",
       "; --upgrade improves those whose files are there");
  line(report.warnings, "song", "Found damage in",
       "; see " + schema::warning.path + " in the library");
  line(std::ssize(report.skipped), "input", "Skipped",
       fmt::format("; `sonatlas export {} --what skipped -o skipped.csv` says why",
                   printable(report.library.parent_path().string())));
  return text;
}

std::string library_line(const AnalyzeReport& report) {
  if (report.files_to_analyze) return "A dry run: nothing was changed\n";
  return fmt::format("Library: {} ({})\n", printable(report.library.string()),
                     counted(report.songs, "song"));
}

}  // namespace sonatlas::jobs
