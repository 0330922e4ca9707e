#include "engine/library/selection.hpp"

#include <algorithm>
#include <iterator>
#include <map>

#include "base/error.hpp"
#include "base/log.hpp"
#include "base/spelling.hpp"
#include "base/text.hpp"
#include "engine/formats/listed_paths.hpp"
#include "engine/formats/scan.hpp"
#include "engine/library/given_labels.hpp"
#include "engine/library/matching.hpp"
#include "engine/library/rows.hpp"
#include "engine/library/song_finder.hpp"

namespace sonatlas::library {
namespace {

class SongChooser {
 public:
  explicit SongChooser(const Library& library) : finder_(library) {
    const std::vector<Path> files = library.files();
    for (Index row = 0; row < library.size(); ++row) rows_by_file_.emplace(files[row], row);
  }

  std::vector<Index> rows_of(const std::string& entry) const {
    std::error_code ignored;
    if (std::filesystem::is_directory(entry, ignored)) return rows_below(entry);
    const formats::NameKind kind = formats::kind_of_name(entry);
    if (is_song_list(kind)) return rows_listed(entry, kind);
    if (entry.empty()) return {};
    const std::vector<Index> tracks = rows_of_file(formats::tidy_absolute_path(entry));
    return tracks.empty() ? std::vector{finder_.require(entry)} : tracks;
  }

 private:
  std::vector<Index> rows_below(const Path& folder) const {
    std::vector<Index> rows;
    for (const Path& spelling : {absolute(folder).lexically_normal(), canonical(folder)}) {
      const std::string prefix = spelling / "";
      for (auto file = rows_by_file_.lower_bound(prefix);
           file != rows_by_file_.end() && file->first.starts_with(prefix); ++file) {
        rows.push_back(file->second);
      }
    }
    return rows;
  }

  // Every track of a file that a CUE sheet divides, or else the one song.
  std::vector<Index> rows_of_file(const Path& file) const {
    std::vector<Index> rows;
    const auto [first, last] = rows_by_file_.equal_range(file);
    for (auto entry = first; entry != last; ++entry) rows.push_back(entry->second);
    return rows;
  }

  // A missing file still counts: the music may be on a disk that is not here now.
  std::vector<Index> rows_listed(const Path& list, formats::NameKind kind) const {
    std::vector<Index> rows;
    std::vector<Path> unknown;
    for (const formats::ListEntry& entry : formats::read_song_list(list, kind)) {
      const Path path = formats::resolve_listed_path(entry.path, absolute(list).parent_path());
      if (const std::vector<Index> tracks = rows_of_file(path); !tracks.empty()) {
        rows.insert(rows.end(), tracks.begin(), tracks.end());
      } else if (const std::optional<Index> row = finder_.find_moved(path, entry.path)) {
        rows.push_back(*row);
      } else if (!entry.may_be_comment) {
        unknown.push_back(path);
      }
    }
    if (!unknown.empty() && !rows.empty()) {
      log::warning("left out {} of {} that the library does not have, such as {}",
                   counted(std::ssize(unknown), "song"), list.string(), unknown.front().string());
    }
    return rows;
  }

  SongFinder finder_;
  std::multimap<std::string, Index> rows_by_file_;
};

std::vector<Index> named_rows(const Library& library, const SongChoice& choice) {
  if (choice.songs.empty() && choice.labels.empty()) return all_rows_of(library);
  std::vector<Index> rows;
  if (!choice.songs.empty()) {
    const SongChooser chooser(library);
    for (const std::string& entry : choice.songs) {
      const std::vector<Index> found = chooser.rows_of(entry);
      if (found.empty()) fail("{} holds no song of the library", entry);
      rows.insert(rows.end(), found.begin(), found.end());
    }
  }
  const std::vector<std::string> labels = current_labels_of(library, all_rows_of(library));
  for (const std::string& label : choice.labels) {
    const std::string wanted = loose_text(label);
    const std::size_t before = rows.size();
    for (Index row = 0; row < library.size(); ++row) {
      if (loose_text(labels[row]) == wanted) rows.push_back(row);
    }
    if (rows.size() == before) fail("no song has the label \"{}\"", label);
  }
  std::sort(rows.begin(), rows.end());
  rows.erase(std::unique(rows.begin(), rows.end()), rows.end());
  return rows;
}

}  // namespace

std::vector<Index> chosen_rows(const Library& library, const SongChoice& choice) {
  if (choice.where.empty()) return named_rows(library, choice);
  const std::vector<Index> matching = matching_rows(library, choice.where);
  std::vector<Index> rows;
  std::ranges::set_intersection(named_rows(library, choice), matching, std::back_inserter(rows));
  if (rows.empty())
    fail("{} matches {}", matching.empty() ? "no song" : "none of the chosen songs", choice.where);
  return rows;
}

std::vector<Index> in_atlas_order(const Library& library, const std::vector<Index>& rows) {
  library.require_embedded(schema::order);
  std::vector<bool> wanted(library.size());
  for (const Index row : rows) wanted[row] = true;
  std::vector<Index> ordered;
  for (const Index row : library.read(schema::order)) {
    if (row < 0 || row >= library.size() || !wanted[row]) continue;
    wanted[row] = false;
    ordered.push_back(row);
  }
  if (ordered.size() != rows.size()) {
    fail("{} of {} lacks some songs; run `sonatlas embed --refit`", schema::order.path,
         library.path().string());
  }
  return ordered;
}

void keep_nearest(std::vector<Index>& rows, std::span<const float> distances, Index count) {
  const auto end = rows.begin() + std::min(count, std::ssize(rows));
  std::ranges::partial_sort(rows, end, {},
                            [&](Index row) { return std::pair(distances[row], row); });
  rows.erase(end, rows.end());
}

std::string shown_title(const std::string& title, const Path& file) {
  return title.empty() ? escape_invalid_utf8(file.stem().string()) : title;
}

std::vector<std::string> song_titles(const Library& library, std::span<const Index> rows) {
  std::vector<std::string> titles = values_of(library, schema::title, rows);
  const auto is_missing = [](const std::string& title) { return trim(title).empty(); };
  if (std::ranges::none_of(titles, is_missing)) return titles;
  const std::vector<std::string> paths = values_of(library, schema::path, rows);
  for (std::size_t i = 0; i < rows.size(); ++i) {
    if (is_missing(titles[i])) titles[i] = Path(paths[i]).stem();
  }
  return titles;
}

std::vector<std::string> song_titles(const Library& library) {
  return song_titles(library, all_rows_of(library));
}

}  // namespace sonatlas::library
