#include "engine/library/copies.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <tuple>
#include <unordered_map>

#include "base/parallel.hpp"
#include "engine/formats/extensions.hpp"
#include "engine/library/rows.hpp"
#include "engine/similarity/table_rows.hpp"

namespace sonatlas::library {
namespace {

std::vector<float> outline_of(const analysis::SongAnalysis& song) {
  std::vector<std::uint8_t> chroma(song.keys.chroma.size());
  std::ranges::transform(song.keys.chroma.flat(), chroma.begin(),
                         [](float value) { return std::lround(255 * value); });
  return similarity::song_outline(song.ssm.flat(), chroma);
}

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
    std::ranges::copy(outline_of(*outside), outlines.row(found - rows.begin()).begin());
    seconds[found - rows.begin()] = static_cast<float>(outside->extent.sound_seconds);
  }
  auto groups = similarity::duplicate_groups(backend, outlines, seconds);
  for (auto& group : groups) {
    for (similarity::Duplicate& copy : group) copy.row = rows[copy.row];
  }
  return groups;
}

std::vector<std::int32_t> recordings_among_neighbors(const Library& library,
                                                     std::span<const Index> rows) {
  std::vector<std::int32_t> bests(rows.size());
  std::iota(bests.begin(), bests.end(), 0);
  if (!library.has(schema::ssm)) return bests;
  const std::vector<float> seconds = values_of(library, schema::sound_duration, rows);
  const Array2<std::int32_t> neighbors = table_of(library, schema::neighbor_index, rows);
  std::vector<std::pair<Index, Index>> pairs;
  for (Index place = 0; place < std::ssize(rows); ++place) {
    for (const Index neighbor : neighbors.row(place)) {
      const Index other = std::ranges::lower_bound(rows, neighbor) - rows.begin();
      if (other < std::ssize(rows) && rows[other] == neighbor &&
          similarity::are_equally_long(seconds[place], seconds[other])) {
        pairs.emplace_back(place, other);
      }
    }
  }
  const auto groups = similarity::duplicate_groups(pairs, read_outlines(library, rows), seconds);
  if (groups.empty()) return bests;
  const CopyRanking ranking(library);
  for (const auto& group : groups) {
    std::vector<Index> copies(group.size());
    std::ranges::transform(group, copies.begin(), [&](const auto& copy) { return rows[copy.row]; });
    const auto best = std::ranges::lower_bound(rows, ranking.best_of(copies)) - rows.begin();
    for (const auto& copy : group) bests[copy.row] = static_cast<std::int32_t>(best);
  }
  return bests;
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

Index CopyRanking::best_of(std::span<const Index> rows) const {
  return *std::ranges::max_element(rows, {}, [&](Index row) {
    return std::tuple(warnings_[row].empty(), formats::has_lossless_name(files_[row].native()),
                      bytes_a_second_[row]);
  });
}

}  // namespace sonatlas::library
