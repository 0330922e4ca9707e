#include "api/sonatlas/sonatlas.hpp"
#include "base/log.hpp"
#include "engine/library/matching.hpp"
#include "engine/library/names.hpp"
#include "jobs/run/run.hpp"
#include "jobs/similar/similar.hpp"

namespace sonatlas {
namespace {

// Calls job(context), and lets only standard exceptions out.
template <class Job>
auto in_context(const Options& options, const Job& job) {
  log::set_level(log::Level::warning);
  try {
    jobs::Settings settings;
    for (const std::string& config : options.configs) settings.load(config);
    for (const std::string& assignment : options.settings) settings.assign(assignment);
    jobs::Context context(
        {{options.backend, options.device}, options.threads, options.memory_bytes, options.seed},
        std::move(settings));
    return job(context);
  } catch (const UsageError& error) {
    throw std::invalid_argument(error.what());
  }
}

void run_main_job(jobs::AnalyzeRequest request, const Options& options) {
  request.model = options.model;
  request.prune = options.prune;
  in_context(options, [&](jobs::Context& context) {
    return jobs::run(context, {.analysis = request, .embedding = {.refit = options.refit}});
  });
}

std::string full_name(const library::Library& library, const std::string& name) {
  const std::vector<std::string> matches = matching_datasets(library, name);
  return matches.size() == 1 ? matches.front() : name;
}

}  // namespace

inline namespace v1 {

struct Library::State {
  Path out;
  library::Library library;
};

std::string version() { return SONATLAS_VERSION; }

Library::Library(const Path& out) {
  library::require_library(out);
  state_ = std::make_shared<const State>(
      State{std::filesystem::absolute(out), library::Library(library::library_path(out))});
}

Index Library::size() const { return state_->library.size(); }

std::vector<std::string> Library::datasets() const { return state_->library.file().datasets(); }

Array Library::numbers(const std::string& dataset) const {
  const std::string name = full_name(state_->library, dataset);
  return {state_->library.file().info(name).shape, state_->library.file().read<float>(name)};
}

std::vector<std::string> Library::texts(const std::string& dataset) const {
  return state_->library.file().texts(full_name(state_->library, dataset));
}

std::vector<Index> Library::rows(const std::string& query) const {
  try {
    return matching_rows(state_->library, query);
  } catch (const UsageError& error) {
    throw std::invalid_argument(error.what());
  }
}

std::vector<Neighbor> Library::similar(const std::string& song, int count,
                                       const Options& options) const {
  const jobs::SimilarReport report = in_context(options, [&](jobs::Context& context) {
    if (library::Library(library::library_path(state_->out)).songs_digest() !=
        state_->library.songs_digest()) {
      fail("the songs of {} have changed since it was opened; open it again", state_->out.string());
    }
    return jobs::similar(
        context, {.out = state_->out, .song = song, .count = count, .model = options.model});
  });
  std::vector<Neighbor> neighbors;
  neighbors.reserve(report.neighbors.size());
  for (const jobs::ListedSong& near : report.neighbors) {
    neighbors.push_back({near.id, near.path, near.title, near.artist, near.distance});
  }
  return neighbors;
}

Library run(const std::vector<Path>& inputs, const Path& out, const Options& options) {
  run_main_job({.inputs = inputs, .out = out}, options);
  return Library(out);
}

Library upgrade(const Path& out, const Options& options) {
  run_main_job({.out = out, .upgrade = true}, options);
  return Library(out);
}

}  // namespace v1
}  // namespace sonatlas
