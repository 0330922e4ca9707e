#include "engine/tonal/finders.hpp"

#include <algorithm>
#include <cmath>
#include <initializer_list>
#include <numeric>

namespace sonatlas::tonal {
namespace {

// Major, then minor, each from the tonic.
using Profiles = std::array<Chroma, 2>;

// Albrecht and Shanahan (2013): note durations in classical scores.
constexpr Profiles albrecht_shanahan = {
    {{0.238, 0.006, 0.111, 0.006, 0.137, 0.094, 0.016, 0.214, 0.009, 0.080, 0.008, 0.081},
     {0.220, 0.006, 0.104, 0.123, 0.019, 0.103, 0.012, 0.214, 0.062, 0.022, 0.061, 0.052}}};

// Temperley (2007): presence in the excerpts of Kostka and Payne's harmony textbook.
constexpr Profiles kostka_payne = {
    {{0.748, 0.060, 0.488, 0.082, 0.670, 0.460, 0.096, 0.715, 0.104, 0.366, 0.057, 0.400},
     {0.712, 0.084, 0.474, 0.618, 0.049, 0.460, 0.105, 0.747, 0.404, 0.067, 0.133, 0.330}}};

// Sapp's simple weights: the scale, with tonic and dominant doubled.
constexpr Profiles sapp_simple = {
    {{2, 0, 1, 0, 1, 1, 0, 2, 0, 1, 0, 1}, {2, 0, 1, 1, 0, 1, 0, 2, 1, 0, 0.5, 0.5}}};

// Faraldo, Jordà and Herrera (2017), "braw": the median chroma of dance music recordings.
constexpr Profiles faraldo = {
    {{1.00, 0.16, 0.42, 0.16, 0.53, 0.37, 0.16, 0.77, 0.17, 0.38, 0.21, 0.30},
     {1.00, 0.23, 0.36, 0.39, 0.29, 0.38, 0.20, 0.74, 0.27, 0.22, 0.42, 0.23}}};

double chroma_mean(const Chroma& chroma) {
  return std::accumulate(chroma.begin(), chroma.end(), 0.0) / 12;
}

// With mean 0 and length 1, so that dot products are correlations.
Chroma standardized(Chroma chroma) {
  const double mean = chroma_mean(chroma);
  const double length = unevenness(chroma) * mean * std::sqrt(12.0);
  for (double& value : chroma) value = length > 1e-9 * mean ? (value - mean) / length : 0;
  return chroma;
}

// Each counts the same: no weight is fitted.
Profiles average_profiles(std::initializer_list<Profiles> sets) {
  Profiles sum{};
  for (int mode = 0; mode < 2; ++mode) {
    sum[mode].fill(1);  // standardized() wants a positive mean
    for (const Profiles& set : sets) {
      const Chroma profile = standardized(set[mode]);
      for (int i = 0; i < 12; ++i) sum[mode][i] += profile[i];
    }
    sum[mode] = standardized(sum[mode]);
  }
  return sum;
}

}  // namespace

KeyScores profile_scores(const Chroma& chroma, Source source) {
  static const Profiles of_notes = average_profiles({albrecht_shanahan, kostka_payne, sapp_simple});
  static const Profiles of_audio = average_profiles({albrecht_shanahan, faraldo});
  const Profiles& profiles = source == Source::notes ? of_notes : of_audio;
  const Chroma heard = standardized(chroma);
  KeyScores scores{};
  for (Key key = 0; key < key_count; ++key) {
    for (int degree = 0; degree < 12; ++degree) {
      scores[key] += heard[(key + degree) % 12] * profiles[key / 12][degree];
    }
  }
  return scores;
}

Key best_key(const KeyScores& scores) {
  Key best = 0;
  for (Key key = 1; key < key_count; ++key) {
    if (scores[key] > scores[best] + 1e-6) best = key;
  }
  return best;
}

double unevenness(const Chroma& chroma) {
  const double mean = chroma_mean(chroma);
  double squares = 0;
  for (const double value : chroma) squares += (value - mean) * (value - mean);
  return mean > 0 ? std::sqrt(squares / 12) / mean : 0;
}

bool suggests_a_key(const Chroma& chroma, Source source) {
  constexpr double least_unevenness = 0.15;
  constexpr double least_correlation = 0.45;
  const KeyScores scores = profile_scores(chroma, source);
  return unevenness(chroma) >= least_unevenness && scores[best_key(scores)] >= least_correlation;
}

Chroma slice_chroma(const Matrix& chunks, Index slice, Index slices) {
  Chroma sum{};
  for_rows_of_slice(chunks.rows(), slice, slices, [&](Index row, double share) {
    for (int i = 0; i < 12; ++i) sum[i] += share * chunks(row, i);
  });
  return sum;
}

}  // namespace sonatlas::tonal
