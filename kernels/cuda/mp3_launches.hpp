// The launches that decode one tile of MP3 granules. The fuzzer runs them too, on the host.
#pragma once

#include "kernels/cuda/functors/basic.hpp"
#include "kernels/cuda/functors/mp3.hpp"

namespace sonatlas::cuda {

// Contiguous scratch for a tile, each table of at least these many rows a granule.
struct Mp3Scratch {
  mp3::DecodedPart* parts;  // `channels`
  StereoMoments* moments;   // 1
  float* right_signs;       // 1
  View<float> lines;        // `channels`, of granule_lines
  View<float> across;       // `channels`, of granule_samples()
  View<float> halves;       // 1, and Mp3Carry::granules more, of 2 granule_samples()
  View<float> phases;       // granule_slots, also for one granule more, of 2 subbands
};

// `queue` has run(rows, cols, functor). `samples` are the tile's own.
template <class AnyQueue>
void launch_mp3_tile(AnyQueue& queue, const mp3::Stream& stream, const Mp3Mix& mix, Index first,
                     Index count, const Mp3Scratch& scratch, float* carry_values, float* samples,
                     float* fault) {
  const Mp3Tile tile{stream, first, scratch.parts, scratch.lines};
  auto* carry = reinterpret_cast<Mp3Carry*>(carry_values);
  const bool two = stream.channels == 2;
  const bool follow = two && mix.follow_phase;
  queue.run(count, stream.channels, DecodeParts{tile, fault});
  queue.run(count, mp3::granule_lines, RestoreChannels{tile});
  if (follow) {
    queue.run(count, stereo_lanes, MeasureStereo{tile, scratch.across});  // which is free as yet
    queue.run(1, count, WeighStereo{tile, scratch.across, scratch.moments});
    queue.run(1, 1,
              FollowPhase{scratch.moments, count, mp3::granule_seconds(stream.rate), carry,
                          scratch.right_signs});
  }
  queue.run(count * stream.channels, scratch.across.cols,
            OrderLines{tile, two ? mp3::Weights{mix.left, mix.right} : mp3::Weights{1, 0},
                       follow ? scratch.right_signs : nullptr, scratch.across});

  const View<float> halves = scratch.halves;
  const View<float> kept{carry_values, Mp3Carry::granules, halves.cols, halves.cols};
  queue.run(kept.rows, kept.cols, CopyPadded{kept, halves});
  queue.run(count, halves.cols,
            InvertMdct{tile, scratch.across, halves.row_range(kept.rows, count)});
  queue.run(kept.rows, kept.cols, CopyPadded{halves.row_range(count, kept.rows), kept});

  const Index slots = count * mp3::granule_slots;
  queue.run(slots + mp3::granule_slots, scratch.phases.cols,
            MatrixSubbands{stream, halves, scratch.phases});
  queue.run(
      slots, mix.subbands,
      WindowPhases{stream, scratch.phases, {samples, slots, mix.subbands, mix.subbands}, fault});
}

}  // namespace sonatlas::cuda
