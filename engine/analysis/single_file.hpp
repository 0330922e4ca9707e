// The analysis of one whole file, on the calling thread.
#pragma once

#include "engine/analysis/analyzer.hpp"
#include "engine/audio/decoder.hpp"

namespace sonatlas::analysis {

struct AnalyzedFile {
  SongAnalysis song;
  audio::Tags tags;
};

// Throws Error, naming the file and the cause, when it gives no song.
AnalyzedFile analyze_file(Analyzer& analyzer, const Path& file,
                          const audio::DecodeOptions& options);

}  // namespace sonatlas::analysis
