// Finding the song that a user means.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "engine/library/library.hpp"

namespace sonatlas::library {

class SongFinder {
 public:
  explicit SongFinder(const Library& library);

  // In this order: a path; a row number; the end of a path; a title, "artist - title" or file name
  // in any case; a part of one of those. Nothing if there is no such song, or if the query names a
  // file that is not in the library. Throws Error, listing them, when several songs fit.
  std::optional<Index> find(const std::string& query) const;
  // Throws Error when there is no such song.
  Index require(const std::string& query) const;

  // By path alone, absolute or from the working folder, through any links. Fast.
  std::optional<Index> find_path(const Path& path) const;
  // As find_path(), or else the one song whose path ends most like the written one, in any case
  // and Unicode form.
  std::optional<Index> find_moved(const Path& path, const Path& as_written) const;

  // "Artist - Title", or the title or file name alone.
  std::string name(Index row) const;
  const std::string& path(Index row) const { return paths_[row]; }
  const std::string& title(Index row) const { return titles_[row]; }
  const std::string& artist(Index row) const { return artists_[row]; }

 private:
  // Hashes of texts with their rows, sorted. A tree of a million texts takes seconds to build.
  using HashedRows = std::vector<std::pair<std::size_t, Index>>;

  std::vector<Index> rows_named(std::string_view file_name) const;

  std::vector<std::string> paths_;
  std::vector<std::string> titles_;
  std::vector<std::string> artists_;
  HashedRows rows_by_path_;
  HashedRows rows_by_file_name_;
};

}  // namespace sonatlas::library
