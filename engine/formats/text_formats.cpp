#include "engine/formats/text_formats.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <span>
#include <utility>
#include <variant>

#include "base/json.hpp"
#include "base/text.hpp"

namespace sonatlas::formats {
namespace {

using CellText = std::function<std::string(const std::string&)>;

// Some rows of a source. Numbers are written with the fewest digits that read back the same.
class CellBlock {
 public:
  CellBlock(const ExportSource& source, Index first, Index count) : source_(&source) {
    if (source.info.type == ValueType::text) {
      values_ = source.read<std::string>(first, count);
    } else if (source.info.type == ValueType::float32) {
      values_ = source.read<float>(first, count);
    } else if (source.info.type == ValueType::float64) {
      values_ = source.read<double>(first, count);
    } else if (source.info.type == ValueType::uint64) {
      values_ = source.read<std::uint64_t>(first, count);
    } else {
      values_ = source.read<Index>(first, count);
    }
  }

  const ExportSource& source() const { return *source_; }

  // A user's own dataset may hold NaN and infinity.
  bool is_finite(Index cell) const {
    if (const auto* floats = std::get_if<std::vector<float>>(&values_))
      return std::isfinite((*floats)[cell]);
    const auto* doubles = std::get_if<std::vector<double>>(&values_);
    return doubles == nullptr || std::isfinite((*doubles)[cell]);
  }

  // `cell` counts along the rows.
  void append(std::string& text, Index cell, const CellText& quote) const {
    std::visit(
        [&]<class T>(const std::vector<T>& values) {
          if constexpr (std::is_same_v<T, std::string>) {
            text += quote(values[cell]);
          } else {
            std::array<char, 32> digits;
            text.append(digits.data(),
                        std::to_chars(digits.begin(), digits.end(), values[cell]).ptr);
          }
        },
        values_);
  }

