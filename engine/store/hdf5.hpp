// HDF5 files, without HDF5's header. Names are absolute, as in "/group/dataset". A dataset is read
// and written by rows, which run along its first axis. Every failure is an Error that names the
// file. Safe from any thread: one lock guards the HDF5 library.
#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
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

// Of the HDF5 library in use, such as "1.10.8".
std::string hdf5_version();

// Takes a place in a list of rows, and that row's text.
using TextVisitor = std::function<void(Index, std::string_view)>;

// Copies share the open file, which stays as it was even if it is replaced on disk.
class Hdf5Reader {
 public:
  explicit Hdf5Reader(const Path& path);

  const Path& path() const;
  // A dataset or a group. Links to other files count as absent.
  bool has(const std::string& name) const;
  bool has_dataset(const std::string& name) const;
  // The full names of the datasets at any depth below a group, sorted; none if it is absent.
  std::vector<std::string> datasets(const std::string& group = "/") const;
  ArrayInfo info(const std::string& name) const;
  // Whether it holds numbers or text, in this file, under filters that are at hand.
  bool is_readable(const std::string& name) const;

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
  // Of a dataset with one text a row, without copying them, and in the order of the file.
  void visit_texts(const std::string& name, std::span<const Index> rows,
                   const TextVisitor& visit) const;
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

// For each row of a new dataset, the row of the old one that it takes, if any.
using RowSources = std::vector<std::optional<Index>>;

// What a file holds beside the objects that its program looks after.
struct Remainder {
  // Those objects, which are not copied, each with the object that takes its attributes.
  std::map<std::string, std::string> known;
  std::function<bool(const std::string& object, const std::string& key)> is_stale;
  // The datasets that take their rows from `rows`. The others are copied as they are.
  std::function<bool(const std::string& dataset)> moves;
  RowSources rows;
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

  // Numbers or text without attributes, a block of rows at a time. Throws Interrupted.
  void copy(const Hdf5Reader& source, const std::string& name);

  // These two copy whatever anyone stored, in its own type and under its own filters, bit for bit.
  // Call them last: references are pointed at what this file holds by then.
  // Datasets, groups, links, named types, and the attributes that are not set yet.
  void copy_remainder(const Hdf5Reader& source, const Remainder& remainder);
  // Into the dataset of that name. If it is not there yet, its other rows have the fill value.
  // Returns why the rows cannot be taken, as in "needs the HDF5 filter 307"; empty once they are.
  std::string copy_rows(const Hdf5Reader& source, const std::string& name, const RowSources& rows);

  void commit();

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace sonatlas::store
