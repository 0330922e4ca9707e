#include "engine/library/copies.hpp"

#include <algorithm>
#include <tuple>
#include <unordered_map>

#include "base/parallel.hpp"
#include "engine/formats/extensions.hpp"
#include "engine/library/rows.hpp"
#include "engine/library/song_fields.hpp"
#include "engine/similarity/table_rows.hpp"

namespace sonatlas::library {
namespace {

Matrix read_outlines(const Library& library, std::span<const Index> rows) {
  constexpr Index block_rows = 256;
  Matrix outlines(std::ssize(rows), similarity::outline_size);
  similarity::in_blocks(rows, block_rows, [&](Index first, std::span<const Index> some) {
    const auto ssm = table_of(library, schema::ssm, some);
    const auto chroma = table_of(library, schema::chroma, some);
    parallel_for(std::ssize(some), [&](Index i) {
      std::ranges::copy(similarity::song_outline(ssm.row(i), chroma.row(i)),
                        outlines.row(first + i).begin());
    });
  });
  return outlines;
}

using Groups = std::vector<std::vector<similarity::Duplicate>>;

// From places among `rows` to the library's rows.
Groups in_library_rows(Groups groups, std::span<const Index> rows) {
  for (auto& group : groups) {
    for (similarity::Duplicate& copy : group) copy.row = rows[copy.row];
  }
  return groups;
}

}  // namespace

std::vector<std::vector<similarity::Duplicate>> duplicate_groups(
    Backend& backend, const Library& library, std::span<const Index> rows,
    const analysis::SongAnalysis* outside) {
  if (!library.has(schema::ssm)) return {};
  std::vector<Index> stored(rows.begin(), rows.end());
  std::ranges::replace(stored, outside_row, 0);
  Matrix outlines = read_outlines(library, stored);
  std::vector<float> seconds = values_of(library, schema::sound_duration, stored);
  if (const auto found = std::ranges::find(rows, outside_row); found != rows.end()) {
    std::ranges::copy(similarity::song_outline(outside->ssm.flat(), chroma_levels(outside->keys)),
                      outlines.row(found - rows.begin()).begin());
    seconds[found - rows.begin()] = static_cast<float>(outside->extent.sound_seconds);
  }
  return in_library_rows(similarity::duplicate_groups(backend, outlines, seconds), rows);
}

Groups duplicates_among_neighbors(const Library& library, std::span<const Index> rows) {
  if (!library.has(schema::ssm)) return {};
  const std::vector<float> seconds = library.read(schema::sound_duration);
  const Array2<std::int32_t> neighbors = table_of(library, schema::neighbor_index, rows);
  std::vector<std::pair<Index, Index>> pairs;
  std::vector<Index> paired;
  for (Index place = 0; place < std::ssize(rows); ++place) {
    for (const Index neighbor : neighbors.row(place)) {
      if (std::ranges::binary_search(rows, neighbor) &&
          similarity::are_equally_long(seconds[rows[place]], seconds[neighbor])) {
        pairs.emplace_back(rows[place], neighbor);
        paired.insert(paired.end(), {rows[place], neighbor});
      }
    }
  }
  std::ranges::sort(paired);
  paired.erase(std::unique(paired.begin(), paired.end()), paired.end());
  const auto place_of = [&](Index row) {
    return std::ranges::lower_bound(paired, row) - paired.begin();
  };
  for (auto& pair : pairs) pair = {place_of(pair.first), place_of(pair.second)};
  return in_library_rows(
      similarity::duplicate_groups(pairs, read_outlines(library, paired),
                                   values_of(library, schema::sound_duration, paired)),
      paired);
}

CopyRanking::CopyRanking(const Library& library)
    : files_(library.files()), warnings_(library.read(schema::warning)) {
  // The tracks of an album share their file's bytes.
  const std::vector<float> seconds = library.read(schema::duration);
  const std::vector<double> starts = library.read(schema::start);
  std::unordered_map<std::string_view, double> ends;
  for (Index row = 0; row < library.size(); ++row) {
    double& end = ends[files_[row].native()];
    end = std::max({end, starts[row] + seconds[row], 1.0});
  }
  const std::vector<Index> sizes = library.read(schema::source_size);
  for (Index row = 0; row < library.size(); ++row) {
    bytes_a_second_.push_back(static_cast<double>(sizes[row]) / ends[files_[row].native()]);
  }
}

Index CopyRanking::best_of(std::span<const similarity::Duplicate> group) const {
  const auto merit = [&](const similarity::Duplicate& copy) {
    return std::tuple(warnings_[copy.row].empty(),
                      formats::has_lossless_name(files_[copy.row].native()),
                      bytes_a_second_[copy.row]);
  };
  return std::ranges::max_element(group, {}, merit)->row;
}

}  // namespace sonatlas::library
