#include "engine/rhythm/accents.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

namespace sonatlas::rhythm {
namespace {

constexpr Index cells_per_beat = 4;

// Each frame is shared between the two nearest cells. Cells at the ends, which are partial, go.
Matrix on_grid(const Matrix& envelope, double frames_per_cell) {
  constexpr Index margin = 2;
  const auto cells =
      static_cast<Index>(static_cast<double>(envelope.rows()) / frames_per_cell) - margin;
  Matrix grid(std::max<Index>(cells, 0), envelope.cols());
  const double reach = std::max(frames_per_cell, 1.0);
  for (Index cell = 0; cell < grid.rows(); ++cell) {
    const double middle = static_cast<double>(cell + margin) * frames_per_cell;
    const Index end = std::min(static_cast<Index>(middle + reach) + 1, envelope.rows());
    float total = 1e-9F;
    for (auto t = static_cast<Index>(std::max(middle - reach + 1, 0.0)); t < end; ++t) {
      const auto weight = static_cast<float>(1 - std::abs(static_cast<double>(t) - middle) / reach);
      for (Index band = 0; band < grid.cols(); ++band)
        grid(cell, band) += weight * envelope(t, band);
      total += weight;
    }
    for (float& value : grid.row(cell)) value /= total;
  }
  return grid;
}

double column_variance(const Matrix& table, Index col) {
  double sum = 0;
  double squares = 0;
  for (Index i = 0; i < table.rows(); ++i) {
    const double value = table(i, col);
    sum += value;
    squares += value * value;
  }
  const auto count = static_cast<double>(std::max<Index>(table.rows(), 1));
  return std::max(squares / count - sum * sum / (count * count), 0.0);
}

Matrix rises_over(const Matrix& levels, Index lag) {
  Matrix rises(std::max<Index>(levels.rows() - lag, 0), levels.cols());
  for (Index i = 0; i < rises.size(); ++i) {
    rises.flat()[i] = std::max(levels.flat()[i + lag * levels.cols()] - levels.flat()[i], 0.0F);
  }
  return rises;
}

// The correlation after 1 to `beats` beats. Taken from squared differences, which unlike products
// do not care whether the song holds a whole number of bars.
std::vector<double> beat_matches(const Matrix& table, int beats) {
  double variance = 1e-30;
  for (Index col = 0; col < table.cols(); ++col) variance += column_variance(table, col);
  std::vector<double> matches(beats);
  for (int k = 1; k <= beats && k * cells_per_beat < table.rows(); ++k) {
    const Index pairs = table.rows() - k * cells_per_beat;
    const float* early = table.data();
    const float* late = table.row(k * cells_per_beat).data();
    double squares = 0;
    for (Index i = 0; i < pairs * table.cols(); ++i) {
      squares += (late[i] - early[i]) * (late[i] - early[i]);
    }
    matches[k - 1] = 1 - squares / (2 * variance * static_cast<double>(pairs));
  }
  return matches;
}

void remove_straight_line(std::vector<double>& values) {
  const auto count = static_cast<double>(values.size());
  const double mean = std::accumulate(values.begin(), values.end(), 0.0) / count;
  const auto offset = [&](std::size_t i) { return static_cast<double>(i) - (count - 1) / 2; };
  double slope = 0;
  for (std::size_t i = 0; i < values.size(); ++i) {
    slope += offset(i) * values[i] * 12 / (count * (count * count - 1));
  }
  for (std::size_t i = 0; i < values.size(); ++i) values[i] -= mean + slope * offset(i);
}

// `heights` belong to lags of 2, 3, ... beats, and sum to zero.
double bar_correlation(const std::vector<double>& heights, std::size_t bar) {
  double sum = 0;
  double squares = 0;
  double bars = 0;
  for (std::size_t i = 0; i < heights.size(); ++i) {
    squares += heights[i] * heights[i];
    if ((i + 2) % bar != 0) continue;
    sum += heights[i];
    ++bars;
  }
  // Heights that differ by much less than this are those of a pulse without accents.
  constexpr double least_deviation = 0.04;
  const auto count = static_cast<double>(heights.size());
  const double spread = std::max(squares, least_deviation * least_deviation * count);
  return bars == 0 ? 0 : sum / std::sqrt(spread * bars * (1 - bars / count));
}

}  // namespace

Accents::Accents(const Matrix& envelope, double frames_per_beat)
    : levels_(on_grid(envelope, frames_per_beat / cells_per_beat)) {
  const Matrix steps = rises_over(levels_, 1);
  attacks_ = Matrix(steps.rows(), 1);
  for (Index i = 0; i < steps.rows(); ++i) {
    attacks_(i, 0) = std::accumulate(steps.row(i).begin(), steps.row(i).end(), 0.0F);
  }
  // Half way to equal variances: the bass counts most, but not alone.
  for (Index band = 0; band < levels_.cols(); ++band) {
    const auto scale = static_cast<float>(std::pow(column_variance(levels_, band) + 1e-12, -0.25));
    for (Index i = 0; i < levels_.rows(); ++i) levels_(i, band) *= scale;
  }
  rises_ = rises_over(levels_, cells_per_beat / 2);
}

Bar Accents::find_bar(int most_beats) const {
  if (most_beats < 5) return {};
  const std::vector<double> of_levels = beat_matches(levels_, most_beats);
  const std::vector<double> of_rises = beat_matches(rises_, most_beats);
  // The first beat is left out: it matches merely because sounds last.
  std::vector<double> heights;
  for (int i = 1; i < most_beats; ++i) heights.push_back(of_levels[i] + of_rises[i]);
  remove_straight_line(heights);

  constexpr double least_clarity = 0.4;
  constexpr double head_start = 0.15;  // for duple time, by far the most usual
  const double duple = std::max(bar_correlation(heights, 2), bar_correlation(heights, 4));
  Bar best{4, duple};
  double best_score = duple + head_start;
  for (const int beats : {3, 5, 7}) {
    const double clarity = bar_correlation(heights, beats);
    if (clarity <= best_score) continue;
    best = {beats, clarity};
    best_score = clarity;
  }
  return best_score >= least_clarity ? best : Bar{};
}

bool Accents::alternate_beats_are_light() const {
  const std::vector<double> match = beat_matches(attacks_, 4);
  return std::min(match[1], match[3]) > 0.35 && match[0] + match[2] < 0.2 * (match[1] + match[3]);
}

}  // namespace sonatlas::rhythm
