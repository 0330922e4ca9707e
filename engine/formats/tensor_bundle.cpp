// The index is a LevelDB table whose values are the messages of tensor_bundle.proto.
#include "engine/formats/tensor_bundle.hpp"

#include <array>
#include <bit>
#include <cstring>
#include <functional>

#include "base/text.hpp"
#include "engine/formats/byte_cursor.hpp"

namespace sonatlas::formats {
namespace {

constexpr std::string_view bundle_subject = "the checkpoint's index";
constexpr std::size_t most_bundle_entries = 10'000;
constexpr std::size_t longest_bundle_key = 1024;
constexpr std::size_t most_bundle_axes = 32;
constexpr std::uint64_t most_bundle_shards = 16;

struct ProtoField {
  std::uint64_t id = 0;
  std::uint64_t number = 0;
  std::string_view bytes;
};

void for_each_proto_field(std::string_view message,
                          const std::function<void(const ProtoField&)>& visit) {
  for (ByteCursor cursor(message, bundle_subject); !cursor.at_end();) {
    const std::uint64_t tag = cursor.varint();
    ProtoField field;
    field.id = tag >> 3;
    switch (tag & 7) {
      case 0:
        field.number = cursor.varint();
        break;
      case 1:
        field.number = cursor.number(8);
        break;
      case 2:
        field.bytes = cursor.take(cursor.varint());
        break;
      case 5:
        field.number = cursor.number(4);
        break;
      default:
        cursor.require(false);
    }
    visit(field);
  }
}

// TensorShapeProto
Shape parse_bundle_shape(std::string_view message) {
  Shape shape;
  for_each_proto_field(message, [&](const ProtoField& axis) {
    if (axis.id != 2) return;
    if (shape.size() == most_bundle_axes) fail("{} is damaged", bundle_subject);
    shape.push_back(0);
    for_each_proto_field(axis.bytes, [&](const ProtoField& field) {
      if (field.id == 1) shape.back() = static_cast<Index>(field.number);
    });
    if (shape.back() < 0) fail("{} is damaged", bundle_subject);
  });
  return shape;
}

// BundleEntryProto
BundleEntry parse_bundle_entry(std::string_view message) {
  BundleEntry entry;
  bool is_float32 = false;
  bool is_sliced = false;
  for_each_proto_field(message, [&](const ProtoField& field) {
    if (field.id == 1) is_float32 = field.number == 1;
    if (field.id == 2) entry.shape = parse_bundle_shape(field.bytes);
    if (field.id == 3) entry.shard = field.number;
    if (field.id == 4) entry.offset = field.number;
    if (field.id == 5) entry.size = field.number;
    if (field.id == 6) entry.checksum = static_cast<std::uint32_t>(field.number);
    if (field.id == 7) is_sliced = true;
  });
  entry.is_whole_float32 = is_float32 && !is_sliced;
  return entry;
}

// BundleHeaderProto
std::uint64_t parse_shard_count(std::string_view message) {
  std::uint64_t count = 0;
  for_each_proto_field(message, [&](const ProtoField& field) {
    if (field.id == 1) count = field.number;
    if (field.id == 2 && field.number != 0) throw Error("the checkpoint is big-endian");
  });
  if (count > most_bundle_shards) {
    fail("the checkpoint has more than {} data files", most_bundle_shards);
  }
  return count;
}

// The block that `handle` points to, which may not begin before `start`.
std::string_view table_block(std::string_view table, ByteCursor& handle, std::uint64_t start) {
  const std::uint64_t offset = handle.varint();
  const std::uint64_t size = handle.varint();
  ByteCursor cursor(table, bundle_subject);
  cursor.require(offset >= start);
  cursor.take(offset);
  const std::string_view block = cursor.take(size);
  const std::uint64_t compression = cursor.number(1);
  if (cursor.number(4) != masked_crc32c(table.substr(offset, size + 1))) {
    fail("{} is damaged: its checksum is wrong", bundle_subject);
  }
  if (compression != 0) fail("{} is compressed, which TensorFlow does not do", bundle_subject);
  return block;
}

// Each key shares its start with the one before. The points for searching, at the end, are unused.
void for_each_table_row(std::string_view block,
                        const std::function<void(const std::string&, std::string_view)>& visit) {
  ByteCursor tail(block, bundle_subject);
  tail.take(block.size() - 4);
  const std::uint64_t points_size = 4 * (tail.number(4) + 1);
  tail.require(points_size <= block.size());
  std::string key;
  for (ByteCursor rows(block.substr(0, block.size() - points_size), bundle_subject);
       !rows.at_end();) {
    const std::uint64_t shared = rows.varint();
    const std::uint64_t added = rows.varint();
    const std::uint64_t value_size = rows.varint();
    rows.require(shared <= key.size() && added <= longest_bundle_key - shared);
    key.resize(shared);
    key += rows.take(added);
    visit(key, rows.take(value_size));
  }
}

}  // namespace

std::string BundleIndex::shard_suffix(std::uint64_t shard) const {
  return fmt::format(".data-{:05}-of-{:05}", shard, shard_count);
}

BundleIndex parse_bundle_index(std::string_view bytes) {
  constexpr std::size_t footer_size = 48;
  if (bytes.size() < footer_size || !bytes.ends_with("\x57\xfb\x80\x8b\x24\x75\x47\xdb")) {
    fail("{} is cut off, or is not TensorFlow's", bundle_subject);
  }
  ByteCursor footer(bytes.substr(bytes.size() - footer_size), bundle_subject);
  table_block(bytes, footer, 0);  // of metadata, which a bundle leaves empty

  BundleIndex index;
  std::uint64_t done = 0;
  const auto add_row = [&](const std::string& key, std::string_view message) {
    if (key.empty()) {
      index.shard_count = parse_shard_count(message);
      return;
    }
    if (index.entries.size() == most_bundle_entries) {
      throw Error("the checkpoint has too many tensors");
    }
    footer.require(index.entries.emplace(key, parse_bundle_entry(message)).second);
  };
  for_each_table_row(table_block(bytes, footer, 0), [&](const std::string&, std::string_view row) {
    ByteCursor handle(row, bundle_subject);
    const std::string_view block = table_block(bytes, handle, done);
    done = block.data() + block.size() - bytes.data();
    for_each_table_row(block, add_row);
  });
  for (const auto& [name, entry] : index.entries) footer.require(entry.shard < index.shard_count);
  return index;
}

std::vector<float> bundle_values(const std::string& name, const BundleEntry& entry,
                                 std::string_view shard) {
  static_assert(std::endian::native == std::endian::little);
  if (!entry.is_whole_float32) fail("{} is not stored whole, as float32", printable(name));
  if (entry.offset > shard.size() || entry.size > shard.size() - entry.offset) {
    fail("the checkpoint's data is cut off: it lacks {}", printable(name));
  }
  double size = sizeof(float);  // which cannot wrap around
  for (const Index axis : entry.shape) size *= static_cast<double>(axis);
  if (size != static_cast<double>(entry.size)) {
    fail("{} is damaged: its size does not fit its shape", printable(name));
  }
  const std::string_view bytes = shard.substr(entry.offset, entry.size);
  if (masked_crc32c(bytes) != entry.checksum) {
    fail("{} is damaged: its checksum is wrong", printable(name));
  }
  std::vector<float> values(bytes.size() / sizeof(float));
  if (!values.empty()) std::memcpy(values.data(), bytes.data(), bytes.size());
  return values;
}

std::uint32_t masked_crc32c(std::string_view bytes) {
  static constexpr auto table = [] {
    std::array<std::uint32_t, 256> remainders{};
    for (std::uint32_t byte = 0; byte < remainders.size(); ++byte) {
      std::uint32_t rest = byte;
      for (int bit = 0; bit < 8; ++bit) rest = (rest >> 1) ^ ((rest & 1) != 0 ? 0x82f63b78 : 0);
      remainders[byte] = rest;
    }
    return remainders;
  }();
  std::uint32_t crc = 0xffffffff;
  for (const char byte : bytes) {
    crc = table[(crc ^ static_cast<unsigned char>(byte)) & 0xff] ^ (crc >> 8);
  }
  return std::rotr(~crc, 15) + 0xa282ead8;
}

}  // namespace sonatlas::formats
