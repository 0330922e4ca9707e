// The spectra of songs that follow one another as one stream of samples.
#pragma once

#include <map>
#include <span>
#include <vector>

#include "engine/features/filter_banks.hpp"
#include "engine/features/frame_table.hpp"
#include "engine/features/sample_queue.hpp"

namespace sonatlas::features {

// Samples wait on the back end in a queue of bounded size, whichever songs they belong to. When it
// is full, every frame that they complete is appended to timbre() or pitch(). Songs are kept apart
// by zeros, and a song's first frames are centred on its first sample.
class SpectrumStream {
 public:
  SpectrumStream(Backend& backend, TimbreOptions options);

  void begin_song(int rate_hz);
  void push(std::span<const float> mono);
  void push(View<const float> resident);
  void end_song();
  // Computes every frame whose samples have come.
  void flush();

  // Frames so far, computed or still waiting.
  Index timbre_frames() const { return timbre_.frames(); }
  Index pitch_frames() const { return pitch_.frames(); }
  // Ends the song, if any, and forgets the frames from these on.
  void truncate(Index timbre_frames, Index pitch_frames);

  FrameTable& timbre() { return timbre_.table; }
  FrameTable& pitch() { return pitch_.table; }

 private:
  struct RatePlan {
    std::unique_ptr<SpectrumPlan> timbre;
    std::unique_ptr<SpectrumPlan> pitch;
    Buffer<float> taps;
    Index factor;
    Index timbre_window;
    Index pitch_window;  // in decimated samples
  };

  // One of the two spectrograms.
  struct Track {
    FrameTable table;
    std::vector<Index> waiting;  // where frames start, in the samples that are still held
    Index song_frames = 0;

    Index frames() const { return table.rows() + std::ssize(waiting); }
    void schedule(double first_start, double hop, double song_samples);
    // Returns how many of the samples no frame needs any more, given that the last `keep` may be.
    Index compute(SignalOps& signal, SpectrumPlan& plan, View<const float> samples, Index window,
                  Index keep);
    void shift(Index samples);
  };

  RatePlan& plan_for(int rate_hz);
  // Calls put(first, count) for the parts of `count` samples that fit the queue.
  template <class Put>
  void append(Index count, const Put& put);
  void append_zeros(Index count);
  void schedule_frames(Index new_samples);
  Index gap() const;

  Backend& backend_;
  TimbreOptions options_;
  std::map<int, RatePlan> plans_;
  RatePlan* plan_ = nullptr;
  int rate_hz_ = 0;

  SampleQueue queue_;
  Index song_start_ = 0;  // in queue_; negative once it has gone by
  Index song_samples_ = 0;
  bool in_song_ = false;

  Buffer<float> low_;  // the decimated signal
  Buffer<float> spare_low_;
  Index low_size_ = 0;
  Index decimated_to_ = 0;  // where in queue_ the taps of the next decimated sample start

  Track timbre_;
  Track pitch_;
};

}  // namespace sonatlas::features
