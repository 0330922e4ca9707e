#include "engine/formats/listed_paths.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <chrono>
#include <map>

#include "base/encoding.hpp"
#include "base/error.hpp"
#include "base/spelling.hpp"
#include "base/text.hpp"
#include "engine/formats/lines.hpp"
#include "engine/formats/table.hpp"

namespace sonatlas::formats {
namespace {

constexpr std::size_t longest_listed_path = 4096;

bool is_on_disk(const Path& path) {
  std::error_code ignored;
  return std::filesystem::exists(path, ignored);
}

std::string with_plain_slashes(std::string_view entry) {
  std::string path(entry);
  if (lower_case(entry.substr(0, 5)) == "file:") {
    path = decode_hex_escapes(entry.substr(5), "%");
    if (path.starts_with("//localhost/")) path.erase(0, 11);
    if (path.starts_with("///")) path.erase(0, 2);
    if (path.size() > 2 && path[0] == '/' && path[2] == ':') path.erase(0, 1);
  }
  std::replace(path.begin(), path.end(), '\\', '/');
  return path;
}

// Equal for names that Windows or macOS takes for the same: any case, accents composed or not.
std::string loose_name(std::string_view name) { return loose_text(trim_spaces(to_utf8(name))); }

// By loose name. Kept while the folder is unchanged, so a long list does not read it for each
// entry.
const std::map<std::string, Path>& names_in(const Path& folder) {
  using Clock = std::filesystem::file_time_type::clock;
  struct Listing {
    Clock::time_point read;
    std::map<std::string, Path> names;
  };
  constexpr std::size_t most_listings = 64;
  constexpr auto timestamp_step = std::chrono::milliseconds(20);
  thread_local std::map<Path, Listing> listings;

  std::error_code error;
  const auto changed = std::filesystem::last_write_time(folder, error);
  const auto found = listings.find(folder);
  if (!error && found != listings.end() && changed < found->second.read - timestamp_step) {
    return found->second.names;
  }
  if (listings.size() >= most_listings) listings.clear();
  Listing& listing = listings[folder] = {Clock::now(), {}};
  for (std::filesystem::directory_iterator entry(folder, error), end; !error && entry != end;
       entry.increment(error)) {
    const Path name = entry->path().filename();
    Path& kept = listing.names[loose_name(name.native())];
    if (kept.empty() || name < kept) kept = name;
  }
  return listing.names;
}

std::optional<Path> find_loosely(const Path& path) {
  if (is_on_disk(path)) return path;
  Path found;
  for (const Path& part : path) {
    if (is_on_disk(found / part)) {
      found /= part;
      continue;
    }
    const std::map<std::string, Path>& names = names_in(found);
    const auto match = names.find(loose_name(part.native()));
    if (match == names.end()) return std::nullopt;
    found /= match->second;
  }
  return found;
}

// C:\Music\Album\a.mp3 means nothing here, nor does /Users/ann/Music/Album/a.mp3, but the list may
// have been copied with Album/a.mp3, beside it or beside its folder. A path whose folder is on this
// disk is this machine's, and its file is gone.
std::optional<Path> find_by_ending(std::string_view entry, const std::string& path,
                                   const Path& folder) {
  const bool from_windows =
      entry.starts_with('\\') || path.starts_with("//") || path.find(":/") == 1;
  if (!from_windows && !(path.starts_with('/') && !is_on_disk(Path(path).parent_path()))) return {};
  for (std::size_t slash = path.find('/'); slash < path.size() - 1;
       slash = path.find('/', slash + 1)) {
    if (path[slash + 1] == '/') continue;
    const Path ending = path.substr(slash + 1);
    if (auto found = find_loosely(folder / ending)) return found;
    if (!ending.has_parent_path()) break;
    if (auto found = find_loosely(folder.parent_path() / ending)) return found;
  }
  return std::nullopt;
}

std::optional<Path> find_listed_file(std::string_view entry, const Path& base) {
  if (is_on_disk(base / entry)) return base / entry;
  // A library spells bytes that are not UTF-8 as \xNN, and some players write %20 in plain paths.
  for (const std::string_view mark : {"\\x", "%"}) {
    const std::string decoded = decode_hex_escapes(entry, mark);
    if (decoded != entry && is_on_disk(base / decoded)) return base / decoded;
  }
  const std::string path = with_plain_slashes(entry);
  if (auto found = find_loosely(base / path)) return found;
  return find_by_ending(entry, path, base);
}

// How many of the first few names with letters outside ASCII exist, and how many were tried.
std::pair<int, int> count_on_disk(const std::vector<std::string>& names, const Path& folder) {
  constexpr int sample = 24;
  int found = 0;
  int tried = 0;
  for (const std::string& name : names) {
    const bool plain =
        std::all_of(name.begin(), name.end(), [](char c) { return (c & 0x80) == 0; });
    if (plain && name.find("\\x") == std::string::npos) continue;
    found += is_on_disk(resolve_listed_path(name, folder)) ? 1 : 0;
    if (++tried == sample) break;
  }
  return {found, tried};
}

template <class Parse, class NamesOf>
auto parse_in_best_code_page(const std::string& bytes, const Path& folder, const Parse& parse,
                             const NamesOf& names_of) {
  constexpr std::array code_pages = {
      "CP1252", "CP1250",  "CP1251",     "CP1253",      "CP1254", "CP1255",    "CP1256", "CP1257",
      "CP932",  "GB18030", "CP949",      "CP950",       "CP874",  "CP437",     "CP850",  "CP852",
      "CP866",  "KOI8-R",  "ISO-8859-2", "ISO-8859-15", "EUC-JP", "MACINTOSH", ""};
  auto best = parse(bytes);
  if (is_utf8(bytes) || bytes.find('\0') != std::string::npos) return best;
  auto [best_found, tried] = count_on_disk(names_of(best), folder);
  for (const std::string code_page : code_pages) {
    if (best_found >= tried) break;
    // The last choice is that the names are these very bytes on the disk too.
    const std::optional<std::string> text =
        code_page.empty() ? escape_invalid_utf8(bytes) : convert_to_utf8(bytes, code_page);
    if (!text) continue;
    auto other = parse(*text);
    const int found = count_on_disk(names_of(other), folder).first;
    if (found <= best_found) continue;
    best_found = found;
    best = std::move(other);
  }
  return best;
}

template <class Parse, class NamesOf>
auto read_listing(const Path& file, std::int64_t limit_bytes, const Parse& parse,
                  const NamesOf& names_of) {
  const std::string bytes = read_file(file, limit_bytes);
  try {
    return parse_in_best_code_page(bytes, tidy_absolute_path(file).parent_path(), parse, names_of);
  } catch (const Error& error) {
    fail("cannot read {}: {}", printable(file.native()), error.what());
  }
}

template <class Item, class Name>
std::vector<std::string> names_of_items(const std::vector<Item>& items, const Name& name) {
  std::vector<std::string> names;
  names.reserve(items.size());
  for (const Item& item : items) names.push_back(name(item));
  return names;
}

}  // namespace

Path tidy_absolute_path(const Path& path) {
  Path tidy;
  for (const Path& part : path.is_absolute() ? path : std::filesystem::current_path() / path) {
    if (part.empty() || part == ".") continue;
    if (part != "..") {
      tidy /= part;
      continue;
    }
    std::error_code error;
    if (std::filesystem::is_symlink(tidy, error)) {
      const Path target = std::filesystem::canonical(tidy, error);
      if (!error) tidy = target;
    }
    tidy = tidy.parent_path();
  }
  return tidy;
}

bool is_remote_url(std::string_view entry) {
  const std::size_t end = entry.find("://");
  if (end == std::string_view::npos || end < 2) return false;
  const std::string scheme = lower_case(entry.substr(0, end));
  return scheme != "file" &&
         scheme.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789+-") == std::string::npos;
}

Path resolve_listed_path(std::string_view entry, const Path& folder) {
  const Path base = tidy_absolute_path(folder);
  if (entry.size() > longest_listed_path) return base / entry.substr(0, longest_listed_path);
  if (const auto found = find_listed_file(entry, base)) return tidy_absolute_path(*found);
  if (const std::optional<TrackName> track = parse_track_name(entry)) {
    if (const auto found = find_listed_file(track->file.native(), base)) {
      return fmt::format("{}#{}", tidy_absolute_path(*found).native(), track->number);
    }
  }
  return tidy_absolute_path(base / with_plain_slashes(entry));
}

std::optional<TrackName> parse_track_name(std::string_view name) {
  const std::size_t mark = name.rfind('#');
  if (mark == std::string_view::npos || mark == 0) return std::nullopt;
  TrackName track{name.substr(0, mark)};
  const auto [end, status] = std::from_chars(name.begin() + mark + 1, name.end(), track.number);
  if (status != std::errc() || end != name.end() || track.number < 0) return std::nullopt;
  return track;
}

std::vector<ListEntry> read_song_list(const Path& file, NameKind kind) {
  return read_listing(
      file, 256 << 20, [&](std::string_view bytes) { return parse_song_list(bytes, kind); },
      [](const std::vector<ListEntry>& entries) {
        return names_of_items(entries, [](const ListEntry& entry) { return entry.path; });
      });
}

std::vector<CueFile> read_cue(const Path& file) {
  return read_listing(
      file, 4 << 20, [](std::string_view bytes) { return parse_cue(bytes); },
      [](const std::vector<CueFile>& files) {
        return names_of_items(files, [](const CueFile& named) { return named.name; });
      });
}

Table read_table(const Path& file, const std::vector<std::string_view>& key_columns) {
  return read_listing(
      file, 1 << 30, [&](std::string_view bytes) { return parse_table(bytes, key_columns); },
      [](const Table& table) {
        const std::size_t column = table.column(path_column_names()).value_or(0);
        return names_of_items(table.rows, [&](const TableRow& row) { return row.cells[column]; });
      });
}

}  // namespace sonatlas::formats
