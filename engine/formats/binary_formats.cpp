#include "engine/formats/binary_formats.hpp"

#include <fmt/format.h>
#include <zlib.h>

#include <algorithm>
#include <bit>
#include <cstdint>

#include "base/text.hpp"
#include "engine/formats/npy.hpp"

namespace sonatlas::formats {
namespace {

static_assert(std::endian::native == std::endian::little);

using ByteSink = std::function<void(std::string_view)>;

template <class T>
std::string_view bytes_of_values(const T* values, std::size_t count) {
  return {reinterpret_cast<const char*>(values), count * sizeof(T)};
}

// The numbers one after another, each in its own width.
template <class... Numbers>
std::string packed_numbers(Numbers... numbers) {
  std::string bytes;
  ((bytes += bytes_of_values(&numbers, 1)), ...);
  return bytes;
}

std::u32string code_points(std::string_view text) {
  std::u32string points;
  for (const unsigned char byte : escape_invalid_utf8(text)) {
    const int ones = std::countl_one(byte);
    if (ones == 1) {
      points.back() = points.back() << 6U | (byte & 0x3FU);
    } else {
      points += static_cast<char32_t>(byte & 0x7FU >> ones);
    }
  }
  return points;
}

void stream_text_npy(const ExportSource& source, const ByteSink& sink) {
  const std::vector<std::string> texts = source.read<std::string>(0, source.info.rows());
  std::size_t longest = 1;
  for (const std::string& text : texts) longest = std::max(longest, code_points(text).size());
  sink(npy_header(fmt::format("<U{}", longest), source.info.shape));
  for_each_export_block(std::ssize(texts), static_cast<Index>(longest),
                        [&](Index first, Index count) {
                          std::u32string block;
                          for (Index i = 0; i < count; ++i) {
                            block += code_points(texts[first + i]);
                            block.resize((i + 1) * longest);
                          }
                          sink(bytes_of_values(block.data(), block.size()));
                        });
}

void stream_npy(const ExportSource& source, const ByteSink& sink) {
  const ValueType type = source.info.type;
  if (type == ValueType::text) {
    stream_text_npy(source, sink);
    return;
  }
  const Index size = size_of(type);
  const char kind = type == ValueType::float32 || type == ValueType::float64 ? 'f'
                    : type == ValueType::uint8 || type == ValueType::uint64  ? 'u'
                                                                             : 'i';
  sink(npy_header(fmt::format("{}{}{}", size == 1 ? '|' : '<', kind, size), source.info.shape));
  const Index width = source.info.row_size();
  if (width == 0) return;
  for_each_export_block(source.info.rows(), width, [&](Index first, Index count) {
    std::vector<char> block(count * width * size);
    source.read_raw(type, first, count, block.data());
    sink({block.data(), block.size()});
  });
}

// A ZIP64 archive of stored members, written from front to back (PKWARE's APPNOTE, section 4).
class ZipStream {
 public:
  explicit ZipStream(const Path& path) : file_(path) {}

  void add(const std::string& name, const std::function<void(const ByteSink&)>& produce) {
    const U64 start = size_;
    const auto name_size = static_cast<U16>(name.size());
    append(packed_numbers(U32{0x04034B50}) + member_fields(0) + packed_numbers(name_size, U16{20}) +
           name + packed_numbers(U16{1}, U16{16}, U64{0}, U64{0}));
    U32 checksum = 0;
    U64 length = 0;
    produce([&](std::string_view bytes) {
      checksum = crc32_z(checksum, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size());
      length += bytes.size();
      append(bytes);
    });
    append(packed_numbers(U32{0x08074B50}, checksum, length, length));
    directory_ += packed_numbers(U32{0x02014B50}, version) + member_fields(checksum) +
                  packed_numbers(name_size, U16{28}, U16{0}, U16{0}, U16{0}, U32{0}, see_zip64) +
                  name + packed_numbers(U16{1}, U16{24}, length, length, start);
    ++members_;
  }

  void commit() {
    const U64 start = size_;
    append(directory_);
    const U64 end = size_;
    append(packed_numbers(U32{0x06064B50}, U64{44}, version, version, U32{0}, U32{0}, members_,
                          members_, end - start, start));
    append(packed_numbers(U32{0x07064B50}, U32{0}, end, U32{1}));
    append(packed_numbers(U32{0x06054B50}, U16{0}, U16{0}, U16{0xFFFF}, U16{0xFFFF}, see_zip64,
                          see_zip64, U16{0}));
    file_.commit();
  }

 private:
  using U16 = std::uint16_t;
  using U32 = std::uint32_t;
  using U64 = std::uint64_t;
  static constexpr U16 version = 45;
  static constexpr U32 see_zip64 = 0xFFFFFFFF;

  // Flags: sizes follow the data, and names are UTF-8. The date is the first that ZIP has.
  static std::string member_fields(U32 checksum) {
    return packed_numbers(version, U16{0x0808}, U16{0}, U16{0}, U16{0x21}, checksum, see_zip64,
                          see_zip64);
  }

  void append(std::string_view bytes) {
    file_.append(bytes);
    size_ += bytes.size();
  }

  AtomicFile file_;
  std::string directory_;
  U64 size_ = 0;
  U64 members_ = 0;
};

}  // namespace

void write_npy_source(const Path& file, const ExportSource& source) {
  AtomicFile output(file);
  stream_npy(source, [&](std::string_view bytes) { output.append(bytes); });
  output.commit();
}

void write_npz(const Path& file, const std::vector<ExportSource>& sources) {
  ZipStream archive(file);
  for (const ExportSource& source : sources) {
    archive.add(source.name + ".npy", [&](const ByteSink& sink) { stream_npy(source, sink); });
  }
  archive.commit();
}

void write_fvecs(const Path& file, const ExportSource& source) {
  AtomicFile output(file);
  const Index width = source.info.row_size();
  for_each_export_block(source.info.rows(), width, [&](Index first, Index count) {
    const std::vector<float> values = source.read<float>(first, count);
    std::string bytes;
    for (Index row = 0; row < count; ++row) {
      bytes += packed_numbers(static_cast<std::int32_t>(width));
      bytes += bytes_of_values(values.data() + row * width, width);
    }
    output.append(bytes);
  });
  output.commit();
}

}  // namespace sonatlas::formats
