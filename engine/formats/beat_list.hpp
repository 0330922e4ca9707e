// Reading beats that were marked elsewhere.
#pragma once

#include "base/files.hpp"
#include "engine/formats/annotations.hpp"

namespace sonatlas::formats {

// A beat a line: its time, and perhaps its place in the bar. Audacity's labels will do too, and a
// table with a column headed "time". The result is in time order. Throws Error, naming the file and
// the line.
std::vector<MarkedBeat> read_beats(const Path& file);

}  // namespace sonatlas::formats
