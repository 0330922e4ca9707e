#include "engine/analysis/descriptor.hpp"

#include <lapacke.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "base/error.hpp"

namespace sonatlas::analysis {
namespace {

// Variances under this are rounding, or a constant tone's.
constexpr float least_change = 1e-3F;

// The lower triangle of the matrix logarithm, scaled to keep the Frobenius norm. Euclidean
// distances between such vectors (Arsigny et al. 2006) follow those between the Gaussians.
void append_log_covariance(std::span<const float> covariance, int d, std::vector<float>& out) {
  std::vector<float> vectors(covariance.begin(), covariance.end());
  std::vector<float> values(d);
  if (LAPACKE_ssyev(LAPACK_COL_MAJOR, 'V', 'L', d, vectors.data(), d, values.data()) != 0) {
    fail("the eigenvalues of a covariance did not converge");
  }
  for (float& value : values) value = std::log(std::max(value, 1e-7F));
  for (int r = 0; r < d; ++r) {
    for (int c = 0; c <= r; ++c) {
      float sum = 0;
      for (int k = 0; k < d; ++k) sum += values[k] * vectors[k * d + r] * vectors[k * d + c];
      out.push_back(r == c ? sum : sum * std::numbers::sqrt2_v<float>);
    }
  }
}

float log_deviation(float variance) { return std::log(variance + least_change) / 2; }

}  // namespace

Descriptor make_descriptor(const SongStatistics& song) {
  const std::size_t d = song.mean.size();
  std::vector<double> parts;
  std::vector<float> values;
  std::size_t part_start = 0;
  const auto append = [&](std::span<const float> more) {
    values.insert(values.end(), more.begin(), more.end());
  };
  const auto end_part = [&] {
    parts.push_back(static_cast<double>(values.size() - part_start));
    part_start = values.size();
  };

  append(song.mean);
  end_part();
  append_log_covariance(song.covariance, static_cast<int>(d), values);
  end_part();
  // How much each MFCC moves within a note, and how that grows with the time span.
  for (const float change : song.changes.subspan(d, d)) values.push_back(log_deviation(change));
  for (std::size_t i = d; i < song.changes.size(); ++i) {
    values.push_back(log_deviation(song.changes[i]) - log_deviation(song.changes[i - d]));
  }
  end_part();
  append(song.contrast);
  for (const float change : song.contrast_change) values.push_back(std::sqrt(change));
  end_part();
  append(song.rhythm);
  end_part();
  append(song.harmony);
  end_part();

  return {std::move(values), std::move(parts)};
}

}  // namespace sonatlas::analysis
