#include "cli/analysis_arguments.hpp"

#include "base/log.hpp"
#include "base/text.hpp"

namespace sonatlas::cli {

std::vector<Argument> AnalysisArguments::arguments() {
  return {
      {.names = "INPUT",
       .target = &inputs_,
       .help = "Files, folders, or lists of songs (M3U, CUE, TXT, CSV, TSV)"},
      {.names = "-o,--output",
       .target = &out_,
       .help = "Folder for the results",
       .required = true,
       .value_name = "OUT"},
      {.names = "--model",
       .target = &model_,
       .help = "Weights of a neural network that describes each song",
       .value_name = "FILE"},
      {.names = "--prune", .target = &prune_, .help = "Remove songs whose files are gone"},
      {.names = "--retry", .target = &retry_, .help = "Try again the files skipped before"},
      {.names = "--upgrade",
       .target = &upgrade_,
       .help = "Analyse again the songs that an earlier release analysed; INPUT may be left out"},
      {.names = "--strict", .target = &strict_, .help = "Exit with 1 if any input is skipped"},
  };
}

jobs::AnalyzeRequest AnalysisArguments::request() const {
  return {.inputs = {inputs_.begin(), inputs_.end()},
          .out = out_,
          .model = model_,
          .prune = prune_,
          .retry = retry_,
          .upgrade = upgrade_,
          .may_restart = true};
}

int AnalysisArguments::exit_status(const jobs::AnalyzeReport& report) const {
  if (!strict_ || report.skipped_inputs == 0) return 0;
  log::write(log::Level::error,
             fmt::format("--strict: {} skipped", counted(report.skipped_inputs, "input")));
  return 1;
}

}  // namespace sonatlas::cli
