#include "jobs/doctor/doctor.hpp"

#include <cairo.h>
#include <oneapi/tbb/version.h>

#include <algorithm>

extern "C" {
#include <libavutil/avutil.h>
}

#include "base/json.hpp"
#include "base/progress.hpp"
#include "base/text.hpp"
#include "engine/audio/taglib.hpp"
#include "engine/store/hdf5.hpp"
#include "kernels/check/check.hpp"

namespace sonatlas::jobs {
namespace {

std::vector<std::pair<std::string, std::string>> library_versions() {
  return {{"FFmpeg", av_version_info()},
          {"TagLib", audio::taglib_version()},
          {"HDF5", store::hdf5_version()},
          {"Cairo", cairo_version_string()},
          {"oneTBB", TBB_runtime_version()}};
}

std::vector<OperationHealth> run_table(Backend& backend) {
  std::vector<OperationHealth> operations;
  Progress progress("check " + backend.name(), std::ssize(check::all_cases()), "case");
  for (const check::Case& entry : check::all_cases()) {
    throw_if_interrupted();
    if (operations.empty() || operations.back().name != entry.operation) {
      operations.push_back({entry.operation});
    }
    OperationHealth& health = operations.back();
    const check::Outcome outcome = check::run_case(backend, entry);
    ++health.cases;
    health.error_share = std::max(health.error_share, outcome.error_share);
    if (!outcome.problem.empty()) health.failures.push_back(entry.shape + ": " + outcome.problem);
    progress.advance();
  }
  return operations;
}

std::string capability_text(const GpuInfo& gpu) {
  return fmt::format("{}.{}", gpu.major, gpu.minor);
}

Json health_json(const BackendHealth& health) {
  Json devices = Json::array();
  for (const GpuInfo& gpu : health.devices) {
    devices.push_back({{"index", devices.size()},
                       {"name", gpu.name},
                       {"compute_capability", capability_text(gpu)},
                       {"memory_bytes", gpu.memory_bytes}});
  }
  Json operations = Json::array();
  for (const OperationHealth& operation : health.operations) {
    operations.push_back({{"name", operation.name},
                          {"cases", operation.cases},
                          {"error_share", operation.error_share},
                          {"failures", operation.failures}});
  }
  return {{"name", health.name},
          {"available", health.available},
          {health.available ? "description" : "reason", health.description},
          {"devices", devices},
          {"cases", health.cases()},
          {"failed", health.failed()},
          {"operations", operations}};
}

void add_health_lines(const BackendHealth& health, std::vector<std::string>& lines) {
  lines.push_back(fmt::format("\n{:<6}{}{}", health.name,
                              health.available ? "" : "not available: ", health.description));
  const auto add = [&](const std::string& line) { lines.push_back("      " + line); };
  for (Index i = 0; i < std::ssize(health.devices); ++i) {
    const GpuInfo& gpu = health.devices[i];
    add(fmt::format("--device {}: {}, compute capability {}, {}", i, gpu.name, capability_text(gpu),
                    readable_size(gpu.memory_bytes)));
  }
  if (!health.available) return;
  for (const OperationHealth& operation : health.operations) {
    for (const std::string& failure : operation.failures) {
      add(fmt::format("FAILED {}, {}", operation.name, failure));
    }
  }
  add(fmt::format("{} of {} pass, over {}", health.cases() - health.failed(),
                  counted(health.cases(), "case"),
                  counted(std::ssize(health.operations), "operation")));
}

}  // namespace

Index BackendHealth::cases() const {
  Index count = 0;
  for (const OperationHealth& operation : operations) count += operation.cases;
  return count;
}

Index BackendHealth::failed() const {
  Index count = 0;
  for (const OperationHealth& operation : operations) count += std::ssize(operation.failures);
  return count;
}

bool DoctorReport::healthy() const {
  return std::ranges::all_of(backends, [](const auto& health) { return health.failed() == 0; });
}

Json DoctorReport::json() const {
  Json report = {{"version", SONATLAS_VERSION},
                 {"ok", healthy()},
                 {"threads", threads},
                 {"memory_bytes", memory_bytes}};
  for (const auto& [name, version] : libraries) report["libraries"][name] = version;
  for (const BackendHealth& health : backends) report["backends"].push_back(health_json(health));
  return report;
}

std::string DoctorReport::findings() const {
  std::vector<std::string> versions(libraries.size());
  std::ranges::transform(libraries, versions.begin(),
                         [](const auto& library) { return library.first + " " + library.second; });
  std::vector<std::string> lines = {
      fmt::format("Sonatlas {}, with {} and {} of memory", SONATLAS_VERSION,
                  counted(threads, "thread"), readable_size(memory_bytes)),
      join(versions, "; ")};
  for (const BackendHealth& health : backends) add_health_lines(health, lines);
  return join(lines, "\n");
}

std::string DoctorReport::text() const {
  return findings() + "\n\n" +
         (healthy() ? "No problem found."
                    : "Do not use a back end that fails: choose another with --backend.");
}

DoctorReport doctor(Context& context) {
  DoctorReport report{context.threads(), context.memory_bytes(), library_versions()};
  for (const FoundBackend& found : find_backends(context.backend_choice())) {
    report.backends.push_back(
        {found.name, found.backend != nullptr, found.description, found.devices});
    if (found.backend) report.backends.back().operations = run_table(*found.backend);
  }
  return report;
}

}  // namespace sonatlas::jobs
