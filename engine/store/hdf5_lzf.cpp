#include <lzf.h>

#include <cerrno>
#include <cstdint>

#include "engine/store/hdf5_calls.hpp"

namespace sonatlas::store {
namespace {

constexpr H5Z_filter_t lzf_filter_id = 32000;

// A chunk is bare LZF. The third parameter, if there is one, is a chunk's size before packing.
// 0 says that it is damaged or would not shrink; in the second case HDF5 stores it as it is.
std::size_t run_lzf(unsigned flags, std::size_t parameter_count, const unsigned* parameters,
                    std::size_t bytes, std::size_t* capacity, void** buffer) {
  const bool unpacks = (flags & H5Z_FLAG_REVERSE) != 0;
  std::size_t room = unpacks && parameter_count > 2 && parameters[2] > 0 ? parameters[2] : bytes;
  for (; room > 0 && room <= UINT32_MAX; room *= 2) {
    void* output = H5allocate_memory(room, false);
    if (output == nullptr) break;
    errno = 0;
    const unsigned size = (unpacks ? lzf_decompress : lzf_compress)(*buffer, bytes, output, room);
    if (size > 0) {
      H5free_memory(std::exchange(*buffer, output));
      *capacity = room;
      return size;
    }
    const bool needs_room = unpacks && errno == E2BIG;
    H5free_memory(output);
    if (!needs_room) break;
  }
  return 0;
}

}  // namespace

void register_lzf_filter() {
  if (H5Zfilter_avail(lzf_filter_id) > 0) return;
  const H5Z_class2_t filter{H5Z_CLASS_T_VERS, lzf_filter_id, 1,      1, "lzf",
                            nullptr,          nullptr,       run_lzf};
  H5Zregister(&filter);
}

}  // namespace sonatlas::store
