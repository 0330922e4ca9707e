#include "engine/rhythm/cues.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "engine/features/pitch_classes.hpp"

namespace sonatlas::rhythm {
namespace {

constexpr Index near_beats = 8;
constexpr Index cells_a_beat = 4;

// Means of runs of a table's rows.
class RowMeans {
 public:
  // Of `cols` columns from `first_col` on.
  RowMeans(const Matrix& table, Index first_col, Index cols) : sums_(table.rows() + 1, cols) {
    for (Index i = 0; i < table.rows(); ++i) {
      for (Index c = 0; c < cols; ++c) sums_(i + 1, c) = sums_(i, c) + table(i, first_col + c);
    }
  }
  explicit RowMeans(const Matrix& table) : RowMeans(table, 0, table.cols()) {}

  // For each row i, of the rows from i + first up to i + end that exist; else of the nearest.
  Matrix around(Index first, Index end) const {
    const Index rows = sums_.rows() - 1;
    Matrix means(rows, sums_.cols());
    for (Index i = 0; i < rows; ++i) {
      const Index low = std::clamp<Index>(i + first, 0, rows - 1);
      const Index high = std::clamp<Index>(i + end, 1, rows);
      const double share = 1 / static_cast<double>(high - low);
      for (Index c = 0; c < means.cols(); ++c) {
        means(i, c) = static_cast<float>((sums_(high, c) - sums_(low, c)) * share);
      }
    }
    return means;
  }

 private:
  Array2<double> sums_;
};

Matrix usual_nearby(const Matrix& table) {
  return RowMeans(table).around(-near_beats, near_beats + 1);
}

// Four sums, so that they are computed side by side.
float squared_distance(std::span<const float> a, std::span<const float> b) {
  std::array<float, 4> sums{};
  for (std::size_t i = 0; i + 4 <= a.size(); i += 4) {
    for (std::size_t k = 0; k < 4; ++k) sums[k] += (a[i + k] - b[i + k]) * (a[i + k] - b[i + k]);
  }
  for (std::size_t i = a.size() / 4 * 4; i < a.size(); ++i)
    sums[0] += (a[i] - b[i]) * (a[i] - b[i]);
  return sums[0] + sums[1] + sums[2] + sums[3];
}

// The table of cues, filled from left to right.
class CueColumns {
 public:
  explicit CueColumns(Index beats) : cues_(beats, cues_a_beat) {}

  template <class Cue>
  void add(Index count, const Cue& cue) {
    for (Index i = 0; i < cues_.rows(); ++i) {
      for (Index c = 0; c < count; ++c) cues_(i, filled_ + c) = cue(i, c);
    }
    filled_ += count;
  }

  // How the 1, 2 and 4 beats before differ from those that follow.
  void add_changes(const RowMeans& means, float least) {
    Matrix squares(cues_.rows(), 3);
    for (Index c = 0; c < squares.cols(); ++c) {
      const Matrix before = means.around(-(Index{1} << c), 0);
      const Matrix after = means.around(0, Index{1} << c);
      for (Index i = 0; i < cues_.rows(); ++i) {
        squares(i, c) = squared_distance(before.row(i), after.row(i));
      }
    }
    const Matrix usual = usual_nearby(squares);
    add(squares.cols(),
        [&](Index i, Index c) { return std::sqrt(squares(i, c) / (usual(i, c) + least)) - 1; });
  }

  // How each beat differs from those 1 to 8 beats later, or earlier where the song ends first.
  void add_repeats(const Matrix& table, float least) {
    Matrix squares(cues_.rows(), 8);
    Matrix means(cues_.rows(), 1);
    for (Index i = 0; i < cues_.rows(); ++i) {
      for (Index lag = 1; lag <= squares.cols(); ++lag) {
        const Index other = i + lag < table.rows() ? i + lag : std::max<Index>(i - lag, 0);
        squares(i, lag - 1) = squared_distance(table.row(i), table.row(other));
        means(i, 0) += squares(i, lag - 1) / 8;
      }
    }
    const Matrix usual = usual_nearby(means);
    add(squares.cols(),
        [&](Index i, Index c) { return std::sqrt(squares(i, c) / (usual(i, 0) + least)) - 1; });
  }

  Matrix take() { return std::move(cues_); }

