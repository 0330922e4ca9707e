// The arguments that `analyze` and `run` share.
#pragma once

#include "cli/command.hpp"
#include "jobs/analyze/analyze.hpp"

namespace sonatlas::cli {

void print_analysis(const Output& output, const jobs::AnalyzeReport& report);

class AnalysisArguments {
 public:
  std::vector<Argument> arguments();
  jobs::AnalyzeRequest request() const;
  // 1 under --strict when an input was skipped.
  int exit_status(const jobs::AnalyzeReport& report) const;

 private:
  std::vector<std::string> inputs_;
  std::string out_;
  std::string model_;
  std::vector<std::string> exclude_;
  std::vector<std::string> forget_;
  std::string min_duration_;
  std::string max_duration_;
  bool chapters_ = false;
  bool midi_ = false;
  bool dry_run_ = false;
  bool prune_ = false;
  bool retry_ = false;
  bool upgrade_ = false;
  bool strict_ = false;
};

}  // namespace sonatlas::cli
