// Which dataset holds which part of a song's analysis.
#pragma once

#include "engine/analysis/song_analysis.hpp"
#include "engine/library/fields.hpp"

namespace sonatlas::library {

Fields song_fields(const analysis::SongAnalysis& song);

// Parts of that.
void add_rhythm_fields(const rhythm::RhythmAnalysis& analysis, Fields& song);
void add_key_fields(const tonal::KeyAnalysis& analysis, Fields& song);

}  // namespace sonatlas::library
