// CUE sheets, which cut a one-file album into tracks.
#pragma once

#include "engine/formats/scan.hpp"

namespace sonatlas::formats {

struct CueFile {
  std::string name;              // as written: see resolve_listed_path()
  std::vector<CueTrack> tracks;  // its audio tracks: at least one

  bool operator==(const CueFile&) const = default;
};

// A track runs from its INDEX 01 to the next track's, so a gap stays with the track before it, as
// in a CD rip. Throws Error, naming the line, for a sheet whose tracks cannot be told.
// One that is `embedded` in its audio file needs no FILE.
std::vector<CueFile> parse_cue(std::string_view bytes, bool embedded = false);

}  // namespace sonatlas::formats
