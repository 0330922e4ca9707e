#include "jobs/playlist/candidates.hpp"

#include <algorithm>
#include <optional>
#include <set>

#include "base/progress.hpp"
#include "engine/library/catalogue.hpp"
#include "engine/library/rows.hpp"

namespace sonatlas::jobs {
namespace {

// A better copy of a song is among its neighbours, if it is not among the picks.
std::set<Index> with_neighbors(const library::Library& library, const std::vector<Index>& picks,
                               const std::vector<Index>& candidates) {
  std::set<Index> rows(picks.begin(), picks.end());
  const Array2<std::int32_t> neighbors = table_of(library, schema::neighbor_index, picks);
  for (const Index row : neighbors.flat()) {
    if (std::ranges::binary_search(candidates, row)) rows.insert(row);
  }
  return rows;
}

}  // namespace

std::vector<bool> gone_songs(const library::Library& library) {
  std::vector<bool> gone;
  for (const Path& file : library.files()) {
    throw_if_interrupted();
    gone.push_back(library::file_is_gone(file));
  }
  if (std::count(gone.begin(), gone.end(), false) == 0) gone.flip();
  return gone;
}

Picked pick_without_copies(Backend& backend, const library::Library& library,
                           std::vector<Index> candidates, const Picker& pick,
                           const std::vector<Index>& named, const analysis::SongAnalysis* outside) {
  Picked picked{pick(candidates)};
  if (!library.has(schema::ssm)) return picked;
  const auto is_named = [&](Index row) { return std::ranges::count(named, row) > 0; };
  std::optional<library::CopyRanking> ranking;
  std::set<Index> compared;
  while (!std::ranges::all_of(picked.rows, [&](Index row) { return compared.contains(row); })) {
    compared = with_neighbors(library, picked.rows, candidates);
    compared.insert(named.begin(), named.end());
    std::set<Index> lesser;
    const std::vector<Index> rows(compared.begin(), compared.end());
    for (const auto& group : duplicate_groups(backend, library, rows, outside)) {
      for (const similarity::Duplicate& copy : group) {
        if (!is_named(copy.row)) lesser.insert(copy.row);
      }
      if (std::ranges::any_of(group, is_named, &similarity::Duplicate::row)) continue;
      if (!ranking) ranking.emplace(library);
      lesser.erase(ranking->best_of(group));
    }
    const auto is_lesser = [&](Index row) { return lesser.contains(row); };
    const Index picked_copies = std::ranges::count_if(picked.rows, is_lesser);
    if (picked_copies == 0) break;
    std::erase_if(candidates, is_lesser);
    picked = {pick(candidates), picked.copies + picked_copies};
  }
  return picked;
}

}  // namespace sonatlas::jobs
