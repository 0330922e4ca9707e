// Exports as text. The sources of one file have the same number of rows.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "engine/formats/export_source.hpp"

namespace sonatlas::formats {

enum class TableDialect {
  csv,
  tsv,
  projector_metadata,  // tabs, and no quoting
  projector_vectors,   // the same, without a header
};

// A cell of CSV or TSV, which no spreadsheet runs as a formula.
std::string quoted_cell(const std::string& cell);

void write_text_table(const Path& file, const std::vector<ExportSource>& sources,
                      TableDialect dialect);

// One object a row, with arrays nested as the datasets are.
void write_json_lines(const Path& file, const std::vector<ExportSource>& sources);

// The same objects, each followed by `separator` but the last, a block of rows at a time.
void stream_json_objects(const std::vector<ExportSource>& sources, std::string_view separator,
                         const std::function<void(std::string_view)>& take);

// A title, the files numbered from 1, and the square of distances under "Q/R".
void write_mirex_matrix(const Path& file, const ExportSource& distances,
                        const std::vector<std::string>& paths, const std::string& method);

}  // namespace sonatlas::formats
