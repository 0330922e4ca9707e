// Samples in, each song's analysis out.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "engine/analysis/song_analysis.hpp"
#include "engine/features/frame_extractor.hpp"
#include "engine/rhythm/options.hpp"
#include "engine/structure/options.hpp"
#include "engine/tonal/options.hpp"

namespace sonatlas::analysis {

struct AnalysisOptions {
  features::TimbreOptions timbre;
  structure::StructureOptions structure;
  rhythm::RhythmOptions rhythm;
  tonal::TonalOptions tonal;
};

// A further analysis that wants the samples themselves, such as a neural network. It sees the same
// calls as the Analyzer that it is given to.
class SampleTap {
 public:
  virtual ~SampleTap() = default;

  virtual void begin_song(int rate_hz) = 0;
  virtual void push(std::span<const float> mono) = 0;
  // Only for songs that are kept; any other is followed by the next begin_song().
  virtual void end_song(const features::SongExtent& extent) = 0;
  // Adds its results to the songs ended since the last call, in their order.
  virtual void finish_batch(std::span<SongAnalysis> songs) = 0;
};

// The song cannot be described: it is silent or too short. The text is the reason.
class UnusableSong : public Error {
 public:
  using Error::Error;
};

// Steps of Analyzer::finish_batch(), as is describe_timbre(). The songs have their extents and
// scores. The first finds their sections too.
void describe_rhythm(Backend& backend, const features::FrameBatch& batch,
                     const AnalysisOptions& options, std::span<SongAnalysis> songs);
void describe_keys(Backend& backend, const features::FrameBatch& batch,
                   const AnalysisOptions& options, std::span<SongAnalysis> songs);

// Raised whenever the same audio and settings come to give other numbers.
inline constexpr int analysis_version = 2;

// That, unless SONATLAS_TRIAL_ANALYSIS_VERSION names a later one to rehearse an upgrade with.
int current_version();

// One worker's analysis. Use it from one thread, with a Backend of its own.
class Analyzer {
 public:
  Analyzer(Backend& backend, const AnalysisOptions& options,
           std::unique_ptr<SampleTap> tap = nullptr);
  ~Analyzer();

  Backend& backend();
  // Nothing above this frequency is looked at, so a decoder may leave it out.
  double highest_hz() const;

  // Forgets a song that was begun and not ended.
  void begin_song(int rate_hz);
  void push(std::span<const float> mono);
  // The same from one row on the back end. A song takes one kind or the other.
  void push(View<const float> resident);
  // Adds the song to the batch, or throws UnusableSong and stays ready for the next. With the
  // score that the samples were played from, its keys, and its beats if it keeps to them.
  void end_song(std::shared_ptr<const midi::Score> score = nullptr);

  // True after each song on a CPU; after many on a GPU.
  bool batch_is_full() const;
  // The songs ended since the last call, in their order.
  std::vector<SongAnalysis> finish_batch();

 private:
  class State;
  std::unique_ptr<State> state_;
};

}  // namespace sonatlas::analysis
