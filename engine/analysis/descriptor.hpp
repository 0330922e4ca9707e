// The built-in song vector: timbre, its dynamics, spectral contrast, rhythm and harmony.
#pragma once

#include <array>
#include <span>
#include <vector>

namespace sonatlas::analysis {

// The time spans over which change is measured, from within a note to about a beat.
inline constexpr std::array change_seconds = {0.023, 0.046, 0.093, 0.372};

struct SongStatistics {
  std::span<const float> mean;        // of d MFCCs
  std::span<const float> covariance;  // d x d, regularised
  std::span<const float> changes;     // the variance of their change over each of change_seconds
  std::span<const float> contrast;    // mean
  std::span<const float> contrast_change;
  std::span<const float> rhythm;
  std::span<const float> harmony;
};

struct Descriptor {
  std::vector<float> values;
  // How many of them describe the mean, the covariance, dynamics, contrast, rhythm and harmony.
  std::vector<double> parts;

  bool operator==(const Descriptor&) const = default;
};

Descriptor make_descriptor(const SongStatistics& song);

}  // namespace sonatlas::analysis