 private:
  const ExportSource* source_;
  std::variant<std::vector<float>, std::vector<double>, std::vector<Index>,
               std::vector<std::uint64_t>, std::vector<std::string>>
      values_;
};

// Gives a line; `row` counts within the blocks.
using RowText =
    std::function<void(std::string& text, const std::vector<CellBlock>& blocks, Index row)>;

void stream_lines(const std::vector<ExportSource>& sources, const RowText& append_row,
                  const std::function<void(std::string_view)>& take) {
  Index width = 0;
  for (const ExportSource& source : sources) width += source.info.row_size();
  for_each_export_block(sources.front().info.rows(), width, [&](Index first, Index count) {
    std::vector<CellBlock> blocks;
    blocks.reserve(sources.size());
    for (const ExportSource& source : sources) blocks.emplace_back(source, first, count);
    std::string text;
    for (Index row = 0; row < count; ++row) append_row(text, blocks, row);
    take(text);
  });
}

void write_lines(const Path& path, const std::string& head,
                 const std::vector<ExportSource>& sources, const RowText& append_row) {
  AtomicFile file(path);
  file.append(head);
  stream_lines(sources, append_row, [&](std::string_view text) { file.append(text); });
  file.commit();
}

// A spreadsheet would run such a cell as a formula, quoted or not. An apostrophe makes it text.
std::string without_formula(const std::string& text) {
  const std::string_view start = trim(text).substr(0, 1);
  const bool risky = start.find_first_of("=+-@") == 0 || text.find_first_of("\t\r") == 0;
  return risky ? "'" + text : text;
}

std::string unquoted_cell(const std::string& cell) {
  std::string text = cell;
  std::replace_if(
      text.begin(), text.end(), [](unsigned char byte) { return byte < ' '; }, ' ');
  return without_formula(text);
}

// "umap2_0", "covariance_3_19", or the column's own name.
std::string column_heading(const ExportSource& source, Index column) {
  if (!source.column_names.empty()) return source.column_names[column];
  std::string suffix;
  for (Index axis = std::ssize(source.info.shape) - 1; axis > 0; --axis) {
    suffix.insert(0, "_" + std::to_string(column % source.info.shape[axis]));
    column /= source.info.shape[axis];
  }
  return source.name + suffix;
}

void append_nested(std::string& text, const CellBlock& block, std::span<const Index> shape,
                   Index& cell, const CellText& quote) {
  if (shape.empty()) {
    if (block.is_finite(cell)) {
      block.append(text, cell, quote);
    } else {
      text += "null";
    }
    ++cell;
    return;
  }
  text += '[';
  for (Index i = 0; i < shape.front(); ++i) {
    if (i > 0) text += ',';
    append_nested(text, block, shape.subspan(1), cell, quote);
  }
  text += ']';
}

}  // namespace

// Every separator is quoted, as a spreadsheet may be set to split at several.
std::string quoted_cell(const std::string& cell) {
  std::string text = without_formula(cell);
  if (text.find_first_of(",;\t\"\r\n") == std::string::npos) return text;
  return '"' + join(split(text, '"'), "\"\"") + '"';
}

void write_text_table(const Path& file, const std::vector<ExportSource>& sources,
                      TableDialect dialect) {
  const char separator = dialect == TableDialect::csv ? ',' : '\t';
  const bool quotes = dialect == TableDialect::csv || dialect == TableDialect::tsv;
  const CellText quote = quotes ? quoted_cell : unquoted_cell;
  std::string head;
  for (const ExportSource& source : sources) {
    for (Index column = 0; column < source.info.row_size(); ++column) {
      head += quote(column_heading(source, column)) + separator;
    }
  }
  if (!head.empty()) head.back() = '\n';
  if (dialect == TableDialect::projector_vectors) head.clear();
  write_lines(file, head, sources, [&](std::string& text, const auto& blocks, Index row) {
    for (const CellBlock& block : blocks) {
      const Index width = block.source().info.row_size();
      for (Index cell = row * width; cell < (row + 1) * width; ++cell) {
        block.append(text, cell, quote);
        text += separator;
      }
    }
    if (!text.empty()) text.back() = '\n';
  });
}

void stream_json_objects(const std::vector<ExportSource>& sources, std::string_view separator,
                         const std::function<void(std::string_view)>& take) {
  const CellText quote = [](const std::string& text) {
    const auto is_plain = [](char c) { return c >= ' ' && c <= '~' && c != '"' && c != '\\'; };
    return std::ranges::all_of(text, is_plain) ? '"' + text + '"' : json_text(text);
  };
  std::vector<std::string> names;
  names.reserve(sources.size());
  for (const ExportSource& source : sources) names.push_back(quote(source.name) + ':');
  std::string_view before;
  const auto append_row = [&](std::string& text, const std::vector<CellBlock>& blocks, Index row) {
    text += std::exchange(before, separator);
    text += '{';
    for (const CellBlock& block : blocks) {
      const ArrayInfo& info = block.source().info;
      text += names[&block - blocks.data()];
      Index cell = row * info.row_size();
      append_nested(text, block, std::span(info.shape).subspan(info.shape.empty() ? 0 : 1), cell,
                    quote);
      text += ',';
    }
    text.back() = '}';
  };
  stream_lines(sources, append_row, take);
}

void write_json_lines(const Path& file, const std::vector<ExportSource>& sources) {
  AtomicFile lines(file);
  stream_json_objects(sources, "\n", [&](std::string_view text) { lines.append(text); });
  if (sources.front().info.rows() > 0) lines.append("\n");
  lines.commit();
}

void write_mirex_matrix(const Path& file, const ExportSource& distances,
                        const std::vector<std::string>& paths, const std::string& method) {
  const Index songs = std::ssize(paths);
  std::string head =
      "Sonatlas MIREX similarity matrix (Version: " SONATLAS_VERSION "), Method: " + method + '\n';
  for (Index i = 0; i < songs; ++i) head += fmt::format("{}\t{}\n", i + 1, printable(paths[i]));
  head += "Q/R";
  for (Index i = 0; i < songs; ++i) head += fmt::format("\t{}", i + 1);
  Index number = 0;
  write_lines(file, head + '\n', {distances},
              [&](std::string& text, const auto& blocks, Index row) {
                text += std::to_string(++number);
                for (Index cell = row * songs; cell < (row + 1) * songs; ++cell) {
                  text += '\t';
                  blocks.front().append(text, cell, unquoted_cell);
                }
                text += '\n';
              });
}

}  // namespace sonatlas::formats
