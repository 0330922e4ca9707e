// Writing HDF5 files through their declarations.
#pragma once

#include <set>

#include "engine/library/library.hpp"

namespace sonatlas::library {

// As store::Hdf5Writer. A wrong type does not compile, and a wrong shape throws Error.
class DatasetWriter {
 public:
  template <class T>
  using Values = std::span<const std::type_identity_t<T>>;

  explicit DatasetWriter(const Path& destination) : file_(destination) {}

  store::Hdf5Writer& file() { return file_; }
  bool has(const schema::Declaration& dataset) const { return file_.has(dataset.path); }

  // From here on, write() passes over these datasets. See Library::users_own().
  void leave_to_user(std::set<std::string> datasets);

  // For write_rows() to fill.
  void create(const schema::Declaration& dataset, const Shape& shape);
  template <class T>
  void write_rows(const schema::Dataset<T>& dataset, Index first, Values<T> values) {
    file_.write_rows(dataset.path, first, values);
  }

  // Of one axis, unless a shape is given.
  template <class T>
  void write(const schema::Dataset<T>& dataset, Values<T> values, const Shape& shape = {}) {
    if (users_own_.contains(dataset.path)) return;
    create(dataset, shape.empty() ? Shape{std::ssize(values)} : shape);
    write_rows(dataset, 0, values);
  }
  template <class T>
  void write(const schema::Dataset<T>& dataset, const Array2<T>& values) {
    write(dataset, values.flat(), {values.rows(), values.cols()});
  }

  template <class T>
  void set(const schema::Attribute<T>& attribute, const std::type_identity_t<T>& value) {
    file_.set_attribute(attribute.path, attribute.key, value);
  }

  // For a file of one song: its rows without their leading axis. Single values become lists of one.
  void write_one_song(const Fields& song);

  void commit() { file_.commit(); }

 private:
  store::Hdf5Writer file_;
  std::set<std::string> users_own_;
};

// To change a library: write what is new, then keep_rest(old), then commit().
class LibraryWriter : public DatasetWriter {
 public:
  LibraryWriter(const Path& file, const std::string& config);

  // Copies what `old` has and this has not: the declared datasets and attributes that are not
  // stale, and all that is the user's own. With `rows`, the user's datasets that have a row for
  // each song take those rows; declared ones must then have been written, or be stale.
  void keep_rest(const Library& old, const std::set<schema::Origin>& stale,
                 const std::optional<store::RowSources>& rows = std::nullopt);
};

// The user's datasets that have a row for each song.
std::vector<std::string> own_song_datasets(const Library& library);

}  // namespace sonatlas::library
