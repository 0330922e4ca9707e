// HDF5 files, without HDF5's header. Names are absolute, as in "/timbre/mean". A dataset is read
// and written by rows, which run along its first axis. Every failure is an Error that names the
// file. Safe from any thread: one lock guards the HDF5 library.
#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <span>
#include <string>
#include <type_traits>
#include <variant>
#include <vector>

#include "base/array.hpp"
#include "base/files.hpp"
#include "base/value_type.hpp"

namespace sonatlas::store {

using Attribute =
    std::variant<std::int64_t, double, std::string, std::vector<double>, std::vector<std::string>>;
using Attributes = std::map<std::string, Attribute>;

inline constexpr Index all_rows = -1;

// Copies share the open file, which stays as it was even if it is replaced on disk.
class Hdf5Reader {
 public:
  explicit Hdf5Reader(const Path& path);

  const Path& path() const;
  // A dataset or a group. Links to other files count as absent.
  bool has(const std::string& name) const;
  // The full names of the datasets at any depth below a group, sorted; none if it is absent.
  std::vector<std::string> datasets(const std::string& group = "/") const;
  // Every group's name, sorted, with "/" first.
  std::vector<std::string> groups() const;
  ArrayInfo info(const std::string& name) const;

  // Rows [first, first + count), flat. Numbers are converted to T; std::string reads text.
  template <class T>
  std::vector<T> read(const std::string& name, Index first = 0, Index count = all_rows) const {
    const ArrayInfo range = info_of_rows(name, first, count);
    std::vector<T> values(range.rows() * range.row_size());
    read_raw(name, type_of<T>(), first, range.rows(), values.data());
    return values;
  }
  // The same, with the axes after the first flattened into columns.
  template <class T = float>
  Array2<T> table(const std::string& name, Index first = 0, Index count = all_rows) const {
    const ArrayInfo range = info_of_rows(name, first, count);
    Array2<T> values(range.rows(), range.row_size());
    read_raw(name, type_of<T>(), first, range.rows(), values.data());
    return values;
  }
  std::vector<std::string> texts(const std::string& name, Index first = 0,
                                 Index count = all_rows) const {
    return read<std::string>(name, first, count);
  }
  // `values` has room for `count` rows of `type`.
  void read_raw(const std::string& name, ValueType type, Index first, Index count,
                void* values) const;

  // Of a dataset, a group or "/". Those of other types than Attribute's are left out.
  Attributes attributes(const std::string& name) const;
  // `fallback` when the object or the attribute is absent, or of another kind.
  double number_attribute(const std::string& name, const std::string& key,
                          double fallback = 0) const;
  std::string text_attribute(const std::string& name, const std::string& key,
                             const std::string& fallback = "") const;

 private:
  friend class Hdf5Writer;
  ArrayInfo info_of_rows(const std::string& name, Index first, Index count) const;

  struct State;
  std::shared_ptr<State> state_;
};

// Writes beside the destination, which commit() replaces in one step. Without a commit, as after
// any error, the destination stays as it was. Groups are made as needed. The same calls give the
// same bytes. NaN and infinity are refused; text that is not UTF-8 is escaped.
class Hdf5Writer {
 public:
  explicit Hdf5Writer(const Path& destination);
  Hdf5Writer(const Hdf5Writer&) = delete;
  Hdf5Writer& operator=(const Hdf5Writer&) = delete;
  ~Hdf5Writer();

  bool has(const std::string& name) const;

  // A dataset for write_rows() to fill, best in rising order. Unwritten rows are zero.
  void create(const std::string& name, ValueType type, const Shape& shape);
  // `values` is a vector or span of whole rows.
  template <class Values>
  void write_rows(const std::string& name, Index first, const Values& values) {
    using T = std::remove_cvref_t<decltype(*values.data())>;
    write_raw(name, type_of<T>(), first, static_cast<Index>(values.size()), values.data());
  }
  // `size` counts values, not rows.
  void write_raw(const std::string& name, ValueType type, Index first, Index size,
                 const void* values);

  // A whole dataset from a vector or span, of one axis unless a shape is given.
  template <class Values>
  void write(const std::string& name, const Values& values, const Shape& shape = {}) {
    using T = std::remove_cvref_t<decltype(*values.data())>;
    create(name, type_of<T>(), shape.empty() ? Shape{static_cast<Index>(values.size())} : shape);
    write_rows(name, 0, values);
  }
  template <class T>
  void write(const std::string& name, const Array2<T>& values) {
    write(name, values.flat(), {values.rows(), values.cols()});
  }

  // On a dataset, a group or "/". An absent name becomes a group.
  void set_attribute(const std::string& name, const std::string& key, const Attribute& value);
  // Gives `name` those attributes of the source's `source_name` that it does not have yet.
  void copy_attributes(const Hdf5Reader& source, const std::string& source_name,
                       const std::string& name);

  // A dataset with its attributes, a block of rows at a time. Throws Interrupted.
  void copy(const Hdf5Reader& source, const std::string& name);

  void commit();

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace sonatlas::store
