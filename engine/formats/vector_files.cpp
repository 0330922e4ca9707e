#include "engine/formats/vector_files.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "base/error.hpp"
#include "base/log.hpp"
#include "base/text.hpp"
#include "engine/formats/export_source.hpp"
#include "engine/formats/listed_paths.hpp"
#include "engine/formats/npy.hpp"
#include "engine/formats/table.hpp"

namespace sonatlas::formats {
namespace {

std::vector<VectorSong> read_listed_songs(const Path& list, Index rows) {
  NameKind kind = kind_of_name(list.string());
  if (!is_song_list(kind)) kind = NameKind::text_list;
  std::vector<ListEntry> entries = read_song_list(list, kind);
  if (std::ssize(entries) != rows) {
    std::erase_if(entries, [](const ListEntry& entry) { return entry.may_be_comment; });
  }
  if (std::ssize(entries) != rows) {
    fail("{} lists {}, but there are {}", list.string(), counted(std::ssize(entries), "song"),
         counted(rows, "vector"));
  }
  std::vector<VectorSong> songs;
  songs.reserve(rows);
  for (const ListEntry& entry : entries) songs.push_back({entry.line, entry.path, entry.label});
  return songs;
}

// Without a column named "path", the first holds the songs. The first row is then a header if it
// has no numbers, or numbers its columns as pandas does.
void find_unnamed_header(Table& table) {
  if (!table.columns.empty() || table.rows.empty()) return;
  const std::vector<std::string>& cells = table.rows.front().cells;
  bool words = true;
  bool counting = true;
  for (std::size_t i = 1; i < cells.size(); ++i) {
    words = words && !parse_table_number(cells[i]);
    counting = counting && cells[i] == std::to_string(i - 1);
  }
  if (kind_of_name(cells.front()) == NameKind::audio || !(words || counting)) return;
  for (const std::string& cell : cells) table.columns.push_back(lower_case(cell));
  table.rows.erase(table.rows.begin());
}

std::string_view cell_at(const TableRow& row, std::optional<std::size_t> column) {
  return column && *column < row.cells.size() ? row.cells[*column] : std::string_view();
}

// Those that are mostly numbers, but for row numbers and what describes a song.
std::vector<std::size_t> vector_columns(const Table& table, std::size_t path_column,
                                        const Path& file) {
  static const std::vector<std::string> described{
      "", "id", "index", "unnamed: 0", "title", "artist", "album", "label", "genre", "class"};
  std::size_t width = table.columns.size();
  for (const TableRow& row : table.rows) {
    if (!table.columns.empty() && !cell_at(row, table.columns.size()).empty()) {
      fail("{}, line {}: there are more values than the header's {}", file.string(), row.line,
           counted(std::ssize(table.columns), "column"));
    }
    if (table.columns.empty()) width = std::max(width, row.cells.size());
  }
  std::vector<std::size_t> columns;
  for (std::size_t column = 0; column < width; ++column) {
    const std::string name =
        table.columns.empty() ? std::to_string(column + 1) : table.columns[column];
    if (column == path_column || std::count(described.begin(), described.end(), name) > 0) continue;
    const auto has_number = [&](const TableRow& row) {
      return parse_table_number(cell_at(row, column)).has_value();
    };
    const auto has_text = [&](const TableRow& row) { return !cell_at(row, column).empty(); };
    if (std::any_of(table.rows.begin(), table.rows.end(), has_number)) {
      columns.push_back(column);
    } else if (std::any_of(table.rows.begin(), table.rows.end(), has_text)) {
      log::warning("left out column {} of {}, which has no numbers", name, file.string());
    }
  }
  return columns;
}

SongVectors read_vector_table(const Path& file) {
  Table table = read_table(file, path_column_names());
  find_unnamed_header(table);
  const std::size_t path_column = table.column(path_column_names()).value_or(0);
  std::erase_if(table.rows, [&](const TableRow& row) {
    const bool comment = row.cells[0].starts_with('#') && cell_at(row, 1).empty();
    return comment || (!table.columns.empty() &&
                       lower_case(row.cells[path_column]) == table.columns[path_column]);
  });
  const std::vector<std::size_t> columns = vector_columns(table, path_column, file);
  SongVectors vectors{Matrix(std::ssize(table.rows), std::ssize(columns)), {}, file};
  const auto label = table.column({"label", "genre", "class"});
  const auto title = table.column({"title"});
  const auto artist = table.column({"artist"});
  const auto album = table.column({"album"});
  float* next = vectors.values.data();
  for (const TableRow& row : table.rows) {
    if (row.cells[path_column].empty())
      fail("{}, line {}: there is no path", file.string(), row.line);
    for (const std::size_t column : columns) {
      const std::optional<double> value = parse_table_number(cell_at(row, column));
      if (!value || std::abs(*value) > std::numeric_limits<float>::max()) {
        fail("{}, line {}, column {}: \"{}\" is not a finite number", file.string(), row.line,
             column + 1, cell_at(row, column));
      }
      *next++ = static_cast<float>(*value);
    }
    const auto text = [&](std::optional<std::size_t> column) {
      return std::string(cell_at(row, column));
    };
    vectors.songs.push_back(
        {row.line, row.cells[path_column], text(label), text(title), text(artist), text(album)});
  }
  return vectors;
}

}  // namespace

SongVectors read_song_vectors(const Path& file, const Path& paths) {
  const std::string extension = lower_case(file.extension().string());
  SongVectors vectors;
  if (extension == ".npy") {
    vectors.values = read_npy(file);
    std::error_code ignored;
    vectors.list =
        paths.empty() && exists(song_table_beside(file), ignored) ? song_table_beside(file) : paths;
    if (!vectors.list.empty())
      vectors.songs = read_listed_songs(vectors.list, vectors.values.rows());
  } else if (extension == ".npz") {
    fail<UsageError>("{} is an archive; save the one array with numpy.save", file.string());
  } else if (!paths.empty()) {
    fail<UsageError>("--paths goes with a .npy file; a table names its songs in a \"path\" column");
  } else {
    vectors = read_vector_table(file);
  }
  if (vectors.values.empty()) {
    fail("{} holds no vectors: each song needs a path and some numbers", file.string());
  }
  return vectors;
}

}  // namespace sonatlas::formats
