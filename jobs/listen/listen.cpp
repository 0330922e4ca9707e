#include "jobs/listen/listen.hpp"

#include <algorithm>

#include "base/log.hpp"
#include "base/progress.hpp"
#include "base/text.hpp"
#include "jobs/listen/figure.hpp"
#include "jobs/open_library.hpp"
#include "jobs/own_inputs.hpp"
#include "jobs/prototypes.hpp"

namespace sonatlas::jobs {
namespace {

// Songs of the library serve until the user has chosen prototypes. They are not stored.
std::shared_ptr<const library::PrototypeMap> stand_in_prototypes(
    const library::PrototypeStore& store) {
  constexpr Index most = 200;
  const Index songs = store.library().size();
  std::vector<library::Prototype> chosen = store.labelled_songs(8);
  if (std::ssize(chosen) > most) chosen = store.labelled_songs(1);
  if (chosen.empty() || std::ssize(chosen) > library::most_prototypes) {
    chosen.clear();
    const Index count = std::min(songs, most);
    for (Index i = 0; i < count; ++i) {
      library::Prototype& song = chosen.emplace_back(store.from_song(i * songs / count));
      const std::string folder = printable(trim(song.file.parent_path().filename().string()));
      song.label = folder.empty() || folder.size() > 400 ? "/" : folder;
    }
  }
  log::info("there are no prototypes, so {} of the library stand in; `sonatlas label` adds some",
            counted(std::ssize(chosen), "song"));
  library::PrototypeFile file;
  library::PrototypeEditor editor(file, store.votes());
  for (const library::Prototype& song : chosen) editor.put(song, song.label);
  editor.settle();
  return std::make_shared<const library::PrototypeMap>(file, store.votes());
}

void check_listen_request(const ListenRequest& request) {
  if (request.sources.empty()) fail<UsageError>("name a stream to listen to");
  if (!(request.seconds >= 0)) fail<UsageError>("--seconds cannot be negative");
  if (request.plot.empty()) return;
  const Path format = request.plot.extension();
  if (format != ".png" && format != ".svg" && format != ".pdf") {
    fail<UsageError>("{}: the plot is saved as .png, .svg or .pdf", request.plot.string());
  }
  // Finds out now, and not after hours, that the plot cannot be written.
  AtomicFile(request.plot).append("");
}

}  // namespace

std::vector<StreamStatus> listen_to_streams(Context& context, const ListenRequest& request) {
  check_listen_request(request);
  refuse_to_replace(context, request.plot, {request.sources.begin(), request.sources.end()});
  auto store =
      open_prototypes(context, request.out, open_library(context, request.out, {"timbre"}));
  const auto first = store.current();
  const auto fallback = first->prototypes().empty() ? stand_in_prototypes(store) : first;
  const auto prototypes = [&] {
    auto map = store.current();
    return map->prototypes().empty() ? fallback : map;
  };

  std::mutex report_mutex;
  std::exception_ptr report_failure;
  const auto report = [&](const StreamStatus& status) {
    const std::lock_guard lock(report_mutex);
    try {
      if (request.report && !report_failure) request.report(status);
    } catch (...) {
      report_failure = std::current_exception();
    }
  };
  const auto followers =
      follow_streams(request.sources, {.timbre = context.settings().get<features::TimbreOptions>(),
                                       .listen = context.settings().get<stream::ListenOptions>(),
                                       .prototypes = prototypes,
                                       .report = report,
                                       .real_time = request.real_time,
                                       .keep_history = !request.plot.empty()});

  const auto start = std::chrono::steady_clock::now();
  while (!std::ranges::all_of(followers, &Follower::finished)) {
    std::this_thread::sleep_for(std::chrono::milliseconds(20));
    const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - start;
    const std::lock_guard lock(report_mutex);
    if (interrupt_requested() || report_failure ||
        (request.seconds > 0 && elapsed.count() >= request.seconds)) {
      for (const auto& follower : followers) follower->stop();
    }
  }
  if (const auto job = current_job()) job->request_interrupt(false);
  if (!request.plot.empty()) {
    render::save_picture(streams_figure(followers, *prototypes()), request.plot);
  }
  if (report_failure) std::rethrow_exception(report_failure);
  std::vector<StreamStatus> statuses(followers.size());
  std::ranges::transform(followers, statuses.begin(), &Follower::status);
  return statuses;
}

}  // namespace sonatlas::jobs
