#include "engine/store/hdf5_values.hpp"

#include <algorithm>
#include <cstring>

namespace sonatlas::store {

bool holds_references(hid_t type) { return H5Tdetect_class(type, H5T_REFERENCE) > 0; }

AnyValues::AnyValues(const Hdf5Check& check, hid_t type, hid_t space)
    : check_(check),
      type_(type),
      space_(space),
      bytes_(check(H5Sget_select_npoints(space)) * H5Tget_size(type)) {}

AnyValues::~AnyValues() {
  if (empty()) return;
#if H5_VERSION_GE(1, 12, 0)
  H5Treclaim(type_, space_, H5P_DEFAULT, data());
#else
  H5Dvlen_reclaim(type_, space_, H5P_DEFAULT, data());
#endif
}

void AnyValues::redirect_references(hid_t source_file, hid_t target_file) {
  source_file_ = source_file;
  target_file_ = target_file;
  redirect(type_, bytes_.data(), bytes_.size() / H5Tget_size(type_));
}

void AnyValues::redirect(hid_t type, std::byte* values, std::size_t count) {
  if (!holds_references(type)) return;
  const H5T_class_t kind = H5Tget_class(type);
  const std::size_t size = H5Tget_size(type);
  for (std::byte* value = values; value != values + count * size; value += size) {
    if (kind == H5T_COMPOUND) {
      for (int i = 0; i < H5Tget_nmembers(type); ++i) {
        redirect(check_.own(H5Tget_member_type(type, i)), value + H5Tget_member_offset(type, i), 1);
      }
    } else if (kind == H5T_ARRAY) {
      const Hdf5Id item = check_.own(H5Tget_super(type));
      redirect(item, value, size / H5Tget_size(item));
    } else if (kind == H5T_VLEN) {
      hvl_t list;
      std::memcpy(&list, value, sizeof list);
      redirect(check_.own(H5Tget_super(type)), static_cast<std::byte*>(list.p), list.len);
    } else if (H5Tequal(type, H5T_STD_REF_OBJ) > 0) {
      redirect_one(H5R_OBJECT, {value, size});
    } else if (H5Tequal(type, H5T_STD_REF_DSETREG) > 0) {
      redirect_one(H5R_DATASET_REGION, {value, size});
    }
  }
}

void AnyValues::redirect_one(H5R_type_t kind, std::span<std::byte> reference) {
  // Within a compound value it need not be aligned.
  std::vector<std::byte> aligned(reference.begin(), reference.end());
  std::ranges::fill(reference, std::byte{0});
  if (std::ranges::equal(aligned, reference)) return;
  const ssize_t length = H5Rget_name(source_file_, kind, aligned.data(), nullptr, 0);
  if (length <= 0) return;
  std::string name(length, '\0');
  check_(H5Rget_name(source_file_, kind, aligned.data(), name.data(), name.size() + 1));
  if (!link_exists(check_, target_file_, name)) return;
  Hdf5Id region;
  if (kind == H5R_DATASET_REGION) {
    region = check_.own(H5Rget_region(source_file_, kind, aligned.data()));
  }
  check_(H5Rcreate(aligned.data(), target_file_, name.c_str(), kind, region));
  std::ranges::copy(aligned, reference.begin());
}

}  // namespace sonatlas::store
