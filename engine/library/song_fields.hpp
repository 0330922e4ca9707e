// Which dataset holds which part of a song's analysis.
#pragma once

#include "engine/analysis/song_analysis.hpp"
#include "engine/library/fields.hpp"

namespace sonatlas::library {

Fields song_fields(const analysis::SongAnalysis& song);

// Parts of that.
void add_rhythm_fields(const rhythm::RhythmAnalysis& analysis, Fields& song);
void add_section_fields(const std::vector<structure::Section>& sections, Fields& song);
void add_key_fields(const tonal::KeyAnalysis& analysis, Fields& song);

// As the library stores them.
std::vector<std::uint8_t> chroma_levels(const tonal::KeyAnalysis& analysis);

}  // namespace sonatlas::library
