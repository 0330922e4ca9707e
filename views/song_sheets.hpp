// One sheet of plots for a song of the library, from its stored data alone.
#pragma once

#include <string>

#include "engine/library/library.hpp"
#include "render/canvas.hpp"
#include "render/song/beat_plots.hpp"

namespace sonatlas::views {

// Self-similarity, beat spectrum, keys, chroma and timbre. Safe from any thread.
render::Picture song_sheet_picture(const library::Library& library, Index row);

// Such as "00012-blue-in-green": the row, and what of the title is safe in any file name.
std::string song_sheet_stem(const library::Library& library, Index row);

std::vector<render::BeatMark> beat_marks_of(const library::Library& library, Index row);
std::vector<render::SectionMark> section_marks_of(const library::Library& library, Index row);

}  // namespace sonatlas::views
