// The songs of a library that are one recording.
#pragma once

#include <span>

#include "engine/analysis/song_analysis.hpp"
#include "engine/library/library.hpp"
#include "engine/similarity/duplicates.hpp"

namespace sonatlas::library {

// Stands for a song that is in no library.
inline constexpr Index outside_row = -1;

// The groups of copies among `rows`, each in their order. A row may be outside_row, for `outside`.
// A library without analysed audio has none.
std::vector<std::vector<similarity::Duplicate>> duplicate_groups(
    Backend& backend, const Library& library, std::span<const Index> rows,
    const analysis::SongAnalysis* outside = nullptr);

// The same for `rows` that rise, comparing only stored neighbours, which spares a search.
std::vector<std::vector<similarity::Duplicate>> duplicates_among_neighbors(
    const Library& library, std::span<const Index> rows);

// Ranks copies: undamaged before damaged, lossless before lossy, then by bytes a second.
class CopyRanking {
 public:
  explicit CopyRanking(const Library& library);

  // Its row. Of equals, the first.
  Index best_of(std::span<const similarity::Duplicate> group) const;

 private:
  std::vector<Path> files_;
  std::vector<std::string> warnings_;
  std::vector<double> bytes_a_second_;
};

}  // namespace sonatlas::library
