// A song's beats and sections, from the library or from fresh fields.
#pragma once

#include "engine/formats/annotations.hpp"
#include "engine/library/library.hpp"

namespace sonatlas::library {

// Both are empty for a song that an earlier release analysed.
std::vector<formats::MarkedBeat> beats_of(const Library& library, Index row);
std::vector<formats::MarkedSection> sections_of(const Library& library, Index row);

formats::Annotations annotations_of(const Library& library, Index row);
formats::Annotations annotations_of(const Fields& song);

// Whether its analysis looked for beats and sections. Then it has a section at least.
bool has_annotations(const Library& library, Index row);
// The end of a message about songs that have none.
std::string how_to_find_annotations(const Path& out);

}  // namespace sonatlas::library
