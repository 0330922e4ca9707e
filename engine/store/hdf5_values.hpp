// Values of any HDF5 type, on their way from one file to another.
#pragma once

#include <cstddef>
#include <vector>

#include "engine/store/hdf5_calls.hpp"

namespace sonatlas::store {

// Room for `space` in `type`, for H5Dread or H5Aread. It frees what they allocate for values of
// variable length.
class AnyValues {
 public:
  AnyValues(const Hdf5Check& check, hid_t type, hid_t space);
  AnyValues(const AnyValues&) = delete;
  AnyValues& operator=(const AnyValues&) = delete;
  ~AnyValues();

  bool empty() const { return bytes_.empty(); }
  void* data() { return bytes_.data(); }

  // A reference is an address in its file. Each gets that of the target's object of the same name,
  // or becomes null.
  void redirect_references(hid_t source_file, hid_t target_file);

 private:
  void redirect(hid_t type, std::byte* values, std::size_t count);
  void redirect_one(H5R_type_t kind, std::span<std::byte> reference);

  const Hdf5Check& check_;
  hid_t type_;
  hid_t space_;
  hid_t source_file_ = H5I_INVALID_HID;
  hid_t target_file_ = H5I_INVALID_HID;
  std::vector<std::byte> bytes_;
};

bool holds_references(hid_t type);

}  // namespace sonatlas::store
