// The tracks of an album whose file says itself where they are.
#pragma once

#include <span>

#include "engine/audio/decoder.hpp"
#include "engine/formats/scan.hpp"

namespace sonatlas::formats {

// From the CUE sheet in the tags, or else from the chapters. None if the file is one song.
// `seconds` is its declared length, or 0. Throws Error for a sheet that cannot be read.
std::vector<CueTrack> embedded_tracks(const audio::Tags& tags,
                                      std::span<const audio::Chapter> chapters, double seconds);

// Whether it is an MP4, Matroska, Ogg or FLAC file by its name, and has several.
bool has_chapters(const Path& file);

}  // namespace sonatlas::formats
