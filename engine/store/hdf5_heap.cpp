#include "engine/store/hdf5_heap.hpp"

#include <unistd.h>

#include <algorithm>
#include <cstring>
#include <optional>

namespace sonatlas::store {
namespace {

// The layouts are those of HDF5's file format specification, with 8 bytes to an address and a size.
constexpr Index heap_reference_bytes = 16;  // the length, the collection's address and an index
constexpr Index heap_header_bytes = 16;     // of a collection, and of each object in it

template <class T>
T stored_at(std::string_view bytes, Index offset) {
  T value{};
  std::memcpy(&value, bytes.data() + offset, sizeof value);
  return value;
}

bool read_exactly(int descriptor, Index offset, Index count, std::string& bytes) {
  bytes.resize(count);
  return pread(descriptor, bytes.data(), count, offset) == count;
}

// Negative unless the file is laid out as above.
int plain_descriptor(hid_t file) {
  const Hdf5Id creation(H5Fget_create_plist(file));
  std::size_t address_bytes = 0;
  std::size_t size_bytes = 0;
  hsize_t user_block = 0;
  void* handle = nullptr;
  const bool plain = H5Pget_sizes(creation, &address_bytes, &size_bytes) >= 0 &&
                     address_bytes == 8 && size_bytes == 8 &&
                     H5Pget_userblock(creation, &user_block) >= 0 && user_block == 0 &&
                     H5Pget_driver(Hdf5Id(H5Fget_access_plist(file))) == H5FD_SEC2 &&
                     H5Fget_vfd_handle(file, H5P_DEFAULT, &handle) >= 0;
  return plain ? *static_cast<int*>(handle) : -1;
}

// The collection that was used last. Rows that follow one another mostly share one.
class HeapCollection {
 public:
  explicit HeapCollection(int descriptor) : descriptor_(descriptor) {}

  std::optional<std::string_view> text(std::string_view reference) {
    const auto length = stored_at<std::uint32_t>(reference, 0);
    const auto address = stored_at<Index>(reference, 4);
    const auto index = stored_at<std::uint32_t>(reference, 12);
    if (length == 0 || address == 0) return "";
    if (address != address_ && !load(address)) return std::nullopt;
    if (index >= objects_.size() || objects_[index].size() != length) return std::nullopt;
    return objects_[index].substr(0, objects_[index].find('\0'));
  }

 private:
  bool load(Index address) {
    constexpr Index most_bytes = Index{16} << 20;
    if (!read_exactly(descriptor_, address, heap_header_bytes, bytes_)) return false;
    const auto size = stored_at<Index>(bytes_, 8);
    if (!bytes_.starts_with("GCOL\1") || size < heap_header_bytes || size > most_bytes ||
        !read_exactly(descriptor_, address, size, bytes_)) {
      return false;
    }
    objects_.clear();
    for (Index at = heap_header_bytes; at + heap_header_bytes <= size;) {
      const auto index = stored_at<std::uint16_t>(bytes_, at);
      const auto length = stored_at<Index>(bytes_, at + 8);
      if (index == 0) break;  // the free space
      at += heap_header_bytes;
      if (length < 0 || length > size - at) return false;
      if (index >= objects_.size()) objects_.resize(2 * std::size_t{index});
      objects_[index] = std::string_view(bytes_).substr(at, length);
      at += (length + 7) / 8 * 8;
    }
    address_ = address;
    return true;
  }

  int descriptor_;
  Index address_ = 0;
  std::string bytes_;
  std::vector<std::string_view> objects_;  // by index
};

}  // namespace

Index visit_heap_texts(hid_t file, const OpenDataset& dataset, std::span<const Index> rows,
                       const TextVisitor& visit) {
  constexpr Index rows_at_once = 2048;
  const int descriptor = plain_descriptor(file);
  const haddr_t start = H5Dget_offset(dataset.id);
  if (descriptor < 0 || start >= haddr_t{1} << 60U || dataset.info.shape.size() != 1 ||
      H5Tis_variable_str(Hdf5Id(H5Dget_type(dataset.id))) <= 0) {
    return 0;
  }
  HeapCollection collection(descriptor);
  std::string references;
  Index first = 0;
  for (Index i = 0; i < std::ssize(rows); ++i) {
    if (rows[i] < 0 || rows[i] >= dataset.info.rows()) return i;
    if (rows[i] < first || (rows[i] - first) * heap_reference_bytes >= std::ssize(references)) {
      first = rows[i];
      const Index count = std::min(rows_at_once, dataset.info.rows() - first);
      if (!read_exactly(descriptor, static_cast<Index>(start) + first * heap_reference_bytes,
                        count * heap_reference_bytes, references)) {
        return i;
      }
    }
    const auto text = collection.text(
        std::string_view(references).substr((rows[i] - first) * heap_reference_bytes));
    if (!text) return i;
    visit(i, *text);
  }
  return std::ssize(rows);
}

}  // namespace sonatlas::store