 private:
  Matrix cues_;
  Index filled_ = 0;
};

// A row a beat: the mean of the table in each of its equal cells, which start `early` beats early.
// A beat before a gap lasts as long as the one before it.
Matrix cells_of_beats(const Beats& beats, const Matrix& table, double hop_seconds, Index cells,
                      double early) {
  const auto length = [&](std::size_t i) {
    if (i + 1 < beats.size() && !beats[i + 1].resumes)
      return beats[i + 1].seconds - beats[i].seconds;
    return i > 0 && !beats[i].resumes ? beats[i].seconds - beats[i - 1].seconds : 0.5;
  };
  Matrix rows(std::ssize(beats), cells * table.cols());
  for (std::size_t i = 0; i < beats.size(); ++i) {
    double from = beats[i].seconds - early * length(i > 0 && !beats[i].resumes ? i - 1 : i);
    for (Index cell = 0; cell < cells; ++cell) {
      const double share = static_cast<double>(cell + 1) / static_cast<double>(cells) - early;
      const double to = beats[i].seconds + share * length(i);
      features::add_mean_between(
          table, from / hop_seconds, to / hop_seconds,
          rows.row(static_cast<Index>(i)).subspan(cell * table.cols(), table.cols()));
      from = to;
    }
  }
  return rows;
}

// Of the cells of each row, band by band.
Matrix mean_of_cells(const Matrix& cells) {
  Matrix means(cells.rows(), cells.cols() / cells_a_beat);
  for (Index i = 0; i < cells.rows(); ++i) {
    for (Index cell = 0; cell < cells_a_beat; ++cell) {
      for (Index band = 0; band < means.cols(); ++band) {
        means(i, band) += cells(i, cell * means.cols() + band) / cells_a_beat;
      }
    }
  }
  return means;
}

}  // namespace

float freshness(std::span<const float> cues) {
  constexpr std::size_t first_repeat = 34;  // that of the bands, after one beat
  const float difference = 1 + std::ranges::min(cues.subspan(first_repeat + 2, 6));
  return std::clamp(3 * difference - 0.9F, 0.05F, 1.0F);
}

Matrix bar_cues(const Beats& beats, const Pulse& pulse, const Matrix& pitch_classes) {
  const Index count = std::ssize(beats);
  const Index bands = pulse.envelope.cols();
  Matrix pattern = cells_of_beats(beats, pulse.envelope, pulse_hop_seconds, cells_a_beat, 0.125);
  const Matrix usual = usual_nearby(mean_of_cells(pattern));
  Matrix classes = cells_of_beats(beats, pitch_classes, features::pitch_hop_seconds, 1, 0);
  Matrix loudness(count, 1);
  for (Index i = 0; i < count; ++i) {
    loudness(i, 0) = std::accumulate(pattern.row(i).begin(), pattern.row(i).end(), 0.0F);
    for (Index cell = 0; cell < cells_a_beat; ++cell) {
      for (Index band = 0; band < bands; ++band) {
        float& level = pattern(i, cell * bands + band);
        level = std::sqrt(level / (usual(i, band) + 0.02F));
      }
    }
    features::to_pattern(classes.row(i).first(12), 0.3F);
    features::to_pattern(classes.row(i).last(12), 0.3F);
  }
  const Matrix usual_loudness = usual_nearby(loudness);
  const Matrix usual_classes = usual_nearby(classes);
  Matrix home(count, 2);
  for (Index i = 0; i < count; ++i) {
    for (Index c = 0; c < classes.cols(); ++c)
      home(i, c / 12) += classes(i, c) * usual_classes(i, c);
  }
  const Matrix usual_home = usual_nearby(home);

  CueColumns cues(count);
  cues.add(pulse.scores.cols(), [&](Index i, Index c) {
    const Index frame = std::llround(beats[i].seconds / pulse_hop_seconds);
    float highest = -8;
    for (Index t = frame - 1; t <= frame + 1; ++t) {
      highest =
          std::max(highest, pulse.scores(std::clamp<Index>(t, 0, pulse.scores.rows() - 1), c));
    }
    return highest / 3;
  });
  for (const Index half : {0, 2}) {
    cues.add(bands, [&](Index i, Index band) {
      return pattern(i, half * bands + band) + pattern(i, (half + 1) * bands + band) - 2;
    });
  }
  cues.add(1, [&](Index i, Index /*c*/) {
    return 3 * (loudness(i, 0) / (usual_loudness(i, 0) + 1e-6F) - 1);
  });
  cues.add_changes(RowMeans(classes, 0, 12), 0.02F);
  cues.add_changes(RowMeans(classes, 12, 12), 0.02F);
  cues.add_changes(RowMeans(mean_of_cells(pattern)), 0.005F);
  cues.add_repeats(pattern, 0.05F);
  cues.add_repeats(classes, 0.04F);
  cues.add(2, [&](Index i, Index half) { return 4 * (home(i, half) - usual_home(i, half)); });
  cues.add(1, [&](Index i, Index /*c*/) { return opens_song(beats[i]) ? 3.0F : 0.0F; });
  return cues.take();
}

}  // namespace sonatlas::rhythm
