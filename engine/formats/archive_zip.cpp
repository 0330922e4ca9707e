// ZIP files, after PKWARE's APPNOTE. Only the directory at the end is trusted for sizes.
#include <zlib.h>

#include <algorithm>
#include <fstream>

#include "base/handle.hpp"
#include "base/text.hpp"
#include "engine/formats/archive.hpp"
#include "engine/formats/byte_cursor.hpp"

namespace sonatlas::formats {
namespace {

class ZipArchive final : public Archive {
 public:
  explicit ZipArchive(const Path& file) : file_(file, std::ios::binary | std::ios::ate) {
    if (!file_) fail_with_errno("read", file);
    file_size_ = static_cast<std::uint64_t>(file_.tellg());
    const std::string directory = read_directory();
    for (ByteCursor cursor(directory, subject); !cursor.at_end();) read_entry(cursor);
  }

 private:
  static constexpr std::string_view subject = "the ZIP's directory";
  static constexpr std::uint64_t stored = 0;
  static constexpr std::uint64_t deflated = 8;

  struct Entry {
    bool encrypted = false;
    std::uint64_t method = 0;
    std::uint64_t crc = 0;
    std::uint64_t packed_size = 0;
    std::uint64_t header_offset = 0;
  };

  std::string read_at(std::uint64_t offset, std::uint64_t count) {
    if (offset > file_size_ || count > file_size_ - offset) {
      throw Error("it is cut off or damaged: the ZIP points past its end");
    }
    std::string bytes(count, '\0');
    file_.seekg(static_cast<std::streamoff>(offset));
    if (!file_.read(bytes.data(), std::ssize(bytes))) throw Error("it cannot be read");
    return bytes;
  }

  std::string read_directory() {
    constexpr std::uint64_t end_size = 22;
    constexpr std::uint64_t locator_size = 20;
    constexpr std::uint64_t longest_comment = 0xffff;
    const std::uint64_t count = std::min(file_size_, locator_size + end_size + longest_comment);
    const std::string tail = read_at(file_size_ - count, count);
    const std::size_t at =
        count < end_size ? std::string::npos : tail.rfind("PK\5\6", count - end_size);
    if (at == std::string::npos) throw Error("it is cut off: the ZIP has no directory at its end");

    ByteCursor end(std::string_view(tail).substr(at + 12), subject);
    std::uint64_t size = end.number(4);
    std::uint64_t offset = end.number(4);
    if (at >= locator_size && tail.compare(at - locator_size, 4, "PK\6\7") == 0) {
      ByteCursor locator(std::string_view(tail).substr(at - locator_size + 8), subject);
      const std::string record = read_at(locator.number(8), 56);
      ByteCursor end64(record, subject);
      end64.require(end64.take(40).starts_with("PK\6\6"));
      size = end64.number(8);
      offset = end64.number(8);
    }
    if (size > largest_listing_bytes) throw Error("it holds too many files, or is damaged");
    return read_at(offset, size);
  }

  void read_entry(ByteCursor& cursor) {
    Entry entry;
    cursor.require(cursor.take(8).starts_with("PK\1\2"));  // and two versions
    entry.encrypted = (cursor.number(2) & 1) != 0;
    entry.method = cursor.number(2);
    cursor.take(4);  // the time
    entry.crc = cursor.number(4);
    entry.packed_size = cursor.number(4);
    std::uint64_t size = cursor.number(4);
    const std::uint64_t name_size = cursor.number(2);
    const std::uint64_t extras_size = cursor.number(2);
    const std::uint64_t comment_size = cursor.number(2);
    cursor.take(8);  // the disk and the attributes
    entry.header_offset = cursor.number(4);
    const std::string_view name = cursor.take(name_size);
    ByteCursor wide(zip64_field(cursor.take(extras_size)), subject);
    cursor.take(comment_size);
    for (std::uint64_t* value : {&size, &entry.packed_size, &entry.header_offset}) {
      if (*value == 0xffffffff) *value = wide.number(8);
    }
    if (name.ends_with('/')) return;
    add(std::string(name), size);
    entries_.push_back(entry);
  }

  // The numbers that did not fit in four bytes; empty if all did.
  static std::string_view zip64_field(std::string_view extras) {
    for (ByteCursor cursor(extras, subject); !cursor.at_end();) {
      const std::uint64_t id = cursor.number(2);
      const std::string_view field = cursor.take(cursor.number(2));
      if (id == 1) return field;
    }
    return {};
  }

  std::string read_member(std::size_t index) override {
    const Entry& entry = entries_[index];
    const std::uint64_t size = members()[index].size;
    const std::string name = printable(members()[index].name);
    if (entry.encrypted) fail("{} is encrypted", name);
    if (entry.method != stored && entry.method != deflated) {
      fail("{} is packed with ZIP's method {}, not with deflate: unpack it", name, entry.method);
    }
    const std::string header = read_at(entry.header_offset, 30);
    ByteCursor local(header, name);
    local.require(local.take(26).starts_with("PK\3\4"));
    std::uint64_t offset = entry.header_offset + header.size() + local.number(2);
    offset += local.number(2);

    std::string bytes = entry.method == stored ? read_at(offset, size)
                                               : inflate_at(offset, entry.packed_size, size, name);
    if (crc32_z(0, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size()) != entry.crc) {
      fail("{} is damaged: its checksum in the ZIP is wrong", name);
    }
    return bytes;
  }

  // Memory grows with what the stream really gives, and never much beyond the stated size.
  std::string inflate_at(std::uint64_t offset, std::uint64_t packed_size, std::uint64_t size,
                         const std::string& name) {
    constexpr std::uint64_t step = 1 << 16;
    z_stream stream{};
    if (inflateInit2(&stream, -MAX_WBITS) != Z_OK) throw std::bad_alloc();
    const Handle<z_stream, inflateEnd> release(&stream);
    std::string packed;
    std::string block(step, '\0');
    std::string bytes;
    int status = Z_OK;
    while (status == Z_OK && bytes.size() <= size) {
      if (stream.avail_in == 0) {
        packed = read_at(offset + stream.total_in, std::min(step, packed_size - stream.total_in));
        stream.next_in = reinterpret_cast<Bytef*>(packed.data());
        stream.avail_in = static_cast<uInt>(packed.size());
      }
      stream.next_out = reinterpret_cast<Bytef*>(block.data());
      stream.avail_out = step;
      status = inflate(&stream, Z_NO_FLUSH);
      bytes.append(block, 0, step - stream.avail_out);
    }
    if (status != Z_STREAM_END || bytes.size() != size) {
      fail("{} is damaged: it does not unpack to its stated size", name);
    }
    return bytes;
  }

  std::ifstream file_;
  std::uint64_t file_size_ = 0;
  std::vector<Entry> entries_;  // one for each member
};

}  // namespace

std::unique_ptr<Archive> open_zip(const Path& file) { return std::make_unique<ZipArchive>(file); }

}  // namespace sonatlas::formats
