#include "cli/analysis_arguments.hpp"

#include "base/json.hpp"
#include "base/log.hpp"
#include "base/text.hpp"
#include "jobs/inspect/inspect.hpp"

namespace sonatlas::cli {

void print_analysis(const Output& output, const jobs::AnalyzeReport& report) {
  output.summary(jobs::analysis_json(report),
                 jobs::analysis_account(report) + jobs::library_line(report));
}

std::vector<Argument> AnalysisArguments::arguments() {
  return {
      {.names = "INPUT",
       .target = &inputs_,
       .help = "Files, folders, or lists of songs (M3U, PLS, XSPF, WPL, XML, CUE, TXT, CSV, TSV)"},
      {.names = "-o,--output",
       .target = &out_,
       .help = "Folder for the results",
       .required = true,
       .value_name = "OUT"},
      {.names = "--model",
       .target = &model_,
       .help = "Weights of a neural network that describes each song: an HDF5 file, or musicnn's "
               "release as an archive or a folder",
       .value_name = "FILE"},
      {.names = "--exclude",
       .target = &exclude_,
       .help = "Leave out the files and folders that match; may be repeated, and is remembered",
       .value_name = "GLOB"},
      {.names = "--min-duration",
       .target = &min_duration_,
       .help = "Leave out shorter songs; is remembered",
       .value_name = "SECONDS"},
      {.names = "--max-duration",
       .target = &max_duration_,
       .help = "Leave out longer songs, or none with 0; is remembered",
       .value_name = "SECONDS"},
      {.names = "--chapters",
       .target = &chapters_,
       .help = "Make each chapter of an M4B, Matroska or Ogg file a song; is remembered"},
      {.names = "--midi",
       .target = &midi_,
       .help = "Take the MIDI files in folders too; is remembered"},
      {.names = "--prune",
       .target = &prune_,
       .help = "Remove songs whose files are deleted or left out, but not an unmounted drive's"},
      {.names = "--forget",
       .target = &forget_,
       .help = "Remove the songs of this folder or file; INPUT may be left out",
       .value_name = "FOLDER"},
      {.names = "--dry-run",
       .target = &dry_run_,
       .help = "Say what would be done, and change nothing"},
      {.names = "--retry", .target = &retry_, .help = "Try again the files skipped before"},
      {.names = "--upgrade",
       .target = &upgrade_,
       .help = "Analyse again the songs that an earlier release analysed; INPUT may be left out"},
      {.names = "--strict", .target = &strict_, .help = "Exit with 1 if any input is skipped"},
  };
}

jobs::AnalyzeRequest AnalysisArguments::request() const {
  const auto seconds = [](const std::string& time) {
    return time.empty() ? std::nullopt : std::optional(jobs::parse_time(time));
  };
  return {.inputs = {inputs_.begin(), inputs_.end()},
          .out = out_,
          .model = model_,
          .prune = prune_,
          .retry = retry_,
          .upgrade = upgrade_,
          .may_restart = true,
          .forget = {forget_.begin(), forget_.end()},
          .dry_run = dry_run_,
          .exclude = exclude_,
          .min_seconds = seconds(min_duration_),
          .max_seconds = seconds(max_duration_),
          .chapters = chapters_,
          .midi = midi_};
}

int AnalysisArguments::exit_status(const jobs::AnalyzeReport& report) const {
  if (!strict_ || report.skipped_inputs == 0) return 0;
  log::write(log::Level::error,
             fmt::format("--strict: {} skipped", counted(report.skipped_inputs, "input")));
  return 1;
}

}  // namespace sonatlas::cli
