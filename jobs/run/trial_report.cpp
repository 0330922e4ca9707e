// A trial's report, as JSON and as text.
#include <sys/utsname.h>

#include "base/json.hpp"
#include "base/text.hpp"
#include "jobs/run/trial.hpp"

namespace sonatlas::jobs {
namespace {

constexpr const char* emulation_notice =
    "NO GPU WAS USED: the cuda back end ran on an emulation, and its times say nothing of a GPU.";

// Without the host's name.
std::string operating_system() {
  utsname names{};
  uname(&names);
  return fmt::format("{} {} {}", names.sysname, names.release, names.machine);
}

std::vector<std::pair<std::string, double>> stage_times(const RunReport& job) {
  const double analysis = job.analysis.elapsed_seconds;
  return {{"analyze", analysis},
          {"neighbors", job.embedding.neighbor_seconds},
          {"umap", job.embedding.umap_seconds},
          {"kl_and_mds", job.embedding.kl_and_mds_seconds},
          {"commit", job.embedding.commit_seconds},
          {"render", job.render_seconds},
          {"all", job.elapsed_seconds}};
}

Json trial_run_json(const TrialRun& run, bool emulated) {
  const AnalyzeReport& analysis = run.job.analysis;
  Json json = {{"backend", run.backend},
               {"emulated", emulated && run.backend == "cuda"},
               {"songs", analysis.songs},
               {"skipped", analysis.skipped.size()},
               {"audio_seconds", analysis.audio_seconds},
               {"mp3_files", analysis.mp3_files},
               {"mp3_fallbacks", analysis.mp3_fallbacks}};
  for (const auto& [stage, seconds] : stage_times(run.job)) json["stage_seconds"][stage] = seconds;
  return json;
}

void add_time_table(const TrialReport& report, std::vector<std::string>& lines) {
  if (report.runs.empty()) return;
  const AnalyzeReport& analysis = report.runs.front().job.analysis;
  lines.push_back(fmt::format("The main job on {} ({} of audio), in seconds:",
                              counted(analysis.songs, report.generated ? "generated song" : "song"),
                              readable_duration(analysis.audio_seconds)));
  std::vector<std::string> table = {fmt::format("  {:<12}", "")};
  for (const auto& stage : stage_times({})) table.push_back(fmt::format("  {:<12}", stage.first));
  for (const TrialRun& run : report.runs) {
    auto row = table.begin();
    *row +=
        fmt::format("{:>10}", report.emulated && run.backend == "cuda" ? "emulation" : run.backend);
    for (const auto& stage : stage_times(run.job)) *++row += fmt::format("{:>10.2f}", stage.second);
  }
  lines.insert(lines.end(), table.begin(), table.end());
}

}  // namespace

Json TrialReport::json() const {
  Json report = {{"notice", emulated ? Json(emulation_notice) : Json()},
                 {"ok", passed()},
                 {"emulated", emulated},
                 {"unfinished", unfinished.empty() ? Json() : Json(unfinished)},
                 {"problems", problems},
                 {"system", operating_system()},
                 {"music", generated ? "generated" : "own"},
                 {"gpu_start_seconds", gpu_start_seconds ? Json(*gpu_start_seconds) : Json()},
                 {"runs", Json::array()},
                 {"datasets", Json::array()},
                 {"doctor", check ? check->json() : Json()}};
  for (const TrialRun& run : runs) report["runs"].push_back(trial_run_json(run, emulated));
  for (const library::DatasetAgreement& found : datasets) {
    report["datasets"].push_back({{"name", found.dataset},
                                  {"rule", found.rule},
                                  {"values", found.values},
                                  {"beyond", found.beyond},
                                  {"largest_difference", found.largest_difference},
                                  {"error_share", found.error_share}});
  }
  return report;
}

std::string TrialReport::text() const {
  std::vector<std::string> lines;
  if (check) lines.push_back(check->findings() + "\n");
  if (emulated) lines.emplace_back(emulation_notice);
  add_time_table(*this, lines);
  lines.emplace_back();
  for (const library::DatasetAgreement& found : datasets) {
    if (found.beyond == 0) continue;
    lines.push_back(fmt::format("DIFFERS {}: {} of {} against the rule \"{}\"", found.dataset,
                                found.beyond, counted(found.values, "value"), found.rule));
    if (found.error_share > 1)
      lines.back() += fmt::format(", by up to {:.3g} times", found.error_share);
  }
  for (const std::string& problem : problems) lines.push_back("FAILED " + problem);
  if (passed()) {
    lines.push_back(
        fmt::format("The back ends agree on all {}.", counted(std::ssize(datasets), "dataset")));
  }
  return join(lines, "\n");
}

}  // namespace sonatlas::jobs
