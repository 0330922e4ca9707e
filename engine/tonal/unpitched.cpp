// Notes lie on a grid of semitones, recur in other octaves, last, and change. Speech glides between
// the semitones and holds no pitch; a drum has partials off the grid, and always the same ones.
// Each verdict needs several signs, since some music shows any one of them.
#include "engine/tonal/unpitched.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace sonatlas::tonal {
namespace {

double resolved_sum(const BandRow& row) {
  return std::accumulate(row.begin() + first_resolved_band, row.end(), 0.0);
}

// How far the song's narrow peaks agree on a tuning, in units of what chance gives as many.
double grid_evidence(const PeakTotals& totals) {
  const auto spectrum = [&](int band) {
    band = std::min(band, features::pitch_bands - 1);
    return totals.excess[band] + totals.level[band];
  };
  BandRow narrow{};
  double squares = 1e-30;
  for (int band = first_resolved_band; band < features::pitch_bands; ++band) {
    narrow[band] = 2 * spectrum(band) - spectrum(band - 1) - spectrum(band + 1);
    squares += std::pow(narrow[band], 2);
  }
  return std::abs(semitone_resultant(narrow)) / std::sqrt(squares);
}

// Of the peaks that are not there all the time.
struct PassingPeaks {
  double size = 0;         // against the spectrum's level
  double persistence = 0;  // their correlation with those of a row that shares no frame
};

PassingPeaks passing_peaks(std::span<const float> spectra, Index frames, const PeakTotals& totals) {
  std::vector<BandRow> rows = compressed_spectra(spectra, frames);
  const Index reach = rows_of_a_frame(std::ssize(rows), frames);
  const Index overlap = frames < 4 * std::ssize(rows) ? 1 : 0;
  const Index lag = std::min<Index>(2 * reach + 1 + overlap + (reach > 1 ? reach : 0), 30);
  double size = 0;
  double squares = 1e-30;
  double products = 0;
  for (Index row = 0; row < std::ssize(rows); ++row) {
    const BandRow level = local_level(rows[row]);
    for (int band = first_resolved_band; band < features::pitch_bands; ++band) {
      float& peak = rows[row][band];
      peak -= level[band] * (1 + totals.excess[band] / (totals.level[band] + 1e-30F));
      size += std::abs(peak);
      squares += double{peak} * peak;
      if (row >= lag) products += double{peak} * rows[row - lag][band];
    }
  }
  return {size / resolved_sum(totals.level), products / squares};
}

}  // namespace

bool is_speech_or_drums(std::span<const float> spectra, Index frames, const HeardChroma& heard) {
  const PeakTotals& totals = heard.totals;
  const double in_tune = std::abs(semitone_resultant(totals.peaks)) / resolved_sum(totals.peaks);
  const bool may_be_speech = in_tune < 0.075 && heard.steadiness < 0.58;
  const bool lacks_octaves = heard.octave_agreement < 0.22;
  const bool is_off_grid = grid_evidence(totals) < 2.4;
  const bool may_be_drums = lacks_octaves && is_off_grid;
  // Two drums may fall on the grid, or an octave apart, by chance.
  const bool may_be_tuned_drums = (lacks_octaves || is_off_grid) && in_tune < 0.2;
  if (!may_be_speech && !may_be_drums && !may_be_tuned_drums) return false;
  const PassingPeaks passing = passing_peaks(spectra, frames, totals);
  return (may_be_speech && passing.persistence < 0.18) || (may_be_drums && passing.size < 0.09) ||
         (may_be_tuned_drums && passing.size < 0.06);
}

}  // namespace sonatlas::tonal
