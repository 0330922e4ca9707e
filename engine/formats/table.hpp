// CSV and TSV tables as spreadsheets and editors save them.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/array.hpp"
#include "base/files.hpp"

namespace sonatlas::formats {

struct TableRow {
  Index line = 0;                  // where it starts in the file, from 1
  std::vector<std::string> cells;  // UTF-8, trimmed; at least as many as the table has columns
};

struct Table {
  char separator = ',';
  std::vector<std::string> columns;  // trimmed and in lower case; empty if there is no header
  std::vector<TableRow> rows;        // without empty rows

  // The first of these lower-case names that the header has.
  std::optional<std::size_t> column(const std::vector<std::string_view>& names) const;
};

// Takes any encoding and line ending, commas, semicolons, tabs or bars, quotes, and "sep=" lines.
// The header is the first row with a cell that is one of the lower-case `key_columns`; anything
// above it is a title, and is dropped. If there is no such row, `columns` is empty and every row
// is data. Throws Error, naming the line, for a quote that is never closed.
Table parse_table(std::string_view bytes, const std::vector<std::string_view>& key_columns);

// As above. Errors name the file.
Table read_table(const Path& file, const std::vector<std::string_view>& key_columns);

// Takes "1.5", "1,5" and "1e3". Nothing for any other text, or for a number that is not finite.
std::optional<double> parse_table_number(std::string_view cell);

// What a column of songs may be headed: "path", "file" and the like.
const std::vector<std::string_view>& path_column_names();

}  // namespace sonatlas::formats
