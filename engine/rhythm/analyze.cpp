#include "engine/rhythm/analyze.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "engine/rhythm/bars.hpp"
#include "engine/rhythm/cues.hpp"
#include "engine/rhythm/level.hpp"
#include "engine/rhythm/notated.hpp"
#include "engine/rhythm/tracker.hpp"

namespace sonatlas::rhythm {
namespace {

constexpr int profile_rates = 12;
constexpr double slowest_profile_hz = 0.5;
constexpr double fastest_profile_hz = 14;

// The share of a curve's variance in a band about 0.7 octaves wide: its cosine transform under a
// Gaussian window (Wiener-Khinchin). On a logarithmic scale, as the shares differ by factors.
float band_strength(const std::vector<float>& curve, double cycles_per_hop) {
  constexpr double deviation_cycles = 0.7;
  if (curve[0] <= 1e-9F || cycles_per_hop > 0.5) return 0;
  const auto reach = static_cast<Index>(3 * deviation_cycles / cycles_per_hop);
  double sum = curve[0];
  for (Index lag = 1; lag <= std::min(reach, std::ssize(curve) - 1); ++lag) {
    const auto cycles = static_cast<float>(static_cast<double>(lag) * cycles_per_hop);
    sum += 2 * curve[lag] * std::cos(2 * std::numbers::pi_v<float> * cycles) *
           std::exp(-cycles * cycles / static_cast<float>(2 * deviation_cycles * deviation_cycles));
  }
  return static_cast<float>(std::log1p(100 * std::max(sum / curve[0] * cycles_per_hop, 0.0)));
}

// The strength of each rate in the frames and then in the onsets; the size of the onsets;
// how much of them and of the whole sound recurs; the tempo's confidence. All of order 1.
std::vector<float> rhythm_profile(const Periodicity& song, const Rhythm& rhythm) {
  std::vector<float> profile;
  for (const std::vector<float>* curve : {&song.likeness, &song.onsets}) {
    for (int i = 0; i < profile_rates; ++i) {
      const double hz = slowest_profile_hz * std::pow(fastest_profile_hz / slowest_profile_hz,
                                                      i / (profile_rates - 1.0));
      profile.push_back(band_strength(*curve, hz * song.hop_seconds));
    }
  }
  profile.push_back(static_cast<float>(std::log1p(10 * song.onset_size)));
  const Index first = lag_count(1, song.hop_seconds);
  const Index end = std::min(lag_count(5, song.hop_seconds), song.frames * 2 / 3);
  for (const std::vector<float>* curve : {&song.onsets, &song.likeness}) {
    float peak = 0;
    for (Index lag = first; lag < end; ++lag) peak = std::max(peak, (*curve)[lag]);
    profile.push_back(std::min(peak / std::max(curve->front(), 1e-9F), 1.0F));
  }
  profile.push_back(static_cast<float>(rhythm.confidence));
  return profile;
}

// Without beats, the metre is guessed too: most music is in four.
Rhythm rhythm_of(const RhythmReader& reader, const Track& track, double bar_clarity) {
  const Metre metre = track.guessed_bpm > 0 ? Metre{track.guessed_bpm, 4} : metre_of(track.beats);
  Rhythm rhythm = reader.at_tempo(metre.bpm);
  rhythm.beats_per_bar = metre.beats_per_bar;
  rhythm.bar_clarity = bar_clarity;
  return rhythm;
}

void prefer_notation(const RhythmReader& reader, const SongClues& clues, double seconds,
                     RhythmAnalysis& analysis) {
  const double start = clues.start_seconds;
  const NotatedRhythm notated =
      notated_rhythm(*clues.score, start, start + seconds, analysis.rhythm);
  if (notated.quarters_per_minute == 0) return;
  analysis.is_notated = true;
  analysis.beats = notated_beats(*clues.score, notated, start, start + seconds, analysis.beats);
  analysis.rhythm = reader.at_tempo(notated.quarters_per_minute);
  analysis.rhythm.confidence = 1;
  const bool has_metre = notated.beats_per_bar > 0;
  analysis.rhythm.beats_per_bar =
      has_metre ? notated.beats_per_bar : metre_of(analysis.beats).beats_per_bar;
  if (has_metre) analysis.rhythm.beat_unit = notated.beat_unit;
}

}  // namespace

std::vector<RhythmAnalysis> describe_batch(Backend& backend, const features::FrameBatch& batch,
                                           std::span<const SongClues> clues,
                                           const RhythmOptions& options) {
  if (batch.segments.empty()) return {};
  const std::vector<Periodicity> periodicities =
      measure_periodicity(backend, batch, options.max_lag_seconds);
  const std::vector<Pulse> pulses = hear_pulses(backend, batch);
  const std::vector<RhythmReader> readers(periodicities.begin(), periodicities.end());
  std::vector<Track> tracks;
  std::vector<Matrix> cues(pulses.size());
  for (std::size_t i = 0; i < pulses.size(); ++i) {
    const Beats& beats =
        tracks.emplace_back(track_beats(pulses[i], batch.pauses[i], readers[i])).beats;
    if (!beats.empty()) cues[i] = bar_cues(beats, pulses[i], clues[i].pitch_classes);
  }
  const std::vector<Matrix> bar_scores = score_bars(backend, cues);
  std::vector<RhythmAnalysis> songs(pulses.size());
  for (std::size_t i = 0; i < songs.size(); ++i) {
    RhythmAnalysis& song = songs[i];
    Track& track = tracks[i];
    const double clarity = count_bars(cues[i], bar_scores[i], track.beats);
    song.rhythm = rhythm_of(readers[i], track, clarity);
    song.profile = rhythm_profile(periodicities[i], song.rhythm);
    if (const double factor = chosen_level(song.rhythm, options); factor != 1) {
      track = {at_level(track.beats, factor), track.guessed_bpm * factor};
      song.rhythm = rhythm_of(readers[i], track, clarity);
    }
    song.beats = std::move(track.beats);
    song.heard_bpm = song.rhythm.bpm;
    if (clues[i].score != nullptr) {
      const double seconds = static_cast<double>(batch.segments[i].count) * batch.hop_seconds;
      prefer_notation(readers[i], clues[i], seconds, song);
    }
    song.lag_seconds = batch.hop_seconds;
    song.beat_spectrum = periodicities[i].beat_spectrum;
    song.beat_spectrum.resize(lag_count(options.max_lag_seconds, batch.hop_seconds));
  }
  return songs;
}

}  // namespace sonatlas::rhythm
