#include "engine/tonal/analyze.hpp"

#include <algorithm>
#include <cmath>
#include <complex>
#include <numbers>
#include <numeric>

#include "engine/features/without_pauses.hpp"
#include "engine/tonal/chroma.hpp"
#include "engine/tonal/finders.hpp"
#include "engine/tonal/spiral.hpp"
#include "engine/tonal/unpitched.hpp"
#include "kernels/buffer.hpp"
#include "kernels/signal_ops.hpp"

namespace sonatlas::tonal {
namespace {

constexpr double shortest_seconds_with_key = 2;
constexpr double shortest_whole_piece_seconds = 45;  // a shorter recording is taken for an excerpt
constexpr double drone_steadiness = 0.985;

double chroma_sum(const Chroma& chroma) {
  return std::accumulate(chroma.begin(), chroma.end(), 0.0);
}

// The chosen finder, on one piece's chunks.
class KeyFinder {
 public:
  KeyFinder(const Matrix& chunks, Source source, const TonalOptions& options)
      : chunks_(chunks), source_(source), spiral_(options.finder == "spiral") {
    if (spiral_) spelling_ = spell_pitches(chunks);
  }

  bool uses_profiles() const { return !spiral_; }

  KeyScores scores(Index slice = 0, Index slices = 1) const {
    return spiral_ ? spiral_scores(center_of_effect(chunks_, spelling_, slice, slices))
                   : profile_scores(slice_chroma(chunks_, slice, slices), source_);
  }

  // Pieces begin and end at home however far they roam (Albrecht and Shanahan 2013), so for the
  // profiles the first and last twelfths count again. The Spiral Array stays as published.
  KeyScores whole_piece_scores() const {
    constexpr Index parts = 12;
    constexpr double end_weight = 0.2;
    KeyScores whole = scores();
    if (spiral_) return whole;
    const KeyScores opening = scores(0, parts);
    const KeyScores close = scores(parts - 1, parts);
    for (Key key = 0; key < key_count; ++key) {
      whole[key] += end_weight * (opening[key] + close[key] - 2 * whole[key]);
    }
    return whole;
  }

  std::vector<Key> sequence(int slices) const {
    constexpr double silent_share = 0.05;  // of the mean slice
    const bool any_note_counts = spiral_ && source_ == Source::notes;
    const double silent =
        (any_note_counts ? 1e-6 : silent_share) * chroma_sum(slice_chroma(chunks_)) / slices;
    std::vector<Key> keys(slices, unknown_key);
    for (int slice = 0; slice < slices; ++slice) {
      const Chroma chroma = slice_chroma(chunks_, slice, slices);
      // As in the paper, the Spiral Array names the nearest key however chromatic a slice is.
      if (chroma_sum(chroma) > silent && (spiral_ || suggests_a_key(chroma, source_))) {
        keys[slice] = best_key(scores(slice, slices));
      }
    }
    return keys;
  }

  // The confidence is the best key's share of a softmax, whose temperature makes it about the
  // chance of being right.
  void choose(const KeyScores& scores, KeyAnalysis& analysis) const {
    if (!suggests_a_key(slice_chroma(chunks_), source_)) return;
    const double temperature = source_ == Source::audio ? 0.08 : 0.05;
    analysis.key = best_key(scores);
    double sum = 0;
    for (const double score : scores) sum += std::exp((score - scores[analysis.key]) / temperature);
    analysis.confidence = static_cast<float>(1 / sum);
  }

