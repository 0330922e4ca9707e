// Reading library.h5: one row a song, sorted by path.
#pragma once

#include <memory>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "engine/library/fields.hpp"
#include "engine/library/schema.hpp"
#include "engine/store/hdf5.hpp"

namespace sonatlas::library {

inline constexpr int format_version = 1;

// OUT/library.h5
Path library_path(const Path& out);

// Throws Error, saying what to run, unless OUT holds a library. Call it before taking the lock,
// so that a mistyped name makes no folder.
void require_library(const Path& out);

// Two digits a byte, as the library holds the file names that are not UTF-8.
std::string hex_text(std::string_view bytes);
std::string hex_bytes(std::string_view text);

// A declared dataset that the file lacks reads as unknown: its unknown value for every song, or no
// values where a size may vary. Copies share the open file. Safe from any thread.
class Library {
 public:
  // Throws Error when the file is absent, damaged, no library, or of a newer format.
  explicit Library(const Path& file, const schema::Schema& declared = schema::library);

  const Path& path() const { return file_.path(); }
  const schema::Schema& declared() const { return *declared_; }
  // For names that a user gives, which may be of the user's own datasets.
  const store::Hdf5Reader& file() const { return file_; }

  Index size() const { return size_; }
  // The settings, as TOML.
  std::string config() const { return get(schema::config); }
  // Changes whenever a song is added, removed, moved, analysed anew or given another label.
  std::string songs_digest() const { return get(schema::songs_digest); }
  // Each song's real file, with its name's own bytes.
  std::vector<Path> files() const;
  // Each song's analysis version; 0 for a song that was never analysed.
  std::vector<int> versions() const;

  // Those of schema::once_free that are the user's. They are not among declared(), and has() denies
  // one that cannot be read in place of ours.
  const std::set<std::string>& users_own() const { return users_own_; }

  bool has(const schema::Declaration& dataset) const;
  Shape shape(const schema::Declaration& dataset) const;
  // Throws Error, saying what to run, unless `embed` has written it for these songs.
  void require_embedded(const schema::Declaration& dataset) const;

  // Rows [first, first + count), flat.
  template <class T>
  std::vector<T> read(const schema::Dataset<T>& dataset, Index first = 0,
                      Index count = store::all_rows) const {
    return read_as<T>(dataset, first, count);
  }
  // The same, with the axes after the first flattened into columns.
  template <class T>
  Array2<T> table(const schema::Dataset<T>& dataset, Index first = 0,
                  Index count = store::all_rows) const {
    if (has(dataset)) return file_.table<T>(dataset.path, first, count);
    const ArrayInfo absent = absent_rows(dataset, first, count);
    return {absent.rows(), absent.row_size(), schema::unknown_value<T>(dataset)};
  }
  // One song's values: its row or, of a ragged dataset, its rows.
  template <class T>
  std::vector<T> of_song(const schema::Dataset<T>& dataset, Index song) const {
    const auto [first, count] = rows_of_song(dataset, song);
    return read(dataset, first, count);
  }
  template <class T>
  T value(const schema::Dataset<T>& dataset, Index song) const {
    return read(dataset, song, 1).at(0);
  }
  Field field(const schema::Declaration& dataset, Index song) const;

  // For code that handles every dataset alike.
  template <class T>
  std::vector<T> read_as(const schema::Declaration& dataset, Index first, Index count) const {
    if (has(dataset)) return file_.read<T>(dataset.path, first, count);
    const ArrayInfo absent = absent_rows(dataset, first, count);
    return std::vector<T>(absent.rows() * absent.row_size(), schema::unknown_value<T>(dataset));
  }
  // The first, and how many.
  std::pair<Index, Index> rows_of_song(const schema::Declaration& dataset, Index song) const;

  std::string get(const schema::Attribute<std::string>& attribute) const {
    return file_.text_attribute(attribute.path, attribute.key);
  }
  template <class Number>
  double get(const schema::Attribute<Number>& attribute, double absent = 0) const {
    return file_.number_attribute(attribute.path, attribute.key, absent);
  }

  // Whether the dataset of this name, declared or the user's own, has a row for each song.
  bool is_per_song(const std::string& name) const;

  // Reads all that is declared, and so throws if any checksum is wrong.
  void verify() const;

 private:
  void find_users_own();
  ArrayInfo absent_rows(const schema::Declaration& dataset, Index first, Index count) const;

  store::Hdf5Reader file_;
  std::shared_ptr<schema::Schema> declared_;
  std::set<std::string> users_own_;
  Index size_ = 0;
};

}  // namespace sonatlas::library
