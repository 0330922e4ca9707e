// Any bytes as a ZIP, a tar and a checkpoint's index: either an Error or data of the stated size.
#include <sys/mman.h>
#include <unistd.h>

#include <cstdint>

#include "base/error.hpp"
#include "engine/formats/archive.hpp"
#include "engine/formats/tensor_bundle.hpp"
#include "tests/fuzz/require.hpp"

using namespace sonatlas;

namespace {

template <class Work>
void unless_refused(const Work& work) {
  try {
    work();
  } catch (const Error& error) {
    require(*error.what() != '\0', "an error says something");
  }
}

Path as_file(std::string_view bytes) {
  static const int descriptor = memfd_create("input", 0);
  require(ftruncate(descriptor, 0) == 0 &&
              pwrite(descriptor, bytes.data(), bytes.size(), 0) == std::ssize(bytes),
          "the input is written");
  return fmt::format("/proc/self/fd/{}", descriptor);
}

void read_members(formats::Archive& archive) {
  for (const formats::Archive::Member& member : archive.members()) {
    require(!member.name.starts_with('/') && !member.name.starts_with("../"), "names stay inside");
    unless_refused([&] {
      require(archive.read(member.name, 1 << 20).size() == member.size, "a member has its size");
    });
  }
}

// Mutations would hardly ever pass the checksums, so these two supply them.
std::string with_tar_sums(std::string tar) {
  for (std::size_t at = 0; at + 512 <= tar.size(); at += 512) {
    if (tar.compare(at + 257, 5, "ustar") != 0) continue;
    tar.replace(at + 148, 8, 8, ' ');
    unsigned sum = 0;
    for (const char byte : tar.substr(at, 512)) sum += static_cast<unsigned char>(byte);
    tar.replace(at + 148, 6, fmt::format("{:06o}", sum));
  }
  return tar;
}

std::string table_around(const std::string& rows) {
  std::string table;
  const auto add_block = [&](std::string block) {
    block.append(4, '\0');  // no points for searching
    std::string handle;
    for (std::size_t number : {table.size(), block.size()}) {
      for (; number >= 0x80; number >>= 7) handle += static_cast<char>(number | 0x80);
      handle += static_cast<char>(number);
    }
    block += '\0';
    const std::uint32_t crc = formats::masked_crc32c(block);
    table += block;
    table.append(reinterpret_cast<const char*>(&crc), sizeof crc);
    return handle;
  };
  const std::string handle = add_block(rows);
  std::string footer = add_block("");
  footer += add_block(std::string{0, 0, static_cast<char>(handle.size())} + handle);
  footer.resize(40);
  return table + footer + "\x57\xfb\x80\x8b\x24\x75\x47\xdb";
}

void read_tensors(std::string_view table) {
  const std::string shard(64, '\0');
  const formats::BundleIndex index = formats::parse_bundle_index(table);
  for (const auto& named : index.entries) {
    require(named.second.shard < index.shard_count, "a tensor is in one of the data files");
    unless_refused([&] {
      const std::vector<float> values = formats::bundle_values(named.first, named.second, shard);
      std::uint64_t count = 1;
      for (const Index axis : named.second.shape) count *= axis;
      require(values.size() == count, "a tensor fills its shape");
    });
  }
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const std::string bytes(reinterpret_cast<const char*>(data), size);
  unless_refused([&] { read_members(*formats::open_zip(as_file(bytes))); });
  unless_refused([&] { read_members(*formats::open_tar(as_file(with_tar_sums(bytes)))); });
  unless_refused([&] { read_tensors(bytes); });
  unless_refused([&] { read_tensors(table_around(bytes)); });
  return 0;
}
