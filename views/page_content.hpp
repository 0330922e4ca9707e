// From a library to the page's files, for writing to disk and for serving.
#pragma once

#include <string>

#include "engine/library/library.hpp"
#include "engine/library/prototype_map.hpp"

namespace sonatlas::views {

// Differs between libraries whose song ids differ.
std::string library_stamp(const library::Library& library);

// Throws Error, saying what to run, when the library has no map yet.
std::string page_html(const Path& out, const library::Library& library, bool served);

Index details_file_count(const library::Library& library);
std::string details_script(const library::Library& library, const std::string& stamp, Index file);

// What the page is told of the prototypes. `out` is the folder of uploaded clips' names.
Json page_prototypes(const library::PrototypeMap& map, const Path& out);

// OUT/explorer/prototypes.js, from which the page on disk knows the prototypes. `problem` is shown
// there when they could not be read.
void write_prototype_script(const Path& out, const library::Library& library,
                            const library::PrototypeMap& map, const std::string& problem = "");

}  // namespace sonatlas::views
