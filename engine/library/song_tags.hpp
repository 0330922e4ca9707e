// The details of a song's tags, as the catalogue holds them.
#pragma once

#include "engine/audio/decoder.hpp"
#include "engine/library/catalogue.hpp"

namespace sonatlas::library {

// Of a whole file, or of its track if there is one. A key is spelt as the library spells keys.
audio::TagDetails song_details(const audio::TagDetails& file, const formats::CueTrack* track);

// Reads them for the songs of an earlier release, from the files that are there and unchanged.
// Returns how many songs gained them.
Index fill_in_details(Catalogue& catalogue);

// A value a song; nothing where they have not been read.
std::vector<std::optional<audio::TagDetails>> read_details(const Library& library);
void write_details(DatasetWriter& writer, const std::vector<CatalogueRow>& rows);

}  // namespace sonatlas::library
