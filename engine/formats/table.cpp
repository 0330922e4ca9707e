#include "engine/formats/table.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <map>

#include "base/error.hpp"
#include "base/text.hpp"
#include "engine/formats/lines.hpp"

namespace sonatlas::formats {
namespace {

constexpr Index most_rows_above_header = 100;
constexpr std::size_t most_table_columns = 100'000;
constexpr Index most_table_rows = 5'000'000;
constexpr std::size_t most_table_cells = 100'000'000;

// RFC 4180, but a quote that does not wrap a whole cell is part of it: "Heroes" (live).mp3.
class RowReader {
 public:
  RowReader(std::string_view text, char separator) : rest_(text), separator_(separator) {}

  // The next row that has anything in it. False at the end.
  bool next(TableRow& row) {
    while (!rest_.empty()) {
      row = {line_, {}};
      has_open_quote_ = false;
      for (bool more = true; more;) {
        if (row.cells.size() == most_table_columns) {
          fail("line {} is past the limit of {}", row.line, counted(most_table_columns, "column"));
        }
        row.cells.emplace_back(trim_spaces(take_cell()));
        more = rest_.starts_with(separator_);
        rest_.remove_prefix(rest_.empty() ? 0 : 1);
      }
      ++line_;
      const auto is_empty = [](const std::string& cell) { return cell.empty(); };
      if (!std::all_of(row.cells.begin(), row.cells.end(), is_empty)) return true;
    }
    return false;
  }

  bool has_open_quote() const { return has_open_quote_; }

 private:
  std::string take_cell() {
    rest_.remove_prefix(std::min(rest_.find_first_not_of(' '), rest_.size()));
    if (rest_.starts_with('"')) {
      if (std::optional<std::string> cell = take_quoted_cell()) return std::move(*cell);
    }
    const auto* end =
        std::find_if(rest_.begin(), rest_.end(), [&](char c) { return ends_cell(c); });
    std::string cell(rest_.begin(), end);
    rest_.remove_prefix(cell.size());
    return cell;
  }

  std::optional<std::string> take_quoted_cell() {
    std::string cell;
    std::size_t next = 1;
    while (true) {
      const std::size_t quote = rest_.find('"', next);
      if (quote == std::string_view::npos) {
        has_open_quote_ = true;
        return std::nullopt;
      }
      cell += rest_.substr(next, quote - next);
      next = quote + 1;
      if (!rest_.substr(next).starts_with('"')) break;
      cell += '"';
      ++next;
    }
    next = std::min(rest_.find_first_not_of(' ', next), rest_.size());
    if (next < rest_.size() && !ends_cell(rest_[next])) return std::nullopt;
    line_ += std::count(cell.begin(), cell.end(), '\n');
    rest_.remove_prefix(next);
    return cell;
  }

  bool ends_cell(char c) const { return c == separator_ || c == '\n'; }

  std::string_view rest_;
  char separator_;
  Index line_ = 1;
  bool has_open_quote_ = false;
};

std::vector<std::string> as_column_names(const TableRow& row) {
  std::vector<std::string> names;
  names.reserve(row.cells.size());
  for (std::string_view cell : row.cells) {
    if (names.empty() && cell.starts_with("# ")) cell.remove_prefix(2);  // as NumPy writes it
    names.push_back(lower_case(cell));
  }
  return names;
}

// How the start of a table reads with one separator.
struct TableShape {
  char separator = ',';
  Index header_line = 0;  // 0 if there is none
  std::size_t header_columns = 0;
  Index regular_rows = 0;  // those with the commonest number of cells above one

  // In a table of one column, a comma can only be part of a name.
  bool is_better_than(const TableShape& other) const {
    if (header_columns != other.header_columns) return header_columns > other.header_columns;
    return header_columns != 1 && regular_rows > other.regular_rows;
  }
};

TableShape find_shape(std::string_view text, char separator,
                      const std::vector<std::string_view>& key_columns) {
  TableShape shape{separator};
  std::map<std::size_t, Index> rows_by_width;
  RowReader reader(text, separator);
  TableRow row;
  for (Index i = 0; i <= most_rows_above_header && reader.next(row); ++i) {
    if (shape.header_line == 0 && Table{separator, as_column_names(row), {}}.column(key_columns)) {
      shape.header_line = row.line;
      shape.header_columns = row.cells.size();
    }
    if (row.cells.size() > 1) {
      shape.regular_rows = std::max(shape.regular_rows, ++rows_by_width[row.cells.size()]);
    }
  }
  return shape;
}

// Excel's way to name the separator. The line is blanked, so that line numbers hold.
std::optional<char> take_separator_line(std::string_view& text) {
  const std::string_view line = text.substr(0, text.find('\n'));
  const std::string_view hint = unquoted(line);
  if (hint.size() != 5 || lower_case(hint.substr(0, 4)) != "sep=" || hint[4] == ' ') {
    return std::nullopt;
  }
  text.remove_prefix(line.size());
  return hint[4];
}

}  // namespace

std::optional<std::size_t> Table::column(const std::vector<std::string_view>& names) const {
  for (const std::string_view name : names) {
    const auto found = std::find(columns.begin(), columns.end(), name);
    if (found != columns.end()) return found - columns.begin();
  }
  return std::nullopt;
}

Table parse_table(std::string_view bytes, const std::vector<std::string_view>& key_columns) {
  const std::string whole = text_of_list(bytes);
  std::string_view text = whole;
  const std::optional<char> declared = take_separator_line(text);
  // Ties go to the earlier: a table with semicolons may have decimal commas in every row.
  TableShape shape = find_shape(text, declared.value_or('\t'), key_columns);
  for (const char separator : std::string_view(declared ? "" : ";,|")) {
    const TableShape other = find_shape(text, separator, key_columns);
    if (other.is_better_than(shape)) shape = other;
  }

  Table table{shape.separator, {}, {}};
  RowReader reader(text, shape.separator);
  std::size_t cells = 0;
  for (TableRow row; reader.next(row);) {
    if (row.line == shape.header_line) table.columns = as_column_names(row);
    if (row.line <= shape.header_line) continue;
    // Tab-separated text is often written with no quoting at all.
    if (reader.has_open_quote() && shape.separator != '\t') {
      fail("line {} has a quote that is never closed", row.line);
    }
    row.cells.resize(std::max(row.cells.size(), table.columns.size()));
    cells += row.cells.size();
    if (std::ssize(table.rows) == most_table_rows || cells > most_table_cells) {
      fail("it is past the limit of {} or {}", counted(most_table_rows, "row"),
           counted(most_table_cells, "cell"));
    }
    table.rows.push_back(std::move(row));
  }
  return table;
}

std::optional<double> parse_table_number(std::string_view cell) {
  std::string text(trim_spaces(cell));
  if (text.starts_with("\u2212")) text.replace(0, 3, "-");
  if (text.starts_with('+') && !text.starts_with("+-")) text.erase(0, 1);
  std::replace(text.begin(), text.end(), ',', '.');
  double value = 0;
  const char* end = text.data() + text.size();
  const auto [stop, status] = std::from_chars(text.data(), end, value);
  if (status != std::errc() || stop != end || !std::isfinite(value)) return std::nullopt;
  return value;
}

const std::vector<std::string_view>& path_column_names() {
  static const std::vector<std::string_view> names = {"path",      "filepath",  "file path",
                                                      "file_path", "file",      "filename",
                                                      "file name", "file_name", "location"};
  return names;
}

}  // namespace sonatlas::formats
