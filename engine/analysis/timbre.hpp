// What is stored of a song's MFCCs and contrast: the Gaussian, the self-similarity matrix and the
// descriptor.
#pragma once

#include "engine/analysis/analyzer.hpp"

namespace sonatlas::analysis {

// The descriptor takes in the profiles of rhythm and harmony, so those come first.
void describe_timbre(Backend& backend, const features::FrameBatch& batch,
                     const AnalysisOptions& options, std::span<SongAnalysis> songs);

}  // namespace sonatlas::analysis
