#include "engine/store/hdf5_calls.hpp"

#include "base/error.hpp"

namespace sonatlas::store {
namespace {

std::recursive_mutex& hdf5_mutex() {
  static std::recursive_mutex mutex;
  return mutex;
}

}  // namespace

Hdf5Lock::Hdf5Lock() : lock_(hdf5_mutex()) {
  // After a close has failed on a full disk, HDF5's exit handler closes the file again and crashes.
  [[maybe_unused]] static const herr_t once = H5dont_atexit();
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
  static std::once_flag registered;
  std::call_once(registered, register_lzf_filter);
}

std::string hdf5_version() {
  const Hdf5Lock lock;
  unsigned major = 0;
  unsigned minor = 0;
  unsigned release = 0;
  H5get_libversion(&major, &minor, &release);
  return fmt::format("{}.{}.{}", major, minor, release);
}

Hdf5Id::~Hdf5Id() {
  if (id_ < 0) return;
  const Hdf5Lock lock;
  H5Idec_ref(id_);
}

void Hdf5Check::raise() const {
  std::string cause = "unknown HDF5 error";
  const auto take_first = [](unsigned depth, const H5E_error2_t* error, void* text) -> herr_t {
    if (depth == 0 && error->desc != nullptr) *static_cast<std::string*>(text) = error->desc;
    return 0;
  };
  H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, take_first, &cause);
  // Of a failed system call's long description, only errno's text means anything to a user.
  constexpr std::string_view marker = "error message = '";
  if (const std::size_t place = cause.find(marker); place != std::string::npos) {
    cause.erase(0, place + marker.size());
    cause.resize(std::min(cause.size(), cause.find('\'')));
  }
  fail("{}: {}", subject, cause);
}

Hdf5Id memory_type(ValueType type) {
  switch (type) {
    case ValueType::float32:
      return Hdf5Id(H5Tcopy(H5T_NATIVE_FLOAT));
    case ValueType::float64:
      return Hdf5Id(H5Tcopy(H5T_NATIVE_DOUBLE));
    case ValueType::int8:
      return Hdf5Id(H5Tcopy(H5T_NATIVE_INT8));
    case ValueType::uint8:
      return Hdf5Id(H5Tcopy(H5T_NATIVE_UINT8));
    case ValueType::int32:
      return Hdf5Id(H5Tcopy(H5T_NATIVE_INT32));
    case ValueType::int64:
      return Hdf5Id(H5Tcopy(H5T_NATIVE_INT64));
    case ValueType::uint64:
      return Hdf5Id(H5Tcopy(H5T_NATIVE_UINT64));
    case ValueType::text: {
      Hdf5Id text(H5Tcopy(H5T_C_S1));
      H5Tset_size(text, H5T_VARIABLE);
      H5Tset_cset(text, H5T_CSET_UTF8);
      return text;
    }
    default:
      fail("only numbers and text can be read from HDF5 or written to it");
  }
}

Hdf5Id make_space(const Shape& shape) {
  if (shape.empty()) return Hdf5Id(H5Screate(H5S_SCALAR));
  const std::vector<hsize_t> sizes(shape.begin(), shape.end());
  return Hdf5Id(H5Screate_simple(static_cast<int>(sizes.size()), sizes.data(), nullptr));
}

Hdf5Id file_access() {
  Hdf5Id access(H5Pcreate(H5P_FILE_ACCESS));
  // No file is changed in place, and HDF5's locks fail on many cluster file systems.
  H5Pset_file_locking(access, false, true);
  return access;
}

RowSelection::RowSelection(const Hdf5Check& check, hid_t dataset, Shape shape, Index first,
                           Index count)
    : file(check(H5Dget_space(dataset))) {
  if (!shape.empty()) {
    shape.front() = count;
    const std::vector<hsize_t> sizes(shape.begin(), shape.end());
    std::vector<hsize_t> start(shape.size());
    start.front() = first;
    check(H5Sselect_hyperslab(file, H5S_SELECT_SET, start.data(), nullptr, sizes.data(), nullptr));
  }
  memory = make_space(shape);
}

bool link_exists(const Hdf5Check& check, hid_t file, const std::string& name) {
  if (name.empty()) return false;
  for (std::size_t end = 0; name != "/" && end != std::string::npos;) {
    end = name.find('/', end + 1);
    const std::string step = name.substr(0, end);
    if (check(H5Lexists(file, step.c_str(), H5P_DEFAULT)) == 0) return false;
    H5L_info_t link;
    check(H5Lget_info(file, step.c_str(), &link, H5P_DEFAULT));
    if (link.type != H5L_TYPE_HARD) return false;
    if (end != std::string::npos &&
        H5Iget_type(check.own(H5Oopen(file, step.c_str(), H5P_DEFAULT))) != H5I_GROUP) {
      return false;
    }
  }
  return true;
}

Hdf5Id timeless_creation(hid_t kind) {
  Hdf5Id creation(H5Pcreate(kind));
  H5Pset_obj_track_times(creation, false);
  return creation;
}

void make_parents(const Hdf5Check& check, hid_t file, const std::string& name) {
  if (const std::size_t slash = name.rfind('/'); slash > 0) {
    open_or_make(check, file, name.substr(0, slash));
  }
}

Hdf5Id open_or_make(const Hdf5Check& check, hid_t file, const std::string& name) {
  if (link_exists(check, file, name)) return check.own(H5Oopen(file, name.c_str(), H5P_DEFAULT));
  make_parents(check, file, name);
  return check.own(H5Gcreate2(file, name.c_str(), H5P_DEFAULT, timeless_creation(H5P_GROUP_CREATE),
                              H5P_DEFAULT));
}

std::vector<std::string> attribute_names(const Hdf5Check& check, hid_t object) {
  std::vector<std::string> keys;
  const auto collect = [](hid_t, const char* key, const H5A_info_t*, void* list) -> herr_t {
    static_cast<std::vector<std::string>*>(list)->emplace_back(key);
    return 0;
  };
  check(H5Aiterate2(object, H5_INDEX_NAME, H5_ITER_INC, nullptr, collect, &keys));
  return keys;
}

std::vector<H5Z_filter_t> filters_of(const Hdf5Check& check, hid_t creation) {
  std::vector<H5Z_filter_t> filters(check(H5Pget_nfilters(creation)));
  for (unsigned i = 0; i < filters.size(); ++i) {
    filters[i] = check(H5Pget_filter2(creation, i, nullptr, nullptr, nullptr, 0, nullptr, nullptr));
  }
  return filters;
}

}  // namespace sonatlas::store
