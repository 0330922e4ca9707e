// The CPU's MP3 decoder and the device's functors side by side, in memory of exactly the size due.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

#include "kernels/cpu/mp3/granules.hpp"
#include "kernels/cuda/mp3_launches.hpp"
#include "tests/fuzz/require.hpp"

namespace sonatlas::fuzz {

struct HostQueue {
  template <class Functor>
  void run(Index rows, Index cols, const Functor& functor) const {
    for (Index i = 0; i < rows; ++i) {
      for (Index j = 0; j < cols; ++j) functor(i, j);
    }
  }
};

// Decodes one stream on both, and requires that they agree as far as rounding lets them.
class BothDecoders {
 public:
  BothDecoders(const Mp3Mix& mix, Index tile_granules) : mix_(mix), tile_granules_(tile_granules) {}

  void decode(Mp3Batch batch) {
    const std::vector<Mp3Part> parts(batch.parts.begin(), batch.parts.end());
    const std::vector<std::uint8_t> main_data(batch.main_data.begin(), batch.main_data.end());
    batch.parts = parts;
    batch.main_data = main_data;

    std::vector<float> on_cpu = unwritten(batch.granules() * mix_.granule_samples());
    std::vector<float> on_device = on_cpu;
    const bool cpu_fault = !cpu::decode_granules(batch, mix_, cpu_carry_.data(), on_cpu.data());
    float fault = 0;
    for (Index first = 0; first < batch.granules(); first += tile_granules_) {
      launch(batch, first, std::min(tile_granules_, batch.granules() - first),
             &on_device[first * mix_.granule_samples()], &fault);
    }
    const bool device_fault = fault != 0;

    const float peak =
        std::max(checked_peak(on_cpu, cpu_fault), checked_peak(on_device, fault != 0));
    comparable_ = comparable_ && !(cpu_fault && device_fault);
    if (!comparable_) return;
    for (std::size_t i = 0; i < on_cpu.size(); ++i) {
      require(std::abs(on_cpu[i] - on_device[i]) <= 2e-4F * loudest_line_ + 1e-20F,
              "the CPU and the device give the same samples");
    }
    require(cpu_fault == device_fault || peak > Mp3Ops::largest_sample,
            "the CPU and the device find the same faults");
  }

 private:
  // Whatever is read before it is written spoils the samples.
  static std::vector<float> unwritten(Index count) {
    return std::vector<float>(count, std::numeric_limits<float>::quiet_NaN());
  }

  static float checked_peak(const std::vector<float>& samples, bool fault) {
    float peak = 0;
    for (const float sample : samples) {
      require(std::isfinite(sample), "samples are finite");
      peak = std::max(peak, std::abs(sample));
    }
    require(fault || peak <= Mp3Ops::largest_sample, "too large a sample is a fault");
    return peak;
  }

  void launch(const Mp3Batch& batch, Index first, Index count, float* samples, float* fault) {
    std::vector<std::vector<float>> memory;
    const auto table = [&](Index rows, Index cols) {
      return View<float>{memory.emplace_back(unwritten(rows * cols)).data(), rows, cols, cols};
    };
    std::vector<mp3::DecodedPart> parts(count * batch.channels);
    for (mp3::DecodedPart& part : parts) {
      part.gains.fill(std::numeric_limits<float>::quiet_NaN());
      part.factors.fill(0xEE);
    }
    std::vector<StereoMoments> moments(count);
    const cuda::Mp3Scratch scratch{
        .parts = parts.data(),
        .moments = moments.data(),
        .right_signs = table(1, count).data,
        .lines = table(count * batch.channels, mp3::granule_lines),
        .across = table(count * batch.channels, mix_.granule_samples()),
        .halves = table(count + cuda::Mp3Carry::granules, 2 * mix_.granule_samples()),
        .phases = table((count + 1) * mp3::granule_slots, Index{2} * mix_.subbands)};
    const mp3::Stream stream =
        mp3::Stream::of(batch, mix_, &mp3::tables(), batch.parts.data(), batch.main_data.data());
    const HostQueue queue;
    cuda::launch_mp3_tile(queue, stream, mix_, first, count, scratch, device_carry_.data(), samples,
                          fault);

    for (Index granule = 0; granule < count; ++granule) {
      float loudest = 0;
      for (Index i = 0; i < Index{batch.channels} * mp3::granule_lines; ++i) {
        const float line = std::abs(scratch.lines.row(granule * batch.channels)[i]);
        if (line > loudest) loudest = line;
      }
      loudest_line_ = std::max(loudest_line_, loudest);
      if (batch.channels == 2 && mix_.follow_phase && loudest > 0) {
        doubt_phase(moments[granule], mp3::granule_seconds(batch.rate_index));
      }
    }
  }

  // The rule may go either way near its thresholds, and where squares vanish.
  void doubt_phase(StereoMoments moments, float seconds) {
    const float doubt = 1e-3F * moments.energy;
    const bool low = low_phase_.follow({moments.product - doubt, moments.energy}, seconds);
    const bool high = high_phase_.follow({moments.product + doubt, moments.energy}, seconds);
    comparable_ = comparable_ && low == high && moments.energy > 1e-25F;
  }

  Mp3Mix mix_;
  Index tile_granules_;
  std::vector<float> cpu_carry_ = std::vector<float>(Mp3Ops::carry_size);
  std::vector<float> device_carry_ = std::vector<float>(Mp3Ops::carry_size);
  // Rounding goes by the lines and not by the samples, in which loud channels may cancel.
  float loudest_line_ = 0;
  PhaseRule low_phase_;
  PhaseRule high_phase_;
  bool comparable_ = true;
};

}  // namespace sonatlas::fuzz
