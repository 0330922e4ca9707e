// Writes a library from a catalogue, taking each song's numbers from a journal or the old library.
#pragma once

#include <algorithm>
#include <functional>

#include "engine/library/catalogue.hpp"
#include "engine/library/method.hpp"

namespace sonatlas::library {

// Another library, whose songs bring their imported vectors and their rows of the user's own
// datasets. A row that the old library has already is never replaced.
struct Donor {
  Path file;
  std::vector<std::string> datasets;
  std::map<std::string, Index> rows;  // by the songs' paths

  bool brings_vectors() const { return std::ranges::count(datasets, schema::neural.path) > 0; }
};

struct LibraryUpdate {
  const Catalogue& catalogue;
  const std::set<Path>& folders;  // that were inputs
  const Method& method;
  const Library* old = nullptr;
  std::function<Fields(const SongEntry&)> fresh_fields;  // empty for a song that has none
  std::span<const Donor> donors;
};

// Distances and neighbours stay only while the songs and their numbers do. Otherwise the lists, and
// if the rows change the layouts, wait for the next embed(). After a change of method they go, with
// every old result.
void write_library(const Path& file, const LibraryUpdate& update);

}  // namespace sonatlas::library
