// What the reader and the writer share: the lock, checked calls and owned identifiers.
#pragma once

#include <hdf5.h>

#include <mutex>
#include <utility>

#include "engine/store/hdf5.hpp"

namespace sonatlas::store {

// Held around every use of HDF5. It also keeps HDF5 from printing its errors.
class Hdf5Lock {
 public:
  Hdf5Lock();

 private:
  std::scoped_lock<std::recursive_mutex> lock_;
};

// An identifier of any kind.
class Hdf5Id {
 public:
  explicit Hdf5Id(hid_t id = H5I_INVALID_HID) : id_(id) {}
  Hdf5Id(Hdf5Id&& other) noexcept : id_(other.release()) {}
  Hdf5Id& operator=(Hdf5Id&& other) noexcept {
    std::swap(id_, other.id_);
    return *this;
  }
  ~Hdf5Id();

  operator hid_t() const { return id_; }
  hid_t release() { return std::exchange(id_, H5I_INVALID_HID); }

 private:
  hid_t id_;
};

// Turns HDF5's negative results into errors: "<subject>: <HDF5's innermost cause>".
struct Hdf5Check {
  std::string subject;

  [[noreturn]] void raise() const;
  template <class Result>
  Result operator()(Result result) const {
    if (result < 0) raise();
    return result;
  }
  Hdf5Id own(hid_t id) const { return Hdf5Id((*this)(id)); }
};

// Text is UTF-8 of variable length.
Hdf5Id memory_type(ValueType type);
Hdf5Id make_space(const Shape& shape);
Hdf5Id file_access();

// Rows of a dataset, as H5Dread and H5Dwrite want them.
struct RowSelection {
  RowSelection(const Hdf5Check& check, hid_t dataset, Shape shape, Index first, Index count);
  Hdf5Id memory;
  Hdf5Id file;
};

// Whether every step of the name exists within this file.
bool link_exists(const Hdf5Check& check, hid_t file, const std::string& name);

// Without times, equal content makes equal files.
Hdf5Id timeless_creation(hid_t kind);

// The groups that lead to an object.
void make_parents(const Hdf5Check& check, hid_t file, const std::string& name);
// An absent name becomes a group.
Hdf5Id open_or_make(const Hdf5Check& check, hid_t file, const std::string& name);

std::vector<std::string> attribute_names(const Hdf5Check& check, hid_t object);
std::vector<H5Z_filter_t> filters_of(const Hdf5Check& check, hid_t creation);

// The compression that h5py offers without a plug-in, and HDF5 itself lacks.
void register_lzf_filter();

struct OpenDataset {
  Hdf5Id id;
  ArrayInfo info;
  std::string obstacle;  // why its values cannot be had, if they cannot
  Index plain_chunk_rows = 0;
};

struct Hdf5Reader::State {
  Path path;
  Hdf5Check check;
  Hdf5Id file;
  std::map<std::string, OpenDataset> open_datasets;  // kept for the sake of their chunk caches

  const OpenDataset& dataset(const std::string& name);
};

struct Hdf5Writer::State {
  explicit State(const Path& destination)
      : atomic(destination), check{"cannot write " + destination.string()} {}

  AtomicFile atomic;
  Hdf5Check check;
  Hdf5Id file;
  std::map<std::string, OpenDataset> datasets;
  Index unsent_bytes = 0;  // written since the disk was last set to work
};

}  // namespace sonatlas::store
