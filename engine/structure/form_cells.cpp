#include "engine/structure/form_cells.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "engine/features/pitch_classes.hpp"
#include "kernels/buffer.hpp"
#include "kernels/signal_ops.hpp"

namespace sonatlas::structure {
namespace {

constexpr double finest_step_seconds = 0.25;
constexpr Index most_steps = 1200;

double squared_length(std::span<const float> values) {
  return std::inner_product(values.begin(), values.end(), values.begin(), 0.0);
}

// Averages each cell with its neighbours, to even out the notes of a bar, centres them, and scales
// them to a squared length of at most 1/2. Differences below `least_length` are too small to hear,
// and stay small: otherwise the ripple of a drone would pass for form.
Matrix standardized(const Matrix& cells, double least_length) {
  constexpr Index reach = 3;
  Matrix out(cells.rows(), cells.cols());
  const Index last = cells.rows() - 1;
  std::vector<float> mean(cells.cols());
  for (Index i = 0; i <= last; ++i) {
    for (Index near = i - reach; near <= i + reach; ++near) {
      // Mirrored at the ends.
      const Index row =
          std::clamp<Index>(near < 0 ? -near - 1 : std::min(near, 2 * last + 1 - near), 0, last);
      for (Index j = 0; j < cells.cols(); ++j)
        out(i, j) += cells(row, j) * (1.0F / (2 * reach + 1));
    }
    for (Index j = 0; j < cells.cols(); ++j) mean[j] += out(i, j) / static_cast<float>(last + 1);
  }
  for (Index i = 0; i <= last; ++i) {
    for (Index j = 0; j < cells.cols(); ++j) out(i, j) -= mean[j];
  }
  // The median, which a fade into silence does not move.
  std::vector<double> lengths;
  for (Index i = 0; i <= last; ++i) lengths.push_back(std::sqrt(squared_length(out.row(i))));
  std::vector<double> sorted = lengths;
  std::nth_element(sorted.begin(), sorted.begin() + last / 2, sorted.end());
  for (Index i = 0; i <= last; ++i) {
    const double scale = std::sqrt(0.5) / std::max({lengths[i], sorted[last / 2], least_length});
    for (float& value : out.row(i)) value = static_cast<float>(value * scale);
  }
  return out;
}

Matrix side_by_side(const Matrix& left, const Matrix& right) {
  Matrix both(left.rows(), left.cols() + right.cols());
  for (Index i = 0; i < both.rows(); ++i) {
    std::copy_n(left.row(i).begin(), left.cols(), both.row(i).begin());
    std::copy_n(right.row(i).begin(), right.cols(), both.row(i).begin() + left.cols());
  }
  return both;
}

FormCells empty_cells(double seconds, const features::Pauses& pauses) {
  const Index steps = std::clamp<Index>(std::llround(seconds / finest_step_seconds), 1, most_steps);
  FormCells cells{.step_seconds = seconds / static_cast<double>(steps), .steps = steps};
  auto pause = pauses.begin();
  for (Index i = 0; i < steps; ++i) {
    const double middle = (static_cast<double>(i) + 0.5) * cells.step_seconds;
    const double margin = finest_step_seconds / 2;
    while (pause != pauses.end() && pause->start_seconds + pause->seconds + margin < middle)
      ++pause;
    if (pause == pauses.end() || middle + margin < pause->start_seconds)
      cells.sounding.push_back(i);
  }
  if (cells.sounding.empty()) cells.sounding = {0};
  return cells;
}

// Bass and upper notes together, by their pattern and not by how loud the music is.
Matrix harmony_cells(const FormCells& cells, const Matrix& pitch_classes) {
  Matrix harmony(std::ssize(cells.sounding), 12);
  const double rows = cells.step_seconds / features::pitch_hop_seconds;
  for (Index i = 0; i < harmony.rows(); ++i) {
    std::array<float, 24> both{};
    const double first = static_cast<double>(cells.sounding[i]) * rows;
    features::add_mean_between(pitch_classes, first, first + rows, both);
    for (Index c = 0; c < 12; ++c) harmony(i, c) = both[c] + both[12 + c];
    features::to_pattern(harmony.row(i), 0.5F);
  }
  return harmony;
}

}  // namespace

std::vector<FormCells> form_cells(Backend& backend, const features::FrameBatch& batch,
                                  std::span<const Matrix> pitch_classes) {
  std::vector<FormCells> songs;
  std::vector<Segment> frames_of_cells;
  std::vector<Segment> cells_of_songs;
  for (std::size_t song = 0; song < batch.segments.size(); ++song) {
    const auto [first, count] = batch.segments[song];
    const FormCells& cells = songs.emplace_back(
        empty_cells(static_cast<double>(count) * batch.hop_seconds, batch.pauses[song]));
    cells_of_songs.push_back({std::ssize(frames_of_cells), std::ssize(cells.sounding)});
    for (const Index step : cells.sounding) {
      const Index start = step * count / cells.steps;
      frames_of_cells.push_back({first + start, (step + 1) * count / cells.steps - start});
    }
  }
  Buffer<float> pooled(backend, std::ssize(frames_of_cells), batch.mfcc.cols);
  backend.signal().pool(batch.mfcc, frames_of_cells, 1, pooled.view());
  const std::vector<Matrix> timbres =
      features::split_rows(to_host(backend, pooled.view()), cells_of_songs);
  for (std::size_t song = 0; song < songs.size(); ++song) {
    songs[song].values =
        side_by_side(standardized(timbres[song], 2),
                     standardized(harmony_cells(songs[song], pitch_classes[song]), 0.6));
  }
  return songs;
}

}  // namespace sonatlas::structure
