// Choosing some of a library's songs, and naming them.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "engine/library/library.hpp"

namespace sonatlas::library {

// Every song that any entry means, or all if there is none; and of those, what `where` matches.
struct SongChoice {
  std::vector<std::string> songs;  // songs as SongFinder takes them, folders, or lists of songs
  std::vector<std::string> labels;
  std::string where;

  bool empty() const { return songs.empty() && labels.empty() && where.empty(); }
};

// Rising row numbers. Throws Error for an entry that means no song of the library, and for a query
// that leaves none.
std::vector<Index> chosen_rows(const Library& library, const SongChoice& choice);

// The rows in one-dimensional UMAP order.
std::vector<Index> in_atlas_order(const Library& library, const std::vector<Index>& rows);

// Leaves the `count` rows of least distance, nearest first. Ties go to the lower row.
void keep_nearest(std::vector<Index>& rows, std::span<const float> distances, Index count);

// The title, or the file's name without its extension.
std::string shown_title(const std::string& title, const Path& file);

// With the file's name in place of a missing title.
std::vector<std::string> song_titles(const Library& library, std::span<const Index> rows);
std::vector<std::string> song_titles(const Library& library);

}  // namespace sonatlas::library
