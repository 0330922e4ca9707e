// Reading some songs' rows, in any order, without holding those of the others.
#pragma once

#include <algorithm>
#include <functional>
#include <span>

#include "engine/library/library.hpp"

namespace sonatlas::library {

// 0, 1, 2 and so on.
std::vector<Index> all_rows_of(const Library& library);

// Calls take(first, count, places) for ranges of the library that together hold all `rows`.
// `places` says which of `rows` lie in the range.
void for_each_range(std::span<const Index> rows, Index row_bytes,
                    const std::function<void(Index, Index, std::span<const Index>)>& take);

// With the axes after the first flattened into columns.
template <class T>
Array2<T> table_of(const Library& library, const schema::Dataset<T>& dataset,
                   std::span<const Index> rows) {
  Array2<T> some(std::ssize(rows), library.table(dataset, 0, 0).cols());
  for_each_range(rows, some.cols() * Index{sizeof(T)},
                 [&](Index first, Index count, std::span<const Index> places) {
                   const Array2<T> range = library.table(dataset, first, count);
                   for (const Index i : places) {
                     std::ranges::copy(range.row(rows[i] - first), some.row(i).begin());
                   }
                 });
  return some;
}

// Of a dataset with one value a song.
template <class T>
std::vector<T> values_of(const Library& library, const schema::Dataset<T>& dataset,
                         std::span<const Index> rows) {
  std::vector<T> some(rows.size());
  if constexpr (std::is_same_v<T, std::string>) {
    if (library.has(dataset)) {
      library.file().visit_texts(dataset.path, rows,
                                 [&](Index i, std::string_view text) { some[i] = text; });
      return some;
    }
  }
  for_each_range(rows, sizeof(T), [&](Index first, Index count, std::span<const Index> places) {
    const std::vector<T> range = library.read(dataset, first, count);
    for (const Index i : places) some[i] = range[rows[i] - first];
  });
  return some;
}

// Labels that differ only in case or Unicode form have one spelling, as they may not in the file.
std::vector<std::string> labels_of(const Library& library, std::span<const Index> rows);

// Of the keys' names.
std::vector<std::string> camelot_codes(std::vector<std::string> keys);

// The model's tags that each song counts as having, strongest first and joined by "; ": its three
// strongest, and any other that scores 0.5 or more. Empty without a model that has tags.
std::vector<std::string> model_tags_of(const Library& library, std::span<const Index> rows);

// As Library::files().
std::vector<Path> files_of(const Library& library, std::span<const Index> rows);

}  // namespace sonatlas::library
