// What can be exported: tables that are read a block of rows at a time.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "base/files.hpp"
#include "base/value_type.hpp"

namespace sonatlas::formats {

struct ExportSource {
  std::string dataset;  // its path in the library
  std::string name;     // in the exported file, such as "umap8"
  ArrayInfo info;
  bool per_song = true;
  std::vector<std::string> column_names;  // where they are more than numbers
  // As Hdf5Reader::read_raw().
  std::function<void(ValueType type, Index first, Index count, void* values)> read_raw;

  template <class T>
  std::vector<T> read(Index first, Index count) const {
    std::vector<T> values(count * info.row_size());
    if (!values.empty()) read_raw(type_of<T>(), first, count, values.data());
    return values;
  }
};

// Calls visit(first, count) for blocks of a few megabytes, with progress. Throws Interrupted.
void for_each_export_block(Index rows, Index values_in_a_row,
                           const std::function<void(Index, Index)>& visit);

// The table that gives the song of each row of "x.npy" or "x.fvecs": "x.songs.tsv".
Path song_table_beside(const Path& file);

}  // namespace sonatlas::formats
