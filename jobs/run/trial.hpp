// A GPU on trial: the self-check and the main job on both back ends, in a report that can be
// shared.
#pragma once

#include <optional>

#include "engine/library/agreement.hpp"
#include "jobs/doctor/doctor.hpp"
#include "jobs/run/run.hpp"

namespace sonatlas::jobs {

struct TrialRequest {
  Path report;
  std::vector<Path> inputs;  // empty: generated songs
  int songs = 200;           // to generate, or the most files to take, evenly spread
};

struct TrialRun {
  std::string backend;
  RunReport job;
};

// Neither its JSON nor its text holds a song's name or a path.
struct TrialReport {
  bool generated = false;
  bool emulated = false;
  std::string unfinished;  // the step under way
  std::vector<std::string> problems;
  std::optional<double> gpu_start_seconds;
  std::optional<DoctorReport> check;
  std::vector<TrialRun> runs;
  std::vector<library::DatasetAgreement> datasets;

  bool passed() const { return unfinished.empty() && problems.empty(); }
  Json json() const;
  std::string text() const;
};

// The file is written before each step, so that even a crash leaves a report. A step that fails
// becomes one of its problems.
TrialReport try_gpu(Context& context, const TrialRequest& request);

}  // namespace sonatlas::jobs