 private:
  const Matrix& chunks_;
  Source source_;
  bool spiral_;
  Array2<int> spelling_;
};

// The magnitudes of a chroma's Fourier coefficients do not change with transposition, and measure
// how chromatic, quartal, triadic, octatonic, diatonic and whole-tone it is (Quinn 2006). Here are
// those of the whole piece, of its rows and of the changes between rows; then its fit to each mode.
std::vector<float> harmony_profile(const Matrix& chroma, Source source) {
  constexpr Index orders = 6;
  static_assert(harmony_profile_size == 3 * orders + 2);
  static const auto turns = [] {
    std::array<std::complex<double>, 12> table;
    for (int i = 0; i < 12; ++i) table[i] = std::polar(1.0, std::numbers::pi * i / 6);
    return table;
  }();
  std::vector<float> profile(harmony_profile_size);
  const Chroma whole = slice_chroma(chroma);
  const double total = chroma_sum(whole);
  if (total <= 0) return profile;
  for (Index order = 0; order < orders; ++order) {
    std::complex<double> sum, previous;
    double magnitudes = 0, changes = 0;
    for (Index row = 0; row < chroma.rows(); ++row) {
      std::complex<double> coefficient;
      for (int i = 0; i < 12; ++i) {
        coefficient += turns[(order + 1) * i % 12] * double{chroma(row, i)};
      }
      sum += coefficient;
      magnitudes += std::sqrt(std::norm(coefficient));
      if (row > 0) changes += std::sqrt(std::norm(coefficient - previous));
      previous = coefficient;
    }
    profile[order] = static_cast<float>(std::abs(sum) / total);
    profile[orders + order] = static_cast<float>(magnitudes / total);
    profile[2 * orders + order] = static_cast<float>(changes / total);
  }
  const KeyScores scores = profile_scores(whole, source);
  profile[3 * orders] = static_cast<float>(*std::max_element(scores.begin(), scores.begin() + 12));
  profile.back() = static_cast<float>(*std::max_element(scores.begin() + 12, scores.end()));
  return profile;
}

// An analysis without keys yet. Its chroma is rounded to the 255 levels that the library stores, so
// that keys found from the library's copy are the same.
KeyAnalysis keyless_analysis(Matrix chroma, Source source, const TonalOptions& options) {
  const float largest = *std::max_element(chroma.flat().begin(), chroma.flat().end());
  const float gain = largest > 0 ? 255 / largest : 0;
  for (float& value : chroma.flat()) value = std::rint(value * gain) / 255;
  KeyAnalysis analysis{.sequence = std::vector<Key>(options.slices, unknown_key)};
  analysis.profile = harmony_profile(chroma, source);
  analysis.chroma = std::move(chroma);
  return analysis;
}

Matrix pooled_spectra(Backend& backend, View<const float> pitch, Segments segments) {
  Buffer<float> pooled(backend, std::ssize(segments) * chroma_slices, pitch.cols);
  backend.signal().pool(pitch, segments, chroma_slices, pooled.view());
  return to_host(backend, pooled.view());
}

// A long song's slices can each hold a whole loop, and so be alike: then single frames decide.
bool is_drone(Backend& backend, View<const float> pitch, Segment song, const HeardChroma& heard) {
  if (heard.steadiness < drone_steadiness) return false;
  if (song.count <= chroma_slices) return true;
  const Segment middle{song.first + (song.count - chroma_slices) / 2, chroma_slices};
  const Matrix frames = pooled_spectra(backend, pitch, {&middle, 1});
  return chroma_of_spectra(frames.flat(), middle.count).steadiness >= drone_steadiness;
}

// The contrast of noise falls with the root of the number of frames, to a floor that the bands'
// ripple sets. This is about three times that.
bool stands_out_from_noise(double contrast, Index frames) {
  return contrast > 0.04 + 1 / std::sqrt(static_cast<double>(frames));
}

// A piece that tours the keys is even as a whole, but its parts are not.
bool has_pitches(std::span<const float> spectra, Index frames, const HeardChroma& heard) {
  if (stands_out_from_noise(heard.contrast, frames)) return true;
  constexpr Index parts = 6;
  const Index part_size = std::ssize(spectra) / parts;
  const Index part_frames = frames / parts;
  for (Index part = 0; part < parts && part_frames > 0; ++part) {
    const auto rows = spectra.subspan(part * part_size, part_size);
    if (stands_out_from_noise(chroma_of_spectra(rows, part_frames).contrast / 2, part_frames)) {
      return true;
    }
  }
  return false;
}

KeyAnalysis analyze_song(Backend& backend, View<const float> pitch, Segment song,
                         std::span<const float> spectra, const TonalOptions& options) {
  const HeardChroma heard = chroma_of_spectra(spectra, song.count);
  KeyAnalysis analysis = keyless_analysis(heard.chroma, Source::audio, options);
  if (song.count == 0 || !has_pitches(spectra, song.count, heard)) return analysis;
  if (is_speech_or_drums(spectra, song.count, heard)) return analysis;
  analysis.tuning_cents = static_cast<float>(heard.tuning_cents);
  const double seconds = static_cast<double>(song.count - 1) * features::pitch_hop_seconds;
  if (seconds < shortest_seconds_with_key || is_drone(backend, pitch, song, heard)) return analysis;

  const KeyFinder finder(analysis.chroma, Source::audio, options);
  analysis.sequence = finder.sequence(options.slices);
  const bool excerpt = seconds < shortest_whole_piece_seconds;
  finder.choose(excerpt ? finder.scores() : finder.whole_piece_scores(), analysis);
  return analysis;
}

// The chroma and the slices are shown along the song's own time, pauses and all.
void restore_time_axis(Backend& backend, View<const float> pitch, Segment song,
                       const TonalOptions& options, KeyAnalysis& analysis) {
  const HeardChroma heard =
      chroma_of_spectra(pooled_spectra(backend, pitch, {&song, 1}).flat(), song.count);
  analysis.chroma = keyless_analysis(heard.chroma, Source::audio, options).chroma;
  if (std::ranges::count(analysis.sequence, unknown_key) == options.slices) return;
  analysis.sequence = KeyFinder(analysis.chroma, Source::audio, options).sequence(options.slices);
}

double last_start_seconds(std::span<const midi::Note> notes) {
  double last = 0;
  for (const midi::Note& note : notes) last = std::max(last, note.start_seconds);
  return last;
}

// Fewer than three pitch classes, or one chord all the time.
bool notes_are_a_drone(std::span<const midi::Note> notes, const Chroma& whole) {
  constexpr double together_seconds = 0.1;
  const auto used = std::count_if(whole.begin(), whole.end(), [](double x) { return x > 0; });
  return used < 3 ||
         last_start_seconds(notes) - span_of_notes(notes).start_seconds < together_seconds;
}

// The unevenness of n random notes is about 3.5 / sqrt(n); that of a plain scale is 0.85.
bool notes_seem_random(std::size_t count, const Chroma& whole) {
  return unevenness(whole) < std::min(0.6, 5.5 / std::sqrt(static_cast<double>(count)));
}

// The lowest note of the final chord is nearly always the tonic.
void favor_final_bass(std::span<const midi::Note> notes, KeyScores& scores) {
  constexpr double bonus = 0.06;
  constexpr int no_note = 128;
  const double last_start = last_start_seconds(notes);
  int bass = no_note;
  for (const midi::Note& note : notes) {
    if (note.end_seconds > last_start) bass = std::min(bass, note.pitch);
  }
  if (bass == no_note) return;
  scores[make_key(bass, false)] += bonus;
  scores[make_key(bass, true)] += bonus;
}

}  // namespace

std::vector<KeyAnalysis> describe_batch(Backend& backend, const features::FrameBatch& batch,
                                        const TonalOptions& options) {
  if (batch.pitch_segments.empty()) return {};
  const features::WithoutPauses sounding(
      backend,
      {.pitch_segments = batch.pitch_segments, .pitch = batch.pitch, .pauses = batch.pauses});
  const View<const float> pitch = sounding.batch().pitch;
  const Segments songs = sounding.batch().pitch_segments;
  const Matrix pooled = pooled_spectra(backend, pitch, songs);
  const Index size = chroma_slices * pitch.cols;
  std::vector<KeyAnalysis> analyses;
  analyses.reserve(songs.size());
  for (Index i = 0; i < std::ssize(songs); ++i) {
    const auto spectra = pooled.flat().subspan(i * size, size);
    analyses.push_back(analyze_song(backend, pitch, songs[i], spectra, options));
    if (const Segment whole = batch.pitch_segments[i]; songs[i].count < whole.count) {
      restore_time_axis(backend, batch.pitch, whole, options, analyses.back());
    }
  }
  return analyses;
}

KeyAnalysis analyze_pitch(Backend& backend, const Matrix& pitch, const TonalOptions& options,
                          const features::Pauses& pauses) {
  if (pitch.empty()) return keyless_analysis(Matrix(chroma_slices, 12), Source::audio, options);
  const Buffer<float> frames = to_backend(backend, pitch);
  const Segment song{0, pitch.rows()};
  const features::FrameBatch batch{
      .pitch_segments = {&song, 1}, .pitch = frames.view(), .pauses = {&pauses, 1}};
  return describe_batch(backend, batch, options).front();
}

KeyAnalysis analyze_notes(std::span<const midi::Note> notes, const TonalOptions& options) {
  KeyAnalysis analysis =
      keyless_analysis(chroma_of_notes(notes, chroma_slices), Source::notes, options);
  // Whole chunks to a slice, so that no note leaks into the next.
  const Index chunks_per_slice = (chroma_slices + options.slices - 1) / options.slices;
  const Matrix chunks = chroma_of_notes(notes, chunks_per_slice * options.slices);
  const Chroma whole = slice_chroma(chunks);
  if (span_of_notes(notes).seconds < shortest_seconds_with_key || notes_are_a_drone(notes, whole)) {
    return analysis;
  }
  const KeyFinder finder(chunks, Source::notes, options);
  analysis.sequence = finder.sequence(options.slices);
  if (notes_seem_random(notes.size(), whole)) return analysis;
  KeyScores scores = finder.whole_piece_scores();
  if (finder.uses_profiles()) favor_final_bass(notes, scores);
  finder.choose(scores, analysis);
  return analysis;
}

}  // namespace sonatlas::tonal
