#include "engine/library/song_finder.hpp"

#include <algorithm>
#include <charconv>
#include <functional>
#include <span>

#include "base/error.hpp"
#include "base/spelling.hpp"
#include "base/text.hpp"

namespace sonatlas::library {
namespace {

std::string_view file_name_of(std::string_view path) { return path.substr(path.rfind('/') + 1); }

constexpr std::hash<std::string_view> hash_of_text;

// Also those of any other text with the same hash.
auto hashed_as(const std::vector<std::pair<std::size_t, Index>>& rows, std::string_view text) {
  const std::size_t hash = hash_of_text(text);
  constexpr auto hash_of_row = &std::pair<std::size_t, Index>::first;
  return std::span(std::ranges::lower_bound(rows, hash, {}, hash_of_row),
                   std::ranges::upper_bound(rows, hash, {}, hash_of_row));
}

// "C:\Music\a.mp3" and "../Music/a.mp3" both give "/Music/a.mp3".
std::string path_ending(std::string path) {
  std::ranges::replace(path, '\\', '/');
  if (path.size() > 1 && path[1] == ':') path.erase(0, 2);
  std::string ending;
  for (const std::string& part : split(escape_invalid_utf8(path), '/')) {
    if (!part.empty() && part != "." && part != "..") ending += "/" + part;
  }
  return ending;
}

// How many whole names two paths end with alike.
Index shared_names(std::string_view a, std::string_view b) {
  const auto differs = std::mismatch(a.rbegin(), a.rend(), b.rbegin(), b.rend()).first;
  return std::count(a.rbegin(), differs, '/');
}

}  // namespace

SongFinder::SongFinder(const Library& library)
    : paths_(library.read(schema::path)),
      titles_(library.read(schema::title)),
      artists_(library.read(schema::artist)) {
  for (Index row = 0; row < std::ssize(paths_); ++row) {
    rows_by_path_.emplace_back(hash_of_text(paths_[row]), row);
    rows_by_file_name_.emplace_back(hash_of_text(loose_text(file_name_of(paths_[row]))), row);
  }
  std::ranges::sort(rows_by_path_);
  std::ranges::sort(rows_by_file_name_);
}

std::vector<Index> SongFinder::rows_named(std::string_view file_name) const {
  std::vector<Index> rows;
  const std::string wanted = loose_text(file_name);
  for (const auto& [hash, row] : hashed_as(rows_by_file_name_, wanted)) {
    if (loose_text(file_name_of(paths_[row])) == wanted) rows.push_back(row);
  }
  return rows;
}

std::optional<Index> SongFinder::find_path(const Path& path) const {
  const auto row_of = [&](const Path& candidate) -> std::optional<Index> {
    const std::string text = escape_invalid_utf8(candidate.string());
    for (const auto& [hash, row] : hashed_as(rows_by_path_, text)) {
      if (paths_[row] == text) return row;
    }
    return std::nullopt;
  };
  std::error_code ignored;
  const Path absolute = std::filesystem::absolute(path, ignored);
  if (const auto row = row_of(absolute.lexically_normal())) return row;
  if (const auto row = row_of(std::filesystem::weakly_canonical(absolute, ignored))) return row;
  for (const Index row : rows_named(absolute.filename().native())) {
    if (std::filesystem::equivalent(absolute, paths_[row], ignored)) return row;
  }
  return std::nullopt;
}

std::optional<Index> SongFinder::find_moved(const Path& path, const Path& as_written) const {
  if (const auto row = find_path(path)) return row;
  const std::string& written = as_written.native();
  const bool is_url = written.starts_with("file:");
  const std::string ending = path_ending(is_url ? path.native() : written);
  const std::string loose_ending = loose_text(ending);
  const std::string loose_path = loose_text(path.native());
  // Of a path from another machine, a folder and the name must fit; of any other, all of it.
  std::error_code ignored;
  const bool is_absolute = is_url || written.find_first_of("/\\") == 0 || written.find(':') == 1;
  Index least = std::ranges::count(ending, '/');
  if (is_absolute && !exists(path.parent_path(), ignored)) least = std::min<Index>(least, 2);
  // Two files may differ only in case, so an exact spelling breaks a tie.
  std::pair<Index, Index> best{least, -1};
  std::optional<Index> only;
  for (const Index row : rows_named(file_name_of(ending))) {
    const std::string own = loose_text(paths_[row]);
    const std::pair<Index, Index> fit{
        own == loose_path ? INT32_MAX : shared_names("/" + own, loose_ending),
        shared_names("/" + paths_[row], ending)};
    if (fit >= best) only = fit > best ? std::optional(row) : std::nullopt;
    best = std::max(best, fit);
  }
  return only;
}

std::optional<Index> SongFinder::find(const std::string& query) const {
  if (query.empty()) return std::nullopt;
  if (const auto row = find_path(query)) return row;
  if (std::error_code ignored; std::filesystem::is_regular_file(query, ignored))
    return std::nullopt;
  Index number = -1;
  const char* end = query.data() + query.size();
  if (std::from_chars(query.data(), end, number).ptr == end && number >= 0 &&
      number < std::ssize(paths_)) {
    return number;
  }

  const std::string ending = path_ending(query);
  const std::string wanted = loose_text(query);
  const std::string loose_ending = loose_text(ending);
  const auto any_name = [&](Index row, const auto& fits) {
    const Path file = file_name_of(paths_[row]);
    return std::ranges::any_of(
        std::array{titles_[row], name(row), file.string(), file.stem().string()},
        [&](const std::string& text) { return fits(loose_text(text)); });
  };
  const std::array<std::function<bool(Index)>, 4> rules = {
      [&](Index row) { return !ending.empty() && ("/" + paths_[row]).ends_with(ending); },
      [&](Index row) {
        return ending.rfind('/') > 0 && !ending.empty() &&
               loose_text("/" + paths_[row]).ends_with(loose_ending);
      },
      [&](Index row) {
        return any_name(row, [&](const std::string& text) { return text == wanted; });
      },
      [&](Index row) {
        return any_name(
            row, [&](const std::string& text) { return text.find(wanted) != std::string::npos; });
      }};
  for (const auto& fits : rules) {
    std::vector<Index> rows;
    for (Index row = 0; row < std::ssize(paths_); ++row) {
      if (fits(row)) rows.push_back(row);
    }
    if (rows.size() == 1) return rows.front();
    if (rows.empty()) continue;
    constexpr std::size_t most_listed = 5;
    std::vector<std::string> listed;
    for (const Index row : std::span(rows).first(std::min(rows.size(), most_listed))) {
      listed.push_back(fmt::format("{} ({})", row, paths_[row]));
    }
    fail("\"{}\" fits {}; give the path or number of one: {}{}", query,
         counted(std::ssize(rows), "song"), join(listed, ", "),
         rows.size() > most_listed ? ", ..." : "");
  }
  return std::nullopt;
}

Index SongFinder::require(const std::string& query) const {
  if (const auto row = find(query)) return *row;
  fail("the library has no song with the path, number or title \"{}\"", query);
}

std::string SongFinder::name(Index row) const {
  const std::string title =
      titles_[row].empty() ? std::string(file_name_of(paths_[row])) : titles_[row];
  return artists_[row].empty() ? title : artists_[row] + " - " + title;
}

}  // namespace sonatlas::library
