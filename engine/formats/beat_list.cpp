#include "engine/formats/beat_list.hpp"

#include <algorithm>
#include <cmath>

#include "base/error.hpp"
#include "base/text.hpp"
#include "engine/formats/lines.hpp"
#include "engine/formats/table.hpp"

namespace sonatlas::formats {
namespace {

// A comma is a decimal mark unless nothing else divides the line and it has a point too.
std::vector<std::string> cells_of_line(std::string line) {
  const bool commas_divide =
      line.find(", ") != std::string::npos || line.find("\",\"") != std::string::npos ||
      (line.find_first_of(" \t;|") == std::string::npos && line.find('.') != std::string::npos);
  std::ranges::replace_if(
      line,
      [&](char c) {
        return c == '\t' || c == ';' || c == '|' || c == '"' || (c == ',' && commas_divide);
      },
      ' ');
  std::vector<std::string> cells = split(line, ' ');
  std::erase(cells, "");
  return cells;
}

bool is_number(const std::string& cell) { return parse_table_number(cell).has_value(); }

MarkedBeat marked_beat(Index line, const std::string& time, const std::string& place) {
  constexpr double most_beats_a_bar = 255;
  const std::optional<double> seconds = parse_table_number(time);
  if (!seconds) fail("line {}: \"{}\" is not a time", line, printable(time.substr(0, 40)));
  const double position = parse_table_number(place).value_or(0);
  const bool is_place =
      position >= 1 && position <= most_beats_a_bar && position == std::floor(position);
  return {seconds.value_or(0), is_place ? static_cast<int>(position) : 0};
}

std::vector<MarkedBeat> beats_of_lines(std::string_view text) {
  std::vector<MarkedBeat> beats;
  for (Index number = 1; !text.empty(); ++number) {
    const std::string_view line = trim_spaces(take_line(text));
    // Audacity puts a label's frequencies on a line that starts with a backslash.
    if (line.find_first_not_of(",;|\" \t") == std::string_view::npos || line.starts_with('#') ||
        line.starts_with('\\')) {
      continue;
    }
    std::vector<std::string> cells = cells_of_line(std::string(line));
    const bool is_heading = beats.empty() && !trim(text).empty() && !is_number(cells.front()) &&
                            (cells.size() > 3 || !is_number(cells.back()));
    const bool is_point = cells.size() > 1 && cells[1] == cells[0] &&
                          (cells.size() > 2 || cells[0].find_first_of(".,") != std::string::npos);
    const bool is_region = !is_point && cells.size() > 2 && is_number(cells[0]) &&
                           is_number(cells[1]) && !is_number(cells[2]) &&
                           cells[1].find_first_of(".,") != std::string::npos;
    if (is_heading || is_region) continue;
    cells.resize(3);
    beats.push_back(marked_beat(number, cells[0], cells[is_point ? 2 : 1]));
  }
  return beats;
}

std::vector<MarkedBeat> parse_beats(std::string_view bytes) {
  const std::vector<std::string_view> time_names = {"time", "seconds", "onset"};
  const Table table = parse_table(bytes, time_names);
  const std::optional<std::size_t> time = table.column(time_names);
  if (!time) return beats_of_lines(text_of_list(bytes));
  const std::optional<std::size_t> place = table.column({"position", "beat", "label"});
  std::vector<MarkedBeat> beats;
  for (const TableRow& row : table.rows) {
    if (row.cells[0].starts_with('#')) continue;
    beats.push_back(marked_beat(row.line, row.cells[*time], place ? row.cells[*place] : ""));
  }
  return beats;
}

}  // namespace

std::vector<MarkedBeat> read_beats(const Path& file) {
  const std::string bytes = read_file(file, std::int64_t{64} << 20);
  try {
    std::vector<MarkedBeat> beats = parse_beats(bytes);
    std::ranges::stable_sort(beats, {}, &MarkedBeat::seconds);
    return beats;
  } catch (const Error& error) {
    fail("cannot read the beats in {}: {}", printable(file.string()), error.what());
  }
}

}  // namespace sonatlas::formats
