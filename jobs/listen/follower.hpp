// Follows one stream on a thread of its own: connects, decodes, places, and connects again.
#pragma once

#include <atomic>
#include <chrono>
#include <functional>
#include <memory>
#include <mutex>
#include <thread>

#include "engine/audio/decoder.hpp"
#include "engine/library/prototype_map.hpp"
#include "engine/stream/connection.hpp"
#include "engine/stream/options.hpp"
#include "engine/stream/stream_model.hpp"

namespace sonatlas::jobs {

enum class StreamState { connecting, playing, silent, reconnecting, ended, failed };

struct StreamStatus {
  Index stream = 0;    // its place on the command line, or after those
  std::string source;  // without a password
  std::string name;    // the station's, or the source's last part
  std::string title;   // of what is playing, if the stream says
  StreamState state = StreamState::connecting;
  std::string reason;  // for reconnecting and failed
  double seconds = 0;  // of audio so far
  Index reconnects = 0;
  library::Placement placement;
  bool unlike = false;  // any prototype, so that the placement's label does not count
};

Json stream_status_json(const StreamStatus& status);

struct FollowerSetup {
  features::TimbreOptions timbre;
  stream::ListenOptions listen;
  std::function<std::shared_ptr<const library::PrototypeMap>()> prototypes;
  // Called on the follower's thread, at each interval and each change of state. It must not throw.
  std::function<void(const StreamStatus&)> report;
  bool real_time = false;  // never run ahead of the clock, as a file otherwise would
  bool keep_samples = false;
  bool keep_history = false;
};

class Follower {
 public:
  // Starts at once. Throws as stream::source_kind() does.
  Follower(Index index, std::string source, FollowerSetup setup);
  Follower(const Follower&) = delete;
  Follower& operator=(const Follower&) = delete;
  ~Follower();

  // Asks the thread to end, which it does within a moment.
  void stop() { pulse_.cancel = true; }
  bool finished() const { return finished_; }

  StreamStatus status() const;
  stream::StreamHistory history() const;
  stream::RecentSamples samples_since(Index position) const;
  std::vector<int> waveform(Index count) const;

 private:
  using Clock = std::chrono::steady_clock;

  void run();
  void follow_with_retries();
  void play_once();
  void hear(std::span<const float> mono, int rate_hz);
  void check_stall() const;
  void wait_until(Clock::time_point time) const;
  void publish(StreamState state, const std::string& reason = "");

  std::string source_;
  stream::SourceKind kind_;
  FollowerSetup setup_;
  audio::Pulse pulse_;
  std::atomic<bool> finished_{false};

  // The thread's own.
  stream::StreamModel model_;
  double next_report_seconds_;
  Clock::time_point last_bytes_;
  Clock::time_point last_audio_;
  Clock::time_point due_;  // when the audio so far would have been played
  bool dropped_ = false;
  Index turn_ = 0;  // which entry of a station's playlist to try first
  Index download_size_ = 0;
  Index download_samples_ = 0;  // heard already, of a file of that size

  mutable std::mutex mutex_;
  StreamStatus status_;  // written by the thread alone
  stream::StreamHistory history_;
  stream::SampleRing ring_;

  std::thread thread_;
};

using Followers = std::vector<std::shared_ptr<Follower>>;

// Checks every source before it starts any.
Followers follow_streams(const std::vector<std::string>& sources, const FollowerSetup& setup);

}  // namespace sonatlas::jobs
