// From a library to the page's files, for writing to disk and for serving.
#pragma once

#include <string>

#include "engine/store/library.hpp"

namespace sonatlas::jobs {

class PrototypeMap;

// The title, or the file's name without its extension.
std::string shown_title(const std::string& title, const Path& file);

// Differs between libraries whose song ids differ.
std::string library_stamp(const store::Library& library);

// Throws Error, saying what to run, when the library has no map yet.
std::string page_html(const Path& out, const store::Library& library, bool served);

Index details_file_count(const store::Library& library);
std::string details_script(const store::Library& library, const std::string& stamp, Index file);

// OUT/explorer/prototypes.js, from which the page on disk knows the prototypes. `problem` is shown
// there when they could not be read.
void write_prototype_script(const Path& out, const store::Library& library, const PrototypeMap& map,
                            const std::string& problem = "");

}  // namespace sonatlas::jobs
