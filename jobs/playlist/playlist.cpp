#include "jobs/playlist/playlist.hpp"

#include <algorithm>

#include "base/error.hpp"
#include "base/json.hpp"
#include "base/text.hpp"
#include "engine/library/rows.hpp"
#include "engine/library/selection.hpp"
#include "jobs/open_library.hpp"
#include "jobs/own_inputs.hpp"
#include "jobs/playlist/candidates.hpp"
#include "jobs/playlist/granting.hpp"

namespace sonatlas::jobs {
namespace {

void check_playlist_request(const PlaylistRequest& request) {
  const bool path = !request.from.empty();
  if (path == request.to.empty()) fail<UsageError>("a path needs both --from and --to");
  if (path && !request.like.empty()) fail<UsageError>("give either --like, or --from and --to");
  if (request.length < 0) fail<UsageError>("the length cannot be {}", request.length);
  constexpr double most_minutes = 1e7;
  if (!(request.minutes >= 0 && request.minutes <= most_minutes))
    fail<UsageError>("--minutes cannot be {}", request.minutes);
  if (request.artist_gap < 0) fail<UsageError>("--artist-gap cannot be {}", request.artist_gap);
  if (path && (request.length == 1 || request.length > longest_path)) {
    fail<UsageError>("a path has from 2 to {} songs, not {}", longest_path, request.length);
  }
}

formats::PlaylistEntry outside_entry(const OutsideSeed& seed) {
  return {.path = escape_invalid_utf8(seed.file.string()),
          .title = library::shown_title(seed.analyzed.tags.title, seed.file),
          .artist = seed.analyzed.tags.artist,
          .duration_seconds = seed.analyzed.song.extent.seconds,
          .file = seed.file};
}

std::vector<formats::PlaylistEntry> playlist_entries(const library::Library& library,
                                                     const Plan& plan,
                                                     const std::vector<Index>& picked) {
  std::vector<Index> rows(picked.size());
  std::ranges::transform(picked, rows.begin(), [](Index row) { return std::max<Index>(row, 0); });
  std::vector<std::string> paths = values_of(library, schema::path, rows);
  std::vector<std::string> titles = song_titles(library, rows);
  std::vector<std::string> artists = values_of(library, schema::artist, rows);
  const std::vector<float> durations = values_of(library, schema::duration, rows);
  const std::vector<double> starts = values_of(library, schema::start, rows);
  std::vector<Path> files = files_of(library, rows);
  std::vector<formats::PlaylistEntry> entries;
  entries.reserve(rows.size());
  for (std::size_t i = 0; i < rows.size(); ++i) {
    entries.push_back({rows[i], std::move(paths[i]), std::move(titles[i]), std::move(artists[i]),
                       durations[i], std::move(files[i]), starts[i]});
    if (picked[i] < 0) entries.back() = outside_entry(plan.outside[-1 - picked[i]]);
  }
  return entries;
}

}  // namespace

Playlist make_playlist(Context& context, const PlaylistRequest& request) {
  check_playlist_request(request);
  const library::Library library = open_library(context, request.out);
  std::vector<Path> inputs(request.songs.begin(), request.songs.end());
  inputs.insert(inputs.end(), request.like.begin(), request.like.end());
  refuse_to_replace(context, request.file, inputs);
  refuse_to_replace_library(context, request.file, library);

  std::vector<Index> candidates =
      chosen_rows(library, {request.songs, request.labels, request.where});
  const Plan plan = plan_playlist(context, library, request);
  for (const Index row : plan.named) {
    const auto place = std::ranges::lower_bound(candidates, row);
    if (place == candidates.end() || *place != row) candidates.insert(place, row);
  }
  const std::vector<Index> gone =
      gone_songs(library, {std::ranges::lower_bound(candidates, 0), candidates.end()});
  const auto is_gone = [&](Index row) { return std::ranges::binary_search(gone, row); };
  Playlist playlist{.missing = static_cast<Index>(std::erase_if(candidates, is_gone))};
  if (candidates.empty() && playlist.missing > 0) {
    fail("there is nothing to play: the files of all the chosen songs are gone");
  }
  const WishGranter granter(library, request, plan, context.seed());
  const Picker pick = [&](const std::vector<Index>& rows) {
    std::vector<Index> picks = granter.pick(rows);
    std::erase_if(picks, is_gone);  // the ends of a path
    return picks;
  };
  const Picked picked = request.keep_duplicates ? Picked{pick(candidates)}
                                                : pick_without_copies(context.backend(), library,
                                                                      candidates, pick, plan);
  playlist.duplicates = picked.copies;
  playlist.concessions = granter.concessions(picked.rows);
  playlist.entries = playlist_entries(library, plan, picked.rows);

  const Path folder =
      weakly_canonical(std::filesystem::current_path() / request.file.parent_path());
  playlist.text = playlist_text(playlist.entries, request.file, request.relative ? folder : Path());
  if (!request.file.empty()) write_file(request.file, playlist.text);
  return playlist;
}

std::vector<std::string> Playlist::omissions() const {
  std::vector<std::string> lines;
  if (missing > 0)
    lines.push_back(fmt::format("Left out {} with missing files", counted(missing, "song")));
  if (duplicates > 0) {
    lines.push_back(fmt::format("Left out {}; --keep-duplicates keeps every copy of a recording",
                                counted(duplicates, "duplicate")));
  }
  return lines;
}

double Playlist::seconds() const {
  double sum = 0;
  for (const formats::PlaylistEntry& entry : entries) sum += entry.duration_seconds;
  return sum;
}

Json Playlist::json() const {
  Json songs = Json::array();
  for (const formats::PlaylistEntry& entry : entries) {
    songs.push_back({{"id", entry.id < 0 ? Json() : Json(entry.id)},
                     {"path", entry.path},
                     {"title", entry.title},
                     {"artist", entry.artist},
                     {"duration", entry.duration_seconds}});
  }
  Json gave_way = Json::array();
  for (const auto& [wish, account] : concessions)
    gave_way.push_back({{"wish", wish}, {"message", account}});
  return {{"songs", std::move(songs)},
          {"missing", missing},
          {"duplicates", duplicates},
          {"duration", seconds()},
          {"gave_way", std::move(gave_way)}};
}

}  // namespace sonatlas::jobs
