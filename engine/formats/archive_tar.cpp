// Tar files, after POSIX's pax. zlib reads one that is not in gzip as it is.
#include <zlib.h>

#include <algorithm>
#include <charconv>
#include <optional>
#include <utility>

#include "base/error.hpp"
#include "base/handle.hpp"
#include "base/text.hpp"
#include "engine/formats/archive.hpp"

namespace sonatlas::formats {
namespace {

class TarArchive final : public Archive {
 public:
  explicit TarArchive(const Path& file) : file_(gzopen(file.c_str(), "rbe")) {
    if (!file_) fail_with_errno("read", file);
    std::string long_name;
    for (;;) {
      const std::string header = next(block_size);
      if (header.find_first_not_of('\0') == std::string::npos) break;
      read_entry(header, long_name);
    }
    // The checksum of gzip comes last.
    while (!at_most(step).empty()) require_within_limit(0);
    // If the input ends just as a read is filled, zlib sees the cut only when it is asked afresh.
    gzclearerr(file_.get());
    at_most(1);
  }

 private:
  static constexpr std::uint64_t block_size = 512;
  static constexpr std::uint64_t step = 1 << 16;
  // A tar has no directory, so all of it is unpacked to list it.
  static constexpr std::uint64_t largest_bytes = 1 << 30;

  static std::string_view text(std::string_view header, std::size_t offset, std::size_t size) {
    const std::string_view field = header.substr(offset, size);
    return field.substr(0, field.find('\0'));
  }

  static std::optional<std::uint64_t> number(std::string_view field, int base) {
    const std::string digits(trim(field));
    std::uint64_t value = 0;
    const char* end = digits.data() + digits.size();
    const std::from_chars_result result = std::from_chars(digits.data(), end, value, base);
    if (result.ec != std::errc() || result.ptr != end) return std::nullopt;
    return value;
  }

  // Of the header's bytes, with spaces in place of the sum itself.
  static bool has_right_sum(std::string_view header) {
    std::uint64_t sum = 0;
    for (std::size_t i = 0; i < header.size(); ++i) {
      sum += i >= 148 && i < 156 ? ' ' : static_cast<unsigned char>(header[i]);
    }
    return number(text(header, 148, 8), 8) == sum;
  }

  // From records of the form "<length> <key>=<value>\n".
  static std::string pax_path(std::string_view records) {
    std::string path;
    while (!records.empty()) {
      const std::size_t space = records.find(' ');
      const std::uint64_t length = number(records.substr(0, space), 10).value_or(0);
      if (length > records.size() || length < 2 || space > length - 2) {
        throw Error("it is damaged: the tar has a broken extended header");
      }
      const std::string_view record = records.substr(space + 1, length - space - 2);
      if (record.starts_with("path=")) path = record.substr(5);
      records.remove_prefix(length);
    }
    return path;
  }

  // An entry may do no more than give the next one its `long_name`.
  void read_entry(std::string_view header, std::string& long_name) {
    const std::optional<std::uint64_t> size = number(text(header, 124, 12), 8);
    if (!size || !has_right_sum(header)) {
      throw Error(position() == block_size ? "it is not a tar archive"
                                           : "it is damaged: the tar has a broken header");
    }
    require_within_limit(*size);
    const std::uint64_t end = position() + (*size + block_size - 1) / block_size * block_size;
    const char type = header[156];
    if (type == 'x' || type == 'L') {
      if (*size > step) throw Error("it is damaged: the tar has an overlong extended header");
      const std::string content = next(*size);
      long_name = type == 'x' ? pax_path(content) : std::string(text(content, 0, content.size()));
    } else {
      std::string name = std::exchange(long_name, {});
      if (name.empty()) {
        const std::string_view prefix =
            text(header, 257, 6) == "ustar" ? text(header, 345, 155) : "";
        name = fmt::format("{}{}{}", prefix, prefix.empty() ? "" : "/", text(header, 0, 100));
      }
      if (type == '0' || type == '\0') {
        add(std::move(name), *size);
        offsets_.push_back(position());
      }
    }
    while (position() < end) next(std::min(step, end - position()));
  }

  std::uint64_t position() const { return gztell(file_.get()); }

  void require_within_limit(std::uint64_t more) const {
    if (position() + more > largest_bytes) {
      fail("it unpacks to more than the limit of {}", readable_size(largest_bytes));
    }
  }

  std::string at_most(std::uint64_t count) {
    std::string bytes(count, '\0');
    bytes.resize(gzfread(bytes.data(), 1, count, file_.get()));
    int status = Z_OK;
    gzerror(file_.get(), &status);
    if (status == Z_BUF_ERROR) throw Error("it is cut off");
    if (status == Z_ERRNO) throw Error("it cannot be read");
    if (status != Z_OK) throw Error("it is damaged: its gzip stream or checksum is wrong");
    return bytes;
  }

  std::string next(std::uint64_t count) {
    std::string bytes = at_most(count);
    if (bytes.size() != count) throw Error("it is cut off");
    return bytes;
  }

  std::string read_member(std::size_t index) override {
    if (gzseek(file_.get(), static_cast<z_off_t>(offsets_[index]), SEEK_SET) < 0) {
      throw Error("it cannot be read");
    }
    return next(members()[index].size);
  }

  Handle<gzFile_s, gzclose> file_;
  std::vector<std::uint64_t> offsets_;  // one for each member
};

}  // namespace

std::unique_ptr<Archive> open_tar(const Path& file) { return std::make_unique<TarArchive>(file); }

}  // namespace sonatlas::formats
