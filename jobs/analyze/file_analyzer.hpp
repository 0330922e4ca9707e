// One worker's way from files to results: hash, decode, cut into tracks, analyse in batches.
#pragma once

#include <chrono>
#include <deque>
#include <optional>
#include <unordered_set>

#include "engine/analysis/song_reader.hpp"
#include "engine/formats/input_options.hpp"
#include "engine/library/records.hpp"
#include "engine/neural/model.hpp"
#include "jobs/analyze/decoder_guard.hpp"
#include "jobs/runner_options.hpp"
#include "jobs/settings.hpp"

namespace sonatlas::jobs {

// What all workers share, and none changes.
struct AnalysisRecipe {
  explicit AnalysisRecipe(const Settings& settings);

  formats::InputOptions inputs;
  audio::DecodeOptions decode;
  analysis::AnalysisOptions analysis;
  neural::NeuralOptions neural;
  RunnerOptions runner;
  std::optional<neural::Model> model;
  std::unordered_set<std::string> known_contents;  // files of these digests are not decoded
  std::shared_ptr<const CasualtyNotes> notes;
};

class FileAnalyzer {
 public:
  // `make_room` is told each file's length before its analysis, and may wait for memory.
  FileAnalyzer(Backend& backend, const AnalysisRecipe& recipe, DecoderGuard& guard,
               std::function<void(double seconds)> make_room);

  // A fault of the file becomes its result. Throws Interrupted, and the back end's errors.
  void add(const formats::InputFile& file);
  // Finishes the batch, full or not.
  void flush();
  // The files whose results are complete, in the order added.
  std::vector<library::FileResult> take_finished();

 private:
  struct Pending {
    library::FileResult result;
    std::size_t songs_ended = 0;
    std::size_t songs_finished = 0;
    bool decoded = false;
  };

  void make_analyzer();
  // Those of an attempt that was given up.
  void forget_tracks(Pending& pending);
  void decode(const formats::InputFile& file, const audio::DecodeOptions& options,
              Pending& pending);
  void end_track(library::Track number, const formats::CueTrack& track,
                 const analysis::SongReader& decoder, Pending& pending);

  Backend& backend_;
  const AnalysisRecipe& recipe_;
  DecoderGuard& guard_;
  std::function<void(double)> make_room_;
  std::unique_ptr<analysis::Analyzer> analyzer_;
  std::deque<Pending> pending_;
  std::vector<char> read_buffer_;
  double longest_seconds_ = 0;
  std::chrono::steady_clock::time_point last_flush_ = std::chrono::steady_clock::now();
};

}  // namespace sonatlas::jobs
