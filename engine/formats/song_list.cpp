#include "engine/formats/song_list.hpp"

#include <utility>

#include "base/error.hpp"
#include "base/text.hpp"
#include "engine/formats/lines.hpp"
#include "engine/formats/table.hpp"
#include "engine/formats/xml_list.hpp"

namespace sonatlas::formats {
namespace {

// "File3=song.mp3" gives "song.mp3"; any other line, nothing.
std::string_view pls_entry(std::string_view line) {
  const std::size_t equals = line.find('=');
  if (equals == std::string_view::npos || lower_case(line.substr(0, 4)) != "file") return {};
  return trim_spaces(line.substr(equals + 1));
}

std::vector<ListEntry> entries_of_lines(std::string_view text, bool with_labels) {
  const bool is_pls = lower_case(trim(text).substr(0, 10)) == "[playlist]";
  std::vector<ListEntry> entries;
  std::string track;
  for (Index number = 1; !text.empty(); ++number) {
    std::string_view line = trim_spaces(take_line(text));
    if (is_pls) line = pls_entry(line);
    std::string_view label;
    if (const std::size_t tab = line.find('\t'); with_labels && tab != std::string_view::npos) {
      label = trim_spaces(line.substr(tab + 1, line.find('\t', tab + 1) - tab - 1));
      line = trim_spaces(line.substr(0, tab));
    }
    if (line.starts_with(m3u_track_mark))
      track.assign("#").append(line.substr(m3u_track_mark.size()));
    const bool comment = line.starts_with('#');
    if (comment && (line.starts_with("#EXT") || kind_of_name(line) != NameKind::audio)) continue;
    line = unquoted(line);
    if (line.empty()) continue;
    add_entry(entries, {number, std::string(line) + std::exchange(track, ""),
                        std::string(unquoted(label)), comment});
  }
  return entries;
}

std::vector<ListEntry> entries_of_table(Table table) {
  const std::size_t path = table.column(path_column_names()).value_or(0);
  const std::size_t label =
      table.columns.empty() ? 1 : table.column({"label", "genre", "class"}).value_or(SIZE_MAX);
  std::vector<ListEntry> entries;
  for (TableRow& row : table.rows) {
    if (row.cells[path].empty()) continue;
    const bool comment = path == 0 && row.cells[0].starts_with('#');
    entries.push_back({row.line, std::move(row.cells[path]),
                       label < row.cells.size() ? std::move(row.cells[label]) : "", comment});
  }
  return entries;
}

// Spreadsheets save tables as .txt too.
bool has_path_header(std::string_view text) {
  constexpr std::size_t head_bytes = 4096;
  std::string head(text.substr(0, head_bytes));
  if (text.size() > head_bytes) head.resize(head.rfind('\n') + 1);
  std::erase(head, '"');
  return !parse_table(head, path_column_names()).columns.empty();
}

}  // namespace

void add_entry(std::vector<ListEntry>& entries, ListEntry entry) {
  constexpr Index most_entries = 5'000'000;
  if (std::ssize(entries) == most_entries) {
    fail("it is past the limit of {}", counted(most_entries, "song"));
  }
  entries.push_back(std::move(entry));
}

std::vector<ListEntry> parse_song_list(std::string_view bytes, NameKind kind) {
  if (kind == NameKind::xml_list) return parse_xml_list(bytes);
  if (kind != NameKind::table) {
    const std::string text = text_of_list(bytes);
    if (trim(text).starts_with("<?xml") || trim(text).starts_with("<?wpl")) {
      return parse_xml_list(bytes);
    }
    if (kind == NameKind::playlist || !has_path_header(text)) {
      return entries_of_lines(text, kind == NameKind::text_list);
    }
  }
  Table table = parse_table(bytes, path_column_names());
  if (table.columns.empty() && !table.rows.empty() &&
      kind_of_name(table.rows[0].cells[0]) != NameKind::audio) {
    fail("it has no column named \"path\"; its first row is: {}",
         printable(join(table.rows[0].cells, ", ").substr(0, 200)));
  }
  return entries_of_table(std::move(table));
}

}  // namespace sonatlas::formats
