#include "engine/formats/export_source.hpp"

#include <algorithm>

#include "base/progress.hpp"

namespace sonatlas::formats {

void for_each_export_block(Index rows, Index values_in_a_row,
                           const std::function<void(Index, Index)>& visit) {
  const Index step = std::clamp<Index>((Index{1} << 20U) / (values_in_a_row + 1), 1, 4096);
  Progress progress("export", rows, "row");
  for (Index first = 0; first < rows; first += step) {
    throw_if_interrupted();
    const Index count = std::min(step, rows - first);
    visit(first, count);
    progress.advance(count);
  }
}

Path song_table_beside(const Path& file) { return Path(file).replace_extension(".songs.tsv"); }

}  // namespace sonatlas::formats
