#include "jobs/playlist/plans.hpp"

#include <algorithm>
#include <limits>
#include <memory>
#include <set>

#include "base/error.hpp"
#include "base/log.hpp"
#include "engine/library/features.hpp"
#include "engine/library/selection.hpp"
#include "engine/library/song_finder.hpp"
#include "engine/similarity/smooth_path.hpp"
#include "engine/similarity/table_rows.hpp"
#include "jobs/analysis_method.hpp"

namespace sonatlas::jobs {
namespace {

std::shared_ptr<similarity::Metric> playlist_metric(Context& context,
                                                    const library::Library& library) {
  const auto options = context.settings().get<similarity::SimilarityOptions>();
  return open_metric(context.backend(), library, options);
}

Plan plan_sorted(const library::Library& library) {
  const bool has_order = library.has(schema::order);
  if (!has_order) log::warning("the songs are in the order of their paths; `embed` sorts by sound");
  return {[&library, has_order](const std::vector<Index>& rows, Index /*length*/, Index /*most*/) {
    return Preference{has_order ? in_atlas_order(library, rows) : rows};
  }};
}

// The seeds, and then each one's nearest song that is still free, in turn.
Preference in_turns(const std::vector<Index>& seeds,
                    const std::vector<std::vector<float>>& distances, std::vector<Index> rows,
                    Index most) {
  Preference preference;
  for (const Index seed : seeds) {
    if (std::erase(rows, seed) > 0) preference.rows.push_back(seed);
  }
  std::vector<std::vector<Index>> nearest(seeds.size(), rows);
  for (std::size_t seed = 0; seed < seeds.size(); ++seed) {
    library::keep_nearest(nearest[seed], distances[seed], most);
  }
  std::vector<bool> is_taken(distances.front().size());
  std::vector<std::size_t> next(seeds.size());
  for (std::size_t turn = 0; turn < nearest.front().size(); ++turn) {
    const std::size_t seed = turn % seeds.size();
    while (is_taken[nearest[seed][next[seed]]]) ++next[seed];
    preference.rows.push_back(nearest[seed][next[seed]]);
    is_taken[preference.rows.back()] = true;
  }
  return preference;
}

Plan plan_like(Context& context, const library::Library& library,
               const std::vector<std::string>& seeds) {
  const library::SongFinder finder(library);
  const auto metric = playlist_metric(context, library);
  Plan plan;
  std::optional<neural::Model> model;
  std::vector<std::vector<float>> distances;
  for (const std::string& seed : seeds) {
    if (std::error_code ignored;
        std::filesystem::is_regular_file(seed, ignored) && !finder.find_path(seed)) {
      const Path file = std::filesystem::absolute(seed).lexically_normal();
      if (std::ranges::count(plan.outside, file, &OutsideSeed::file) > 0) continue;
      if (plan.outside.empty()) model = model_of(library);
      plan.outside.push_back({file, analyze_outside_song(context, seed, model)});
      plan.named.push_back(-std::ssize(plan.outside));
      distances.push_back(
          metric->distances_from(library::features_of(plan.outside.back().analyzed.song)));
    } else if (const Index row = finder.require(seed); std::ranges::count(plan.named, row) == 0) {
      plan.named.push_back(row);
      distances.push_back(metric->distances_from(row));
    }
  }
  plan.prefer = [named = plan.named, distances = std::move(distances)](
                    std::vector<Index> rows, Index /*length*/, Index most) {
    return in_turns(named, distances, std::move(rows), most);
  };
  return plan;
}

// The smoothest path, and then the songs nearest to each of its stops, in turn. Rows 0 and 1 of
// `vectors` are its ends.
Preference around_path(const Matrix& vectors, Index length, Index most) {
  const std::vector<Index> path = similarity::smooth_path(vectors, 0, 1, length);
  const Index stops = std::ssize(path);
  const auto place_of = [&](Index stop) {
    return static_cast<double>(stop) / static_cast<double>(stops - 1);
  };
  Preference preference{{0, 1}, {0, 1}};
  for (Index stop = 1; stop + 1 < stops; ++stop) {
    preference.rows.push_back(path[stop]);
    preference.places.push_back(place_of(stop));
  }
  if (most <= stops) return preference;

  const std::set<Index> on_path(path.begin(), path.end());
  std::vector<std::vector<std::pair<float, Index>>> beside(stops);
  for (Index row = 0; row < vectors.rows(); ++row) {
    if (on_path.contains(row)) continue;
    std::pair<float, Index> nearest{std::numeric_limits<float>::infinity(), 0};
    for (Index stop = 0; stop < stops; stop += 1 + stops / 64) {
      nearest = std::min(
          nearest, {static_cast<float>(similarity::squared_step(vectors, row, path[stop])), stop});
    }
    beside[nearest.second].emplace_back(nearest.first, row);
  }
  for (auto& songs : beside) std::ranges::sort(songs);
  for (std::size_t turn = 0; std::ssize(preference.rows) < std::min(most, vectors.rows()); ++turn) {
    for (Index stop = 0; stop < stops; ++stop) {
      if (turn >= beside[stop].size()) continue;
      preference.rows.push_back(beside[stop][turn].second);
      preference.places.push_back(place_of(stop));
    }
  }
  return preference;
}

Plan plan_path(Context& context, const library::Library& library, const PlaylistRequest& request) {
  const library::SongFinder finder(library);
  const Index from = finder.require(request.from);
  const Index to = finder.require(request.to);
  if (from == to) fail<UsageError>("--from and --to are the same song, {}", finder.path(from));
  const auto prefer = [=, metric = playlist_metric(context, library)](std::vector<Index> rows,
                                                                      Index length, Index most) {
    std::erase_if(rows, [&](Index row) { return row == from || row == to; });
    rows.insert(rows.begin(), {from, to});
    // The metric's own distances level off between unlike songs, and would make a leap look cheap.
    Preference preference = around_path(similarity::select_rows(metric->vectors(), rows),
                                        std::clamp<Index>(length, 2, longest_path), most);
    for (Index& step : preference.rows) step = rows[step];
    return preference;
  };
  return {prefer, {from, to}};
}

}  // namespace

Plan plan_playlist(Context& context, const library::Library& library,
                   const PlaylistRequest& request) {
  if (!request.like.empty()) return plan_like(context, library, request.like);
  if (!request.from.empty()) return plan_path(context, library, request);
  return plan_sorted(library);
}

}  // namespace sonatlas::jobs
