#include "engine/tonal/spiral.hpp"

#include <cmath>
#include <limits>

namespace sonatlas::tonal {
namespace {

constexpr double rise_per_fifth = 0.3651483716701107;  // sqrt(2/15)
constexpr std::array<double, 3> spiral_weights = {0.536, 0.274, 0.190};

// A running weighted mean of points.
class Center {
 public:
  void add(const SpiralPoint& point, double weight) {
    for (int i = 0; i < 3; ++i) sum_[i] += weight * point[i];
    weight_ += weight;
  }
  void add_chunk(const Matrix& chunks, const Array2<int>& spelling, Index row, double share = 1) {
    for (int i = 0; i < 12; ++i) add(spiral_pitch(spelling(row, i)), share * chunks(row, i));
  }
  bool empty() const { return weight_ <= 0; }
  SpiralPoint point() const {
    return empty() ? sum_ : SpiralPoint{sum_[0] / weight_, sum_[1] / weight_, sum_[2] / weight_};
  }

 private:
  SpiralPoint sum_{};
  double weight_ = 0;
};

SpiralPoint weighted_three(const SpiralPoint& a, const SpiralPoint& b, const SpiralPoint& c) {
  Center center;
  center.add(a, spiral_weights[0]);
  center.add(b, spiral_weights[1]);
  center.add(c, spiral_weights[2]);
  return center.point();
}

SpiralPoint blend_points(const SpiralPoint& a, const SpiralPoint& b, double share_of_a) {
  Center center;
  center.add(a, share_of_a);
  center.add(b, 1 - share_of_a);
  return center.point();
}

SpiralPoint spiral_chord(int root, bool minor) {
  return weighted_three(spiral_pitch(root), spiral_pitch(root + 1),
                        spiral_pitch(root + (minor ? -3 : 4)));
}

// Of the places of a pitch class, which lie 12 fifths apart and one above another, the one nearest
// to a height.
int nearest_spelling(int pitch, double height) {
  const int fifths = pitch_class(7 * pitch);
  return fifths + 12 * static_cast<int>(std::floor((height / rise_per_fifth - fifths) / 12 + 0.5));
}

void spell_near(const SpiralPoint& center, std::span<int> places) {
  for (int pitch = 0; pitch < 12; ++pitch) places[pitch] = nearest_spelling(pitch, center[2]);
}

// Where the music begins on the line of fifths: the mean of the most compact spelling of its first
// sounding chunks. Chew and Chen begin at D, which would spell a transposition differently.
double opening_height(const Matrix& chunks, Index window) {
  Chroma opening{};
  for (Index row = 0, used = 0; row < chunks.rows() && used < window; ++row) {
    const std::span<const float> chunk = chunks.row(row);
    for (int i = 0; i < 12; ++i) opening[i] += chunk[i];
    used += *std::max_element(chunk.begin(), chunk.end()) > 0 ? 1 : 0;
  }
  double least_variance = std::numeric_limits<double>::infinity();
  double best_mean = 0;
  for (int lowest = -9; lowest < 3; ++lowest) {
    double total = 1e-30, sum = 0, squares = 0;
    for (int fifths = lowest; fifths < lowest + 12; ++fifths) {
      const double weight = opening[pitch_class(7 * fifths)];
      total += weight;
      sum += weight * fifths;
      squares += weight * fifths * fifths;
    }
    const double mean = sum / total;
    const double variance = squares / total - mean * mean;
    if (variance < least_variance) {
      least_variance = variance;
      best_mean = mean;
    }
  }
  return best_mean * rise_per_fifth;
}

}  // namespace

SpiralPoint spiral_pitch(int fifths) {
  constexpr std::array<double, 4> sine = {0, 1, 0, -1};  // of quarter turns
  return {sine[fifths & 3], sine[(fifths + 1) & 3], fifths * rise_per_fifth};
}

SpiralPoint spiral_key(int fifths, bool minor) {
  // A minor key mostly has a major dominant and a minor subdominant.
  const double usual = minor ? 0.75 : 1;
  return weighted_three(
      spiral_chord(fifths, minor),
      blend_points(spiral_chord(fifths + 1, false), spiral_chord(fifths + 1, true), usual),
      blend_points(spiral_chord(fifths - 1, minor), spiral_chord(fifths - 1, !minor), usual));
}

Array2<int> spell_pitches(const Matrix& chunks) {
  constexpr Index context_chunks = 4;
  constexpr Index local_chunks = 3;
  constexpr double local_share = 0.8;
  Array2<int> spelling(chunks.rows(), 12);
  const auto center_of = [&](Index first, Index last) {
    Center center;
    for (Index row = std::max<Index>(first, 0); row < last; ++row) {
      center.add_chunk(chunks, spelling, row);
    }
    return center;
  };
  SpiralPoint context = {0, 0, opening_height(chunks, context_chunks)};
  Center cumulative;
  for (Index row = 0; row < chunks.rows(); ++row) {
    // First by the chunks before it; then again, by a context that has heard the chunk itself and
    // so follows a sudden change of key.
    const Center before = center_of(row - context_chunks, row);
    if (!before.empty()) context = before.point();
    spell_near(context, spelling.row(row));
    const Center local = center_of(row + 1 - local_chunks, row + 1);
    if (!local.empty() && !cumulative.empty()) {
      spell_near(blend_points(local.point(), cumulative.point(), local_share), spelling.row(row));
    }
    cumulative.add_chunk(chunks, spelling, row);
  }
  return spelling;
}

SpiralPoint center_of_effect(const Matrix& chunks, const Array2<int>& spelling, Index slice,
                             Index slices) {
  Center center;
  for_rows_of_slice(chunks.rows(), slice, slices, [&](Index row, double share) {
    center.add_chunk(chunks, spelling, row, share);
  });
  return center.point();
}

KeyScores spiral_scores(const SpiralPoint& center) {
  KeyScores scores{};
  for (Key key = 0; key < key_count; ++key) {
    const double above_tonic = spiral_key(0, is_minor(key))[2];
    const SpiralPoint point =
        spiral_key(nearest_spelling(tonic_of(key), center[2] - above_tonic), is_minor(key));
    for (int i = 0; i < 3; ++i) scores[key] -= (point[i] - center[i]) * (point[i] - center[i]);
  }
  return scores;
}

}  // namespace sonatlas::tonal
