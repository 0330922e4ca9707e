// MFCCs of an endless stream, in flat memory.
#pragma once

#include <span>
#include <vector>

#include "engine/features/filter_banks.hpp"
#include "kernels/buffer.hpp"

namespace sonatlas::features {

// Gives the same frames as a song of the library, but for loudness: a stream has no overall level,
// so the level is the root mean square of roughly the last `level_seconds` of sound. Add
// TimbreOptions::regularization to a covariance's diagonal before comparing it with the library's.
class LiveMfcc {
 public:
  LiveMfcc(Backend& backend, TimbreOptions options, int rate_hz, double level_seconds = 10);

  // The frames that these samples complete, one a row. Silent frames are left out.
  Matrix push(std::span<const float> mono);

 private:
  Backend& backend_;
  TimbreOptions options_;
  double hop_samples_;
  double level_frames_;
  Index window_ = 0;
  std::unique_ptr<SpectrumPlan> plan_;
  Buffer<float> dct_;
  Buffer<float> samples_;
  Buffer<float> bands_;
  Buffer<float> mfcc_;
  std::vector<float> queue_;
  double next_start_ = 0;  // in queue_
  double power_ = 0;
  double heard_frames_ = 0;
};

}  // namespace sonatlas::features
