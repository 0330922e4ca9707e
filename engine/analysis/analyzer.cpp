#include "engine/analysis/analyzer.hpp"

#include <algorithm>
#include <charconv>
#include <cstdlib>
#include <utility>

#include "engine/analysis/timbre.hpp"
#include "engine/features/pitch_classes.hpp"
#include "engine/rhythm/analyze.hpp"
#include "engine/tonal/analyze.hpp"
#include "kernels/buffer.hpp"

namespace sonatlas::analysis {
namespace {

// Empty when the song can be used.
std::string reason_to_skip(const features::SongExtent& extent) {
  constexpr double shortest_seconds = 0.9995;
  constexpr double shortest_sound_seconds = 0.25;
  if (extent.seconds == 0) return "no audio: the file holds no samples";
  if (extent.seconds < shortest_seconds) {
    return fmt::format("too short: {:.3f} s is under one second", extent.seconds);
  }
  if (extent.sound_seconds == 0) return "silent: it holds only digital silence";
  if (extent.sound_seconds < shortest_sound_seconds) {
    return fmt::format("too short: it is silence but for {:.2f} s", extent.sound_seconds);
  }
  return {};
}

structure::Landmarks landmarks_of(const rhythm::Beats& beats) {
  structure::Landmarks landmarks;
  for (const rhythm::Beat& beat : beats) {
    if (beat.position == 1) landmarks.bars.push_back(beat.seconds);
  }
  for (const auto [start_seconds, kind] : rhythm::steady_stretches(beats)) {
    landmarks.stretches.push_back({.start_seconds = start_seconds, .kind = kind});
  }
  return landmarks;
}

void count_from_song_start(SongAnalysis& song) {
  const double start = song.extent.sound_start_seconds;
  const double end = start + song.extent.sound_seconds;
  for (rhythm::Beat& beat : song.rhythm.beats) {
    beat.seconds = std::clamp(start + beat.seconds, 0.0, end);
  }
  for (structure::Section& section : song.sections) {
    section.start_seconds += start;
    section.end_seconds += start;
  }
  song.sections.back().end_seconds = end;
}

}  // namespace

int current_version() {
  constexpr int highest_trial = analysis_version + 100;
  const char* trial = std::getenv("SONATLAS_TRIAL_ANALYSIS_VERSION");
  const std::string_view text = trial != nullptr ? trial : "";
  if (text.empty()) return analysis_version;
  int version = 0;
  if (std::from_chars(text.begin(), text.end(), version).ptr != text.end() ||
      version < analysis_version || version > highest_trial) {
    fail<UsageError>("SONATLAS_TRIAL_ANALYSIS_VERSION must be from {} to {}", analysis_version,
                     highest_trial);
  }
  return version;
}

void describe_rhythm(Backend& backend, const features::FrameBatch& batch,
                     const AnalysisOptions& options, std::span<SongAnalysis> songs) {
  const std::vector<Matrix> classes = features::pitch_classes(backend, batch);
  std::vector<rhythm::SongClues> clues;
  clues.reserve(songs.size());
  for (std::size_t i = 0; i < songs.size(); ++i) {
    clues.push_back({classes[i], songs[i].score.get(), songs[i].extent.sound_start_seconds});
  }
  auto rhythms = rhythm::describe_batch(backend, batch, clues, options.rhythm);
  const std::vector<structure::FormCells> cells = structure::form_cells(backend, batch, classes);
  for (std::size_t i = 0; i < songs.size(); ++i) {
    songs[i].rhythm = std::move(rhythms[i]);
    songs[i].sections = structure::find_sections(cells[i], landmarks_of(songs[i].rhythm.beats));
    count_from_song_start(songs[i]);
  }
}

void describe_keys(Backend& backend, const features::FrameBatch& batch,
                   const AnalysisOptions& options, std::span<SongAnalysis> songs) {
  auto keys = tonal::describe_batch(backend, batch, options.tonal);
  for (std::size_t i = 0; i < songs.size(); ++i) {
    songs[i].keys = songs[i].score ? tonal::analyze_notes(songs[i].score->notes, options.tonal)
                                   : std::move(keys[i]);
  }
}

class Analyzer::State {
 public:
  State(Backend& on, AnalysisOptions chosen, std::unique_ptr<SampleTap> further)
      : backend(on),
        options(std::move(chosen)),
        frames(on, options.timbre),
        tap(std::move(further)) {}

  Backend& backend;
  AnalysisOptions options;
  features::FrameExtractor frames;
  std::unique_ptr<SampleTap> tap;
  std::vector<SongAnalysis> songs;
};

Analyzer::Analyzer(Backend& backend, const AnalysisOptions& options, std::unique_ptr<SampleTap> tap)
    : state_(std::make_unique<State>(backend, options, std::move(tap))) {}

Analyzer::~Analyzer() = default;

Backend& Analyzer::backend() { return state_->backend; }

double Analyzer::highest_hz() const {
  return state_->tap ? features::highest_rate_hz : state_->options.timbre.highest_hz;
}

void Analyzer::begin_song(int rate_hz) {
  if (rate_hz < features::lowest_rate_hz || rate_hz > features::highest_rate_hz) {
    fail<UnusableSong>("its sample rate of {} Hz is outside the limits of {} to {} Hz", rate_hz,
                       features::lowest_rate_hz, features::highest_rate_hz);
  }
  state_->frames.begin_song(rate_hz);
  if (state_->tap) state_->tap->begin_song(rate_hz);
}

void Analyzer::push(std::span<const float> mono) {
  state_->frames.push(mono);
  if (state_->tap) state_->tap->push(mono);
}

void Analyzer::push(View<const float> resident) {
  state_->frames.push(resident);
  if (state_->tap) state_->tap->push(to_host(state_->backend, resident).flat());
}

void Analyzer::end_song(std::shared_ptr<const midi::Score> score) {
  const features::SongExtent extent = state_->frames.end_song();
  if (const std::string reason = reason_to_skip(extent); !reason.empty()) {
    state_->frames.drop_song();
    throw UnusableSong(reason);
  }
  if (state_->tap) state_->tap->end_song(extent);
  state_->songs.push_back({.extent = extent, .score = std::move(score)});
}

bool Analyzer::batch_is_full() const { return state_->frames.batch_is_full(); }

std::vector<SongAnalysis> Analyzer::finish_batch() {
  std::vector<SongAnalysis> songs = std::exchange(state_->songs, {});
  if (songs.empty()) return songs;
  const features::FrameBatch batch = state_->frames.take_batch();
  describe_rhythm(state_->backend, batch, state_->options, songs);
  describe_keys(state_->backend, batch, state_->options, songs);
  describe_timbre(state_->backend, batch, state_->options, songs);
  if (state_->tap) state_->tap->finish_batch(songs);
  return songs;
}

}  // namespace sonatlas::analysis
