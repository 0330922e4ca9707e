// All that the analysis finds in one song.
#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "engine/analysis/descriptor.hpp"
#include "engine/features/frame_extractor.hpp"
#include "engine/rhythm/analyze.hpp"
#include "engine/structure/sections.hpp"
#include "engine/tonal/analyze.hpp"

namespace sonatlas::analysis {

struct SongAnalysis {
  features::SongExtent extent;
  std::shared_ptr<const midi::Score> score;  // of a MIDI file
  // Beats and sections count their seconds from the song's start.
  rhythm::RhythmAnalysis rhythm;
  std::vector<structure::Section> sections;
  tonal::KeyAnalysis keys;
  std::vector<float> mean;        // of d MFCCs
  std::vector<float> covariance;  // d x d, regularised
  Array2<std::uint8_t> ssm;       // 0 to 255 for cosines of -1 to 1
  Descriptor descriptor;
  // From a neural network; empty without one.
  std::vector<float> embedding;
  std::vector<float> tags;

  bool operator==(const SongAnalysis&) const = default;
};

}  // namespace sonatlas::analysis
