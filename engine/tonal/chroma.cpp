#include "engine/tonal/chroma.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <numbers>
#include <numeric>
#include <vector>

#include "engine/features/frames.hpp"
#include "engine/tonal/finders.hpp"

namespace sonatlas::tonal {
namespace {

using features::pitch_bands;
using features::pitch_semitones;
static_assert(features::pitch_bands_per_semitone == 3);

using SemitoneRow = std::array<float, pitch_semitones>;

// Leaves of each band what stands above its local level.
PeakTotals find_peaks(std::vector<BandRow>& rows) {
  PeakTotals totals;
  for (BandRow& row : rows) {
    const BandRow level = local_level(row);
    BandRow excess, peaks;
    for (int band = 0; band < pitch_bands; ++band) {
      excess[band] = row[band] - level[band];
      peaks[band] = (excess[band] + std::abs(excess[band])) / 2;
    }
    for (int band = 0; band < pitch_bands; ++band) {
      totals.peaks[band] += peaks[band];
      totals.excess[band] += excess[band];
      totals.level[band] += level[band];
    }
    row = peaks;
  }
  return totals;
}

// Where the peaks lie within their semitones, in bands from -1.5 to 1.5: a circular mean.
double tuning_in_bands(const BandRow& peaks) {
  return std::arg(semitone_resultant(peaks)) / (2 * std::numbers::pi / 3);
}

// Gathers the bands around each semitone of the recording's own tuning.
class SemitoneComb {
 public:
  explicit SemitoneComb(double tuning_bands) {
    constexpr double half_width_bands = 1.2;
    for (int i = 0; i < 5; ++i) {
      const double distance = std::abs(i - 2 - tuning_bands);
      weights_[i] = static_cast<float>(std::max(0.0, 1 - distance / half_width_bands));
    }
  }

  SemitoneRow operator()(const BandRow& bands) const {
    std::array<float, pitch_bands + 2> padded{};
    std::copy(bands.begin(), bands.end(), padded.begin() + 1);
    SemitoneRow semitones{};
    for (int i = 0; i < 5; ++i) {
      if (weights_[i] <= 0) continue;
      for (int s = 0; s < pitch_semitones; ++s) semitones[s] += weights_[i] * padded[3 * s + i];
    }
    return semitones;
  }

 private:
  std::array<float, 5> weights_{};
};

// The weight falls evenly from 1 + tilt in the bass to 1 - tilt at the top.
Chroma fold_octaves(const SemitoneRow& semitones, double tilt = 0) {
  const double step = 2 * tilt / (pitch_semitones - 1);
  Chroma chroma{};
  for (int s = 0; s < pitch_semitones; ++s) {
    chroma[(features::pitch_lowest_note + s) % 12] += semitones[s] * (1 + tilt - step * s);
  }
  return chroma;
}

template <class Values>
double euclidean_length(const Values& values) {
  return std::sqrt(std::inner_product(values.begin(), values.end(), values.begin(), 0.0));
}

Chroma without_mean(Chroma chroma) {
  const double mean = std::accumulate(chroma.begin(), chroma.end(), 0.0) / 12;
  for (double& value : chroma) value -= mean;
  return chroma;
}

double octave_agreement(const SemitoneRow& semitones) {
  std::array<double, pitch_semitones> shapes{};
  for (int first = 0; first < pitch_semitones; first += 12) {
    const auto octave = std::span(semitones).subspan(first, 12);
    const double mean = std::accumulate(octave.begin(), octave.end(), 0.0) / 12;
    for (int i = 0; i < 12; ++i) shapes[first + i] = octave[i] - mean;
  }
  return std::inner_product(shapes.begin() + 12, shapes.end(), shapes.begin(), 0.0) /
         (std::pow(euclidean_length(shapes), 2) + 1e-30);
}

}  // namespace

HeardChroma chroma_of_spectra(std::span<const float> spectra, Index frames) {
  // The bass carries the roots, and the top mostly carries partials.
  constexpr double bass_tilt = 0.75;
  constexpr double quiet_share = 0.1;

  std::vector<BandRow> bands = compressed_spectra(spectra, std::max<Index>(frames, 1));
  const Index rows = std::ssize(bands);
  const PeakTotals totals = find_peaks(bands);
  const double tuning_bands = tuning_in_bands(totals.peaks);
  const SemitoneComb comb(tuning_bands);

  std::vector<SemitoneRow> semitones(rows);
  std::transform(bands.begin(), bands.end(), semitones.begin(), comb);
  std::vector<double> lengths(rows);
  std::transform(semitones.begin(), semitones.end(), lengths.begin(),
                 euclidean_length<SemitoneRow>);
  const double mean_length =
      std::accumulate(lengths.begin(), lengths.end(), 0.0) / static_cast<double>(rows);
  HeardChroma heard{.chroma = Matrix(rows, 12)};
  if (!(mean_length > 0 && std::isfinite(mean_length))) return heard;

  Chroma direction{};
  double total_weight = 0;
  for (Index row = 0; row < rows; ++row) {
    // Loud and soft passages count alike, but near-silence does not.
    const double gain = 1 / (lengths[row] + quiet_share * mean_length);
    const Chroma chroma = fold_octaves(semitones[row], bass_tilt);
    const Chroma shape = without_mean(fold_octaves(semitones[row]));
    const double weight = gain * lengths[row];
    const double to_weight = weight / (euclidean_length(shape) + 1e-30);
    for (int i = 0; i < 12; ++i) {
      heard.chroma(row, i) = static_cast<float>(gain * chroma[i]);
      direction[i] += to_weight * shape[i];
    }
    total_weight += weight;
  }
  const double level = std::accumulate(totals.level.begin(), totals.level.end(), 0.0) / pitch_bands;
  heard.contrast =
      euclidean_length(without_mean(fold_octaves(comb(totals.excess)))) / std::sqrt(12.0) / level;
  heard.steadiness = euclidean_length(direction) / total_weight;
  heard.octave_agreement = octave_agreement(comb(totals.excess));
  heard.totals = totals;
  heard.tuning_cents = tuning_bands * 100 / 3;
  return heard;
}

TimeSpan span_of_notes(std::span<const midi::Note> notes) {
  if (notes.empty()) return {};
  double start = notes[0].start_seconds;
  double end = start;
  for (const midi::Note& note : notes) {
    start = std::min(start, note.start_seconds);
    end = std::max(end, note.end_seconds);
  }
  return {start, end - start};
}

Matrix chroma_of_notes(std::span<const midi::Note> notes, Index rows) {
  const TimeSpan span = span_of_notes(notes);
  Matrix chroma(rows, 12);
  if (span.seconds <= 0) return chroma;
  // Whole numbers of fine steps, so that a change of tempo does not change the rounding.
  constexpr Index steps_per_row = Index{1} << 20;
  const auto step_at = [&](double seconds) -> Index {
    return std::llround((seconds - span.start_seconds) / span.seconds *
                        static_cast<double>(rows * steps_per_row));
  };
  Array2<Index> steps(rows, 12);
  for (const midi::Note& note : notes) {
    const Index from = step_at(note.start_seconds);
    const Index to = step_at(note.end_seconds);
    for (Index row = from / steps_per_row; row * steps_per_row < to; ++row) {
      steps(row, pitch_class(note.pitch)) +=
          std::min(to, (row + 1) * steps_per_row) - std::max(from, row * steps_per_row);
    }
  }
  std::transform(steps.flat().begin(), steps.flat().end(), chroma.data(),
                 [](Index count) { return static_cast<float>(count) / steps_per_row; });
  return chroma;
}

}  // namespace sonatlas::tonal
