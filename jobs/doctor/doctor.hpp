// What this machine offers, and whether each back end computes the right answers on it.
#pragma once

#include <string>
#include <utility>
#include <vector>

#include "base/json_fwd.hpp"
#include "jobs/context.hpp"

namespace sonatlas::jobs {

struct OperationHealth {
  std::string name;
  Index cases = 0;
  double error_share = 0;  // the largest error among passing values, as a share of its tolerance
  std::vector<std::string> failures;
};

struct BackendHealth {
  std::string name;
  bool available = false;
  std::string description;  // or why it is not available
  std::vector<GpuInfo> devices;
  std::vector<OperationHealth> operations;

  Index cases() const;
  Index failed() const;
};

struct DoctorReport {
  int threads = 0;
  Index memory_bytes = 0;
  std::vector<std::pair<std::string, std::string>> libraries;  // names and versions
  std::vector<BackendHealth> backends;

  // A back end that is not available does not count against it.
  bool healthy() const;
  Json json() const;
  std::string findings() const;
  // With a verdict.
  std::string text() const;
};

DoctorReport doctor(Context& context);

}  // namespace sonatlas::jobs
