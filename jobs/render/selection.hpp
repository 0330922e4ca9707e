// Choosing some of a library's songs, and naming them.
#pragma once

#include <string>
#include <vector>

#include "engine/store/library.hpp"

namespace sonatlas::jobs {

// Every song that any entry means; all songs when both are empty.
struct SongChoice {
  std::vector<std::string> songs;  // songs as SongFinder takes them, folders, or lists of songs
  std::vector<std::string> labels;

  bool empty() const { return songs.empty() && labels.empty(); }
};

// Rising row numbers. Throws Error for an entry that means no song of the library.
std::vector<Index> chosen_rows(const store::Library& library, const SongChoice& choice);

// The rows in one-dimensional UMAP order.
std::vector<Index> in_atlas_order(const store::Library& library, const std::vector<Index>& rows);

// Throws Error, saying what to run, unless `embed` has written this dataset.
void require_embedded(const store::Library& library, const std::string& dataset);

// A text for each song, which is empty if the library lacks the dataset.
std::vector<std::string> song_texts(const store::Library& library, const std::string& dataset);

// With the file's name in place of a missing title.
std::vector<std::string> song_titles(const store::Library& library);

}  // namespace sonatlas::jobs
