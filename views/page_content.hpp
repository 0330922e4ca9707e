// From a library to the page's files, for writing to disk and for serving.
#pragma once

#include <span>
#include <string>

#include "engine/library/library.hpp"
#include "engine/library/prototype_map.hpp"

namespace sonatlas::views {

// A library's page, of all its songs or of a sample in which the prototypes' songs come first.
class PageContent {
 public:
  // Throws Error, saying what to run, when the library has no map yet.
  PageContent(library::Library library, const library::PrototypeMap& prototypes, Index song_limit,
              std::uint64_t seed);

  // Differs between libraries whose song ids differ.
  const std::string& library_stamp() const { return library_stamp_; }
  // Also differs between samples.
  const std::string& details_stamp() const { return details_stamp_; }
  // Rising. The page numbers its songs by their places here.
  const std::vector<Index>& rows() const { return rows_; }

  std::string html(const Path& out, bool served) const;
  Index details_file_count() const;
  // `covers` has, for each of rows(), its cover's address from the page, or nothing.
  std::string details_script(Index file, std::span<const std::string> covers = {}) const;
  // A side file for each of the model's tags, with every song's score.
  Index tag_file_count() const { return tag_scores_.cols(); }
  std::string tag_script(Index tag) const;

 private:
  bool is_sample() const { return std::ssize(rows_) < library_.size(); }
  // The page's number for a row, or -1.
  std::int32_t place_of(Index row) const;
  // The place of each song that has a better copy, with that of the best.
  std::vector<std::pair<Index, Index>> copies() const;

  library::Library library_;
  std::vector<Index> rows_;
  std::string library_stamp_;
  std::string details_stamp_;
  Array2<std::uint8_t> tag_scores_;  // a row for each of rows_, by render::score_byte
};

// What the page is told of the prototypes. `out` is the folder of uploaded clips' names.
Json page_prototypes(const library::PrototypeMap& map, const Path& out);

// OUT/explorer/prototypes.js, from which the page on disk knows the prototypes. `problem` is shown
// there when they could not be read.
void write_prototype_script(const Path& out, const library::Library& library,
                            const library::PrototypeMap& map, const std::string& problem = "");

}  // namespace sonatlas::views
