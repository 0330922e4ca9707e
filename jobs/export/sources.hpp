// What can be exported: tables that are read a block of rows at a time.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "engine/store/library.hpp"
#include "jobs/context.hpp"

namespace sonatlas::jobs {

struct ExportSource {
  std::string dataset;  // "/embedding/umap8"
  std::string name;     // in the exported file: "umap8"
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

// What the user's names mean, each once and in order. The library must outlive them. Throws
// UsageError, listing the names that there are, for one that is unknown.
std::vector<ExportSource> find_export_sources(Context& context, const store::Library& library,
                                              const std::vector<std::string>& names);

// The id, path, title and artist of each song, followed by the sources that are not among those.
std::vector<ExportSource> with_song_columns(const store::Library& library,
                                            const std::vector<ExportSource>& sources);

// Calls visit(first, count) for blocks of a few megabytes, with progress. Throws Interrupted.
void for_each_export_block(Index rows, Index values_in_a_row,
                           const std::function<void(Index, Index)>& visit);

}  // namespace sonatlas::jobs
