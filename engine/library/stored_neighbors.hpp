// The neighbour lists in a library, and what is left of them after a change of the songs.
#pragma once

#include "engine/library/writer.hpp"
#include "engine/similarity/approximate.hpp"
#include "engine/similarity/options.hpp"

namespace sonatlas::library {

// All that is of Origin::neighbors.
void write_neighbors(DatasetWriter& writer, const similarity::Found& found,
                     const similarity::SimilarityOptions& options);

// Of a library that has neighbours.
similarity::SearchReport stored_search(const Library& library);

// The lists, in place or waiting, with -1 where a song is gone. Empty if there are none.
Array2<std::int32_t> known_neighbors(const Library& library);

// Lets the old library's lists wait. `rows` gives the old row of each song whose numbers stay.
void carry_neighbors(DatasetWriter& writer, const Library& old, const store::RowSources& rows);

}  // namespace sonatlas::library
