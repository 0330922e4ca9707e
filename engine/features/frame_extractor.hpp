// Samples in, frames out: the streaming half of the analysis.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "engine/features/frames.hpp"
#include "engine/features/options.hpp"
#include "kernels/backend.hpp"

namespace sonatlas::features {

constexpr int lowest_rate_hz = 1000;
constexpr int highest_rate_hz = 768000;

// What became of a song's samples.
struct SongExtent {
  double seconds = 0;              // all of them
  double sound_start_seconds = 0;  // where its first frame lies
  double sound_seconds = 0;        // without the silence at either end; 0 for digital silence
  Pauses pauses;

  bool operator==(const SongExtent&) const = default;
};

// Takes songs one after another, in blocks of any size, at any sample rate. Samples wait in a
// bounded queue until there are enough for the back end; frames stay on the back end.
class FrameExtractor {
 public:
  FrameExtractor(Backend& backend, const TimbreOptions& options);
  ~FrameExtractor();

  void begin_song(int rate_hz);
  void push(std::span<const float> mono);  // finite values
  // The same from one row on the back end. A song takes one kind or the other.
  void push(View<const float> resident);
  // Adds the song to the batch, unless it is silent.
  SongExtent end_song();
  // Forgets the song begun last, whether or not it has ended.
  void drop_song();

  // Whether the ended songs are enough for an efficient batch.
  bool batch_is_full() const;
  // The ended songs, which are then forgotten. Call between songs.
  FrameBatch take_batch();

 private:
  class State;
  std::unique_ptr<State> state_;
};

// One song's frames in host memory, for callers that study it in depth.
struct SongFrames {
  double hop_seconds = 0;
  Matrix log_mel;
  Matrix mfcc;
  Matrix pitch;
  float level = 0;
  Pauses pauses;
};

SongFrames download_frames(Backend& backend, const FrameBatch& batch, Index song);

}  // namespace sonatlas::features
