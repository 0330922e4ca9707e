// A batch of frames in which each song runs on as if its pauses had been cut out.
#pragma once

#include <vector>

#include "base/array.hpp"
#include "engine/features/frames.hpp"
#include "kernels/buffer.hpp"

namespace sonatlas::features {

// One song's frames, in host memory.
Matrix without_pauses(const Matrix& frames, const Pauses& pauses, double hop_seconds,
                      double shortest_seconds = 0);

// Copies the tables of `whole` if a song has such a pause. What `whole` views must outlive it.
class WithoutPauses {
 public:
  WithoutPauses(Backend& backend, const FrameBatch& whole, double shortest_seconds = 0);
  WithoutPauses(const WithoutPauses&) = delete;
  WithoutPauses& operator=(const WithoutPauses&) = delete;

  // A song's segments start where they did. Tables that `whole` lacks stay empty.
  const FrameBatch& batch() const { return batch_; }

 private:
  FrameBatch batch_;
  std::vector<Segment> segments_;
  std::vector<Segment> pitch_segments_;
  std::vector<Buffer<float>> tables_;
};

}  // namespace sonatlas::features
