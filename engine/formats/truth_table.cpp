#include "engine/formats/truth_table.hpp"

#include <algorithm>
#include <map>

#include "base/error.hpp"
#include "base/spelling.hpp"
#include "base/text.hpp"
#include "engine/formats/scan.hpp"
#include "engine/formats/table.hpp"

namespace sonatlas::formats {
namespace {

// The cells of one row, by their columns' names.
class TruthRow {
 public:
  TruthRow(const Path& file, const Table& table, const TableRow& row)
      : file_(file), table_(table), row_(row) {}

  std::string text(const std::vector<std::string_view>& names) const {
    const auto column = table_.column(names);
    return column ? row_.cells[*column] : "";
  }

  double number(const std::vector<std::string_view>& names) const {
    const std::string cell = text(names);
    if (is_blank(cell)) return 0;
    const auto value = parse_table_number(cell);
    if (!value || *value < 0)
      refuse(fmt::format("{} \"{}\" is not a number from 0 up", names.front(), cell));
    return value.value_or(0);
  }

  tonal::Key key() const {
    const std::string cell = text({"key"});
    if (is_blank(cell)) return tonal::unknown_key;
    const auto parsed = tonal::parse_key(cell);
    if (!parsed) refuse(fmt::format("\"{}\" is not a key such as F# minor", cell));
    return parsed.value_or(tonal::unknown_key);
  }

  Path file(const std::vector<std::string_view>& names) const {
    const std::string cell = text(names);
    if (is_blank(cell)) return {};
    return resolve_listed_path(cell, std::filesystem::absolute(file_).parent_path());
  }

  [[noreturn]] void refuse(std::string_view problem) const {
    fail("{}, line {}: {}", file_.string(), row_.line, problem);
  }

 private:
  static bool is_blank(const std::string& cell) {
    constexpr std::array blanks = {"",     "-",   "?",    "na",   "n/a",
                                   "#n/a", "nan", "null", "none", "unknown"};
    return std::ranges::count(blanks, lower_case(cell)) > 0;
  }

  const Path& file_;
  const Table& table_;
  const TableRow& row_;
};

// As `export` names them. A track's number is no part of an extension.
Path beats_beside(const Path& song) {
  const std::string extension = song.extension();
  const std::string track = extension.substr(std::min(extension.find('#'), extension.size()));
  for (const Path& file : {Path(song.string() + ".beats"),
                           song.parent_path() / (song.stem().string() + track + ".beats")}) {
    if (std::error_code ignored; is_regular_file(file, ignored)) return file;
  }
  return {};
}

}  // namespace

TruthTable read_truth(const Path& file, Index songs, const RowFinder& find) {
  const Table table = read_table(file, path_column_names());
  if (!table.column(path_column_names())) fail("{} has no column headed path", file.string());
  const Path folder = std::filesystem::absolute(file).parent_path();
  TruthTable truth{.songs = std::vector<SongTruth>(songs)};
  std::map<Index, Index> first_lines;
  for (const TableRow& cells : table.rows) {
    const TruthRow row(file, table, cells);
    const std::string path = row.text(path_column_names());
    if (path.empty()) continue;
    const auto found = find(resolve_listed_path(path, folder), path);
    if (!found) {
      truth.unmatched.push_back(path);
      continue;
    }
    SongTruth song{.label = loose_text(row.text({"label", "genre", "class"})),
                   .artist = loose_text(row.text({"artist"})),
                   .bpm = row.number({"bpm", "tempo"}),
                   .beats_per_bar = row.number({"beats_per_bar", "beats per bar"}),
                   .key = row.key(),
                   .beats = row.file({"beats_file", "beats file"})};
    song.beats_are_named = !song.beats.empty();
    if (song.beats.empty()) song.beats = beats_beside(resolve_listed_path(path, folder));
    const auto [first, is_new] = first_lines.emplace(*found, cells.line);
    if (!is_new && song.beats.empty()) song.beats = truth.songs[*found].beats;
    if (!is_new && song != truth.songs[*found]) {
      row.refuse(fmt::format("{} has other values on line {}", path, first->second));
    }
    truth.songs[*found] = song;
  }
  truth.matched = std::ssize(first_lines);
  if (truth.matched == 0) {
    fail("none of the songs in {} is in the library{}", file.string(),
         truth.unmatched.empty() ? "" : "; the first is " + truth.unmatched.front());
  }
  return truth;
}

}  // namespace sonatlas::formats
