// The speed of every stage on each available back end.
#pragma once

#include "base/json_fwd.hpp"
#include "jobs/bench/stages.hpp"

namespace sonatlas::jobs {

struct BackendSpeed {
  std::string name;
  bool available = false;
  std::string description;  // or why it is not available
  std::vector<StageTime> stages;
};

struct BenchReport {
  BenchRequest request;
  int threads = 0;
  std::vector<StageTime> host_stages;
  std::vector<BackendSpeed> backends;

  Json json() const;
  std::string text() const;
};

// Throws UsageError for sizes out of range.
BenchReport bench(Context& context, const BenchRequest& request);

}  // namespace sonatlas::jobs
