#include "api/sonatlas/sonatlas.hpp"

#include "base/log.hpp"
#include "jobs/output_folder.hpp"
#include "jobs/run.hpp"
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

}  // namespace

inline namespace v1 {

struct Library::State {
  Path out;
  store::Library file;
};

std::string version() { return SONATLAS_VERSION; }

Library::Library(const Path& out) {
  jobs::require_library(out);
  state_ = std::make_shared<const State>(
      State{std::filesystem::absolute(out), store::Library(jobs::library_path(out))});
}

Index Library::size() const { return state_->file.size(); }

std::vector<std::string> Library::datasets() const { return state_->file.datasets(); }

Array Library::numbers(const std::string& dataset) const {
  return {state_->file.info(dataset).shape, state_->file.read<float>(dataset)};
}

std::vector<std::string> Library::texts(const std::string& dataset) const {
  return state_->file.texts(dataset);
}

std::vector<Neighbor> Library::similar(const std::string& song, int count,
                                       const Options& options) const {
  const jobs::SimilarReport report = in_context(options, [&](jobs::Context& context) {
    if (store::Library(jobs::library_path(state_->out)).songs_digest() !=
        state_->file.songs_digest()) {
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
  in_context(options, [&](jobs::Context& context) {
    return jobs::run(
        context,
        {.analysis = {.inputs = inputs, .out = out, .model = options.model, .prune = options.prune},
         .embedding = {.refit = options.refit}});
  });
  return Library(out);
}

}  // namespace v1
}  // namespace sonatlas
