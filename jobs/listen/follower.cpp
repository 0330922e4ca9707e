#include "jobs/listen/follower.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "base/json.hpp"
#include "base/log.hpp"
#include "base/text.hpp"
#include "jobs/listen/station.hpp"

namespace sonatlas::jobs {
namespace {

using StreamSeconds = std::chrono::duration<double>;

constexpr double longest_retry_seconds = 30;
constexpr int retries_before_first_sound = 4;
// A connection that played this long was sound, and the next wait is the shortest again.
constexpr double steady_seconds = 5;

std::chrono::nanoseconds clock_span(double seconds) {
  return std::chrono::duration_cast<std::chrono::nanoseconds>(StreamSeconds(seconds));
}

std::string short_stream_name(const std::string& source) {
  if (source == "-") return "standard input";
  if (source.find("://") == std::string::npos) return printable(Path(source).filename().string());
  const std::string address = source.substr(source.find("://") + 3);
  return printable(address.substr(0, address.find('?')));
}

}  // namespace

Json stream_status_json(const StreamStatus& status) {
  constexpr std::array names = {"connecting",   "playing", "silent",
                                "reconnecting", "ended",   "failed"};
  Json json = {{"stream", status.stream},
               {"source", status.source},
               {"name", status.name},
               {"title", status.title},
               {"state", names.at(static_cast<std::size_t>(status.state))},
               {"reason", status.reason},
               {"seconds", std::round(status.seconds * 1000) / 1000},
               {"reconnects", status.reconnects}};
  json.update(library::placement_json(status.placement));
  json["note"] = status.unlike ? "unlike any prototype" : "";
  if (status.unlike) json.update({{"label", nullptr}, {"color", nullptr}, {"confidence", 0.0}});
  return json;
}

Follower::Follower(Index index, std::string source, FollowerSetup setup)
    : source_(std::move(source)),
      kind_(is_station_file(source_) ? stream::SourceKind::network : stream::source_kind(source_)),
      setup_(std::move(setup)),
      model_(setup_.timbre, setup_.listen),
      next_report_seconds_(setup_.listen.interval_seconds),
      status_{.stream = index,
              .source = escape_invalid_utf8(stream::public_source(source_)),
              .name = short_stream_name(stream::public_source(source_))},
      thread_([this] { run(); }) {}

Follower::~Follower() {
  stop();
  thread_.join();
}

StreamStatus Follower::status() const {
  const std::lock_guard lock(mutex_);
  return status_;
}

stream::StreamHistory Follower::history() const {
  const std::lock_guard lock(mutex_);
  return history_;
}

stream::RecentSamples Follower::samples_since(Index position) const {
  const std::lock_guard lock(mutex_);
  return ring_.since(position);
}

std::vector<int> Follower::waveform(Index count) const {
  const std::lock_guard lock(mutex_);
  return status_.state == StreamState::playing ? ring_.waveform(count) : std::vector<int>();
}

void Follower::run() {
  try {
    std::string reason;
    try {
      follow_with_retries();
    } catch (const Interrupted&) {
      reason = status_.reason;
    }
    publish(StreamState::ended, reason);
  } catch (const std::exception& error) {
    log::warning("{}: {}", printable(status_.source), error.what());
    publish(StreamState::failed, error.what());
  }
  finished_ = true;
}

void Follower::follow_with_retries() {
  double wait_seconds = setup_.listen.retry_seconds;
  for (int failures = 0;; ++failures) {
    const double seconds_before = model_.seconds();
    try {
      play_once();
      return;
    } catch (const Error& error) {
      if (pulse_.cancel) throw Interrupted();
      if (model_.seconds() - seconds_before >= steady_seconds) {
        failures = 0;
        wait_seconds = setup_.listen.retry_seconds;
      }
      int limit = setup_.listen.retries;
      if (limit < 0 && model_.seconds() == 0) {
        limit = dynamic_cast<const UsageError*>(&error) != nullptr ? 0 : retries_before_first_sound;
      }
      if (model_.seconds() == seconds_before) ++turn_;
      if (kind_ != stream::SourceKind::network || (limit >= 0 && failures >= limit)) throw;
      log::info("{}: {}; trying again in {}", printable(status_.source), error.what(),
                readable_duration(wait_seconds));
      dropped_ = model_.seconds() > 0;
      publish(StreamState::reconnecting, error.what());
    }
    wait_until(Clock::now() + clock_span(wait_seconds));
    wait_seconds = std::min(2 * wait_seconds, longest_retry_seconds);
  }
}

void Follower::play_once() {
  last_bytes_ = last_audio_ = Clock::now();
  std::unique_ptr<stream::Connection> connection;
  const stream::WaitCheck check = [this] { check_stall(); };
  if (kind_ == stream::SourceKind::network) connection = tune_in(source_, turn_, check);
  if (kind_ == stream::SourceKind::pipe) connection = stream::open_pipe(source_, check);
  const audio::ByteReader read_bytes = [&](std::span<std::uint8_t> bytes) {
    const std::size_t count = connection->read(bytes);
    last_bytes_ = Clock::now();
    return count;
  };
  audio::Decoder decoder = connection ? audio::Decoder(read_bytes, &pulse_)
                                      : audio::Decoder(Path(source_), {.max_hours = 1000}, &pulse_);

  // A file that is fetched again starts over, and what was heard of it is passed by.
  const Index size = connection ? connection->size() : 0;
  if (size == 0 || size != download_size_) download_samples_ = 0;
  download_size_ = size;
  Index to_skip = download_samples_;
  for (auto block = decoder.read(); !block.empty(); block = decoder.read()) {
    const Index skipped = std::min(to_skip, std::ssize(block));
    to_skip -= skipped;
    download_samples_ += std::ssize(block) - skipped;
    const std::string station = connection ? connection->station() : "";
    std::string title = connection ? connection->title() : "";
    if (const audio::Tags& tags = decoder.tags(); title.empty() && !tags.title.empty()) {
      title = tags.artist.empty() ? tags.title : tags.artist + " - " + tags.title;
    }
    {
      const std::lock_guard lock(mutex_);
      if (std::exchange(dropped_, false)) ++status_.reconnects;
      if (!station.empty()) status_.name = station;
      status_.title = std::move(title);
    }
    // In pieces that end where a report is due, and are short enough to move the waveform.
    for (block = block.subspan(skipped); !block.empty();) {
      const double piece = std::min(next_report_seconds_ - model_.seconds(), 0.1);
      const Index count =
          std::clamp<Index>(std::llround(piece * decoder.rate_hz()), 1, std::ssize(block));
      hear(block.first(count), decoder.rate_hz());
      block = block.subspan(count);
    }
    last_bytes_ = last_audio_ = Clock::now();
  }
}

void Follower::hear(std::span<const float> mono, int rate_hz) {
  if (setup_.real_time) {
    // A station's clock may be a little faster than ours, and its audio must not pile up.
    const double speed = kind_ == stream::SourceKind::file ? 1 : 1.001;
    due_ = std::max(due_, Clock::now() - clock_span(1)) +
           clock_span(static_cast<double>(mono.size()) / rate_hz / speed);
    wait_until(due_);
  }
  model_.push(mono, rate_hz);
  if (setup_.keep_samples) {
    const std::lock_guard lock(mutex_);
    ring_.push(mono, rate_hz);
  }
  if (model_.seconds() + 0.5 / rate_hz < next_report_seconds_) return;
  next_report_seconds_ += setup_.listen.interval_seconds;
  publish(model_.silent() ? StreamState::silent : StreamState::playing);
}

void Follower::check_stall() const {
  if (pulse_.cancel) throw Interrupted();
  if (kind_ != stream::SourceKind::network) return;
  const double limit = setup_.listen.stall_seconds;
  if (Clock::now() - last_bytes_ > clock_span(limit)) {
    fail("the stream stalled: nothing came for {}", readable_duration(limit));
  }
  if (Clock::now() - last_audio_ > clock_span(std::max(3 * limit, 30.0))) {
    fail("the stream sends no audio");
  }
}

void Follower::wait_until(Clock::time_point time) const {
  while (!pulse_.cancel && Clock::now() < time) {
    std::this_thread::sleep_until(std::min(time, Clock::now() + clock_span(0.1)));
  }
  if (pulse_.cancel) throw Interrupted();
}

void Follower::publish(StreamState state, const std::string& reason) {
  const bool heard = state == StreamState::playing || state == StreamState::silent;
  // Placing may be what failed.
  const auto gaussian =
      state == StreamState::failed ? std::nullopt : model_.gaussian(state == StreamState::ended);
  library::Placement placement =
      gaussian ? setup_.prototypes()->place(*gaussian) : status_.placement;
  const bool unlike = !placement.nearest.empty() &&
                      model_.is_unlike(placement.nearest[0].distance, placement.usual_distance);
  {
    const std::lock_guard lock(mutex_);
    status_.state = state;
    status_.reason = reason;
    status_.seconds = model_.seconds();
    status_.placement = std::move(placement);
    status_.unlike = unlike;
    if (heard && gaussian && setup_.keep_history) history_.add(model_.seconds(), *gaussian);
  }
  if (setup_.report) setup_.report(status_);
}

Followers follow_streams(const std::vector<std::string>& sources, const FollowerSetup& setup) {
  for (const std::string& source : sources) stream::source_kind(source);
  if (std::ranges::count(sources, "-") > 1) fail<UsageError>("standard input is named twice");
  Followers followers;
  followers.reserve(sources.size());
  for (const std::string& source : sources) {
    followers.push_back(std::make_shared<Follower>(std::ssize(followers), source, setup));
  }
  return followers;
}

}  // namespace sonatlas::jobs
