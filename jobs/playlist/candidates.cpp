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
  std::vector<Index> stored = picks;
  std::erase_if(stored, [](Index row) { return row < 0; });
  std::set<Index> rows(picks.begin(), picks.end());
  const Array2<std::int32_t> neighbors = table_of(library, schema::neighbor_index, stored);
  for (const Index row : neighbors.flat()) {
    if (row >= 0 && std::ranges::binary_search(candidates, row)) rows.insert(row);
  }
  return rows;
}

// Among the library's songs of `compared`, with each outside seed in turn.
std::vector<std::vector<similarity::Duplicate>> groups_of_copies(Backend& backend,
                                                                 const library::Library& library,
                                                                 const std::set<Index>& compared,
                                                                 const Plan& plan) {
  std::vector<Index> rows(compared.lower_bound(0), compared.end());
  if (plan.outside.empty()) return duplicate_groups(backend, library, rows);
  rows.insert(rows.begin(), library::outside_row);
  std::vector<std::vector<similarity::Duplicate>> groups;
  for (const OutsideSeed& seed : plan.outside) {
    const auto more = duplicate_groups(backend, library, rows, &seed.analyzed.song);
    groups.insert(groups.end(), more.begin(), more.end());
  }
  return groups;
}

}  // namespace

std::vector<Index> gone_songs(const library::Library& library, const std::vector<Index>& rows) {
  const auto is_gone = [](const Path& file) {
    throw_if_interrupted();
    return library::file_is_gone(file);
  };
  const std::vector<Path> files = files_of(library, rows);
  std::vector<Index> gone;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    if (is_gone(files[i])) gone.push_back(rows[i]);
  }
  if (gone.size() == rows.size() &&
      (std::ssize(rows) == library.size() || std::ranges::all_of(library.files(), is_gone)))
    gone.clear();
  return gone;
}

Picked pick_without_copies(Backend& backend, const library::Library& library,
                           std::vector<Index> candidates, const Picker& pick, const Plan& plan) {
  std::vector<Index> named = plan.named;
  std::erase_if(named, [&](Index row) { return !std::ranges::binary_search(candidates, row); });
  Picked picked{pick(candidates)};
  if (!library.has(schema::ssm)) return picked;
  const auto is_named = [&](Index row) { return std::ranges::count(named, row) > 0; };
  std::optional<library::CopyRanking> ranking;
  std::set<Index> compared;
  while (!std::ranges::all_of(picked.rows, [&](Index row) { return compared.contains(row); })) {
    compared = with_neighbors(library, picked.rows, candidates);
    compared.insert(named.begin(), named.end());
    std::set<Index> lesser;
    for (const auto& group : groups_of_copies(backend, library, compared, plan)) {
      const bool has_named = std::ranges::any_of(group, is_named, &similarity::Duplicate::row);
      if (!has_named && !ranking) ranking.emplace(library);
      const Index best = has_named ? library::outside_row : ranking->best_of(group);
      for (const similarity::Duplicate& copy : group) {
        if (!is_named(copy.row) && copy.row != best) lesser.insert(copy.row);
      }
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
