#include "jobs/bench/bench.hpp"

#include "base/json.hpp"
#include "base/text.hpp"

namespace sonatlas::jobs {
namespace {

void require_within(std::string_view what, double value, double lowest, double highest) {
  if (value >= lowest && value <= highest) return;
  fail<UsageError>("{} must be from {} to {}, not {}", what, lowest, highest, value);
}

double songs_per_second(const StageTime& stage) {
  return static_cast<double>(stage.songs) / std::max(stage.seconds, 1e-9);
}

Json stages_json(const std::vector<StageTime>& stages) {
  Json list = Json::array();
  for (const StageTime& stage : stages) {
    list.push_back({{"name", stage.name},
                    {"songs", stage.songs},
                    {"seconds", stage.seconds},
                    {"songs_per_second", songs_per_second(stage)}});
  }
  return list;
}

void add_stage_lines(const std::vector<StageTime>& stages, std::vector<std::string>& lines) {
  for (const StageTime& stage : stages) {
    lines.push_back(fmt::format("      {:<10}{:>13}{:>10.1f} ms{:>10.0f} songs/s", stage.name,
                                counted(stage.songs, "song"), 1000 * stage.seconds,
                                songs_per_second(stage)));
  }
}

}  // namespace

Json BenchReport::json() const {
  Json report = {{"threads", threads},
                 {"song_seconds", request.seconds},
                 {"host_stages", stages_json(host_stages)}};
  for (const BackendSpeed& speed : backends) {
    report["backends"].push_back({{"name", speed.name},
                                  {"available", speed.available},
                                  {speed.available ? "description" : "reason", speed.description},
                                  {"stages", stages_json(speed.stages)}});
  }
  return report;
}

std::string BenchReport::text() const {
  std::vector<std::string> lines = {
      fmt::format("Generated songs of {} s. From kl to umap, stages use {}; the others use one.",
                  request.seconds, counted(threads, "thread")),
      "\nhost  the same with any back end"};
  add_stage_lines(host_stages, lines);
  for (const BackendSpeed& speed : backends) {
    lines.push_back(fmt::format("\n{:<6}{}{}", speed.name,
                                speed.available ? "" : "not available: ", speed.description));
    add_stage_lines(speed.stages, lines);
  }
  return join(lines, "\n");
}

BenchReport bench(Context& context, const BenchRequest& request) {
  require_within("--songs", request.songs, 2, 10000);
  require_within("--seconds", request.seconds, 2, 600);
  require_within("--collection", request.collection, 40, 100000);
  const Index matrix_bytes = Index{request.collection} * request.collection * Index{sizeof(float)};
  if (matrix_bytes > context.memory_bytes()) {
    fail<UsageError>("the distances of {} take {}, which is more than --memory allows",
                     counted(request.collection, "song"), readable_size(matrix_bytes));
  }

  const std::vector<FoundBackend> found = find_backends(context.backend_choice());
  const BenchMusic music = make_bench_music(request, context.seed());
  BenchReport report{request, context.threads()};
  for (const auto& [name, backend, description, devices] : found) {
    report.backends.push_back({name, backend != nullptr, description});
    if (backend)
      report.backends.back().stages = time_backend_stages(context, *backend, music, request);
  }
  report.host_stages = time_host_stages(music, request);
  return report;
}

}  // namespace sonatlas::jobs
