#include "engine/library/stored_neighbors.hpp"

#include <algorithm>

#include "engine/similarity/table_rows.hpp"

namespace sonatlas::library {

using similarity::first_columns;

void write_neighbors(DatasetWriter& writer, const similarity::Found& found,
                     const similarity::SimilarityOptions& options) {
  writer.write(schema::neighbor_index, first_columns(found.neighbors.index, options.neighbors));
  writer.write(schema::neighbor_distance,
               first_columns(found.neighbors.distance, options.neighbors));
  writer.set(schema::metric, options.metric);
  if (!found.report.approximate) return;
  writer.set(schema::recall, found.report.recall);
  writer.set(schema::recall_sample, found.report.sample);
}

similarity::SearchReport stored_search(const Library& library) {
  const Index sample = library.get(schema::recall_sample, 0);
  return {.approximate = sample > 0, .recall = library.get(schema::recall, 1), .sample = sample};
}

Array2<std::int32_t> known_neighbors(const Library& library) {
  for (const auto* lists : {&schema::neighbor_index, &schema::previous_neighbors}) {
    if (library.has(*lists) && library.shape(*lists).front() == library.size()) {
      return library.table(*lists);
    }
  }
  return {};
}

void carry_neighbors(DatasetWriter& writer, const Library& old, const store::RowSources& rows) {
  const Array2<std::int32_t> before = known_neighbors(old);
  if (before.empty() || rows.empty()) return;
  std::vector<std::int32_t> new_rows(old.size(), no_row);
  for (Index row = 0; row < std::ssize(rows); ++row) {
    if (const std::optional<Index> from = rows[row])
      new_rows[*from] = static_cast<std::int32_t>(row);
  }
  Array2<std::int32_t> lists(std::ssize(rows), before.cols(), no_row);
  for (Index row = 0; row < lists.rows(); ++row) {
    const std::optional<Index> from = rows[row];
    if (!from) continue;
    std::ranges::transform(before.row(*from), lists.row(row).begin(), [&](std::int32_t other) {
      return other >= 0 && other < old.size() ? new_rows[other] : no_row;
    });
  }
  writer.write(schema::previous_neighbors, lists);
}

}  // namespace sonatlas::library
