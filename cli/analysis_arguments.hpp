// The arguments that `analyze` and `run` share.
#pragma once

#include "cli/command.hpp"
#include "jobs/analyze/analyze.hpp"

namespace sonatlas::cli {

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
  bool prune_ = false;
  bool retry_ = false;
  bool upgrade_ = false;
  bool strict_ = false;
};

}  // namespace sonatlas::cli
