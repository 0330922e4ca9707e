// The lists that are XML: XSPF, WPL, and the libraries of iTunes and Rekordbox.
#pragma once

#include "engine/formats/song_list.hpp"

namespace sonatlas::formats {

// The root element tells the format. Nothing but these bytes is ever read. Throws Error, naming the
// line.
std::vector<ListEntry> parse_xml_list(std::string_view bytes);

}  // namespace sonatlas::formats
