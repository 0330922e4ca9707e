#include "engine/formats/npy.hpp"

#include <algorithm>
#include <bit>
#include <charconv>
#include <cmath>
#include <cstdio>
#include <cstring>
#include <limits>
#include <memory>

#include "base/error.hpp"
#include "base/numbers.hpp"
#include "base/text.hpp"

namespace sonatlas::formats {
namespace {

static_assert(std::endian::native == std::endian::little);

constexpr std::string_view npy_magic = "\x93NUMPY";

struct NpyLayout {
  char kind = 'f';
  Index item_bytes = 0;
  bool big_endian = false;
  bool fortran_order = false;
  std::vector<Index> shape;
};

// What follows 'key': in a Python dictionary.
std::string_view npy_entry(std::string_view header, std::string_view key) {
  for (const char quote : {'\'', '"'}) {
    const std::size_t at = header.find(fmt::format("{0}{1}{0}", quote, key));
    const std::size_t colon = header.find(':', at);
    if (colon != std::string_view::npos) return trim(header.substr(colon + 1));
  }
  fail("its header has no '{}'", key);
}

void parse_npy_type(std::string_view entry, NpyLayout& layout) {
  if (entry.starts_with('[')) fail("it holds records with named fields, not plain numbers");
  if (entry.size() < 2) fail("its header is damaged");
  const std::string_view name = entry.substr(1, entry.find(entry[0], 1) - 1);
  const std::string_view type = name.substr(std::min(name.find_first_not_of("<>|="), name.size()));
  if (type.starts_with('O')) fail("it holds Python objects, not plain numbers");
  constexpr std::string_view known[] = {"f2", "f4", "f8", "i1", "i2", "i4",
                                        "i8", "u1", "u2", "u4", "u8", "b1"};
  if (std::find(std::begin(known), std::end(known), type) == std::end(known)) {
    fail("its type '{}' is not a float of up to 64 bits, an integer or a boolean",
         printable(name.substr(0, 20)));
  }
  layout.big_endian = name.starts_with('>');
  layout.kind = type[0];
  layout.item_bytes = type[1] - '0';
}

std::vector<Index> parse_npy_shape(std::string_view entry) {
  const std::size_t end = entry.find(')');
  if (!entry.starts_with('(') || end == std::string_view::npos) fail("its shape is damaged");
  std::vector<Index> shape;
  for (const std::string& part : split(entry.substr(1, end - 1), ',')) {
    std::string_view digits = trim(part);
    if (digits.ends_with('L')) digits.remove_suffix(1);  // Python 2
    if (digits.empty()) continue;
    Index length = -1;
    const auto parsed = std::from_chars(digits.data(), digits.data() + digits.size(), length);
    if (length < 0 || parsed.ptr != digits.data() + digits.size()) fail("its shape is damaged");
    shape.push_back(length);
  }
  if (shape.empty()) fail("it holds a single number, not a table");
  return shape;
}

double half_to_double(std::uint64_t bits) {
  const int exponent = static_cast<int>(bits >> 10U & 31U);
  const auto fraction = static_cast<double>(bits & 1023U);
  if (exponent == 31) return fraction == 0 ? HUGE_VAL : std::numeric_limits<double>::quiet_NaN();
  const double size =
      exponent == 0 ? std::ldexp(fraction, -24) : std::ldexp(1024 + fraction, exponent - 25);
  return (bits & 0x8000U) != 0 ? -size : size;
}

double npy_value(const char* bytes, const NpyLayout& layout) {
  const auto unused = static_cast<unsigned>(64 - 8 * layout.item_bytes);
  std::uint64_t bits = 0;
  std::memcpy(&bits, bytes, sizeof bits);
  bits = (layout.big_endian ? __builtin_bswap64(bits) : bits << unused) >> unused;
  if (layout.kind == 'i')
    return static_cast<double>(static_cast<std::int64_t>(bits << unused) >> unused);
  if (layout.kind != 'f') return static_cast<double>(bits);
  if (layout.item_bytes == 2) return half_to_double(bits);
  if (layout.item_bytes == 4) return std::bit_cast<float>(static_cast<std::uint32_t>(bits));
  return std::bit_cast<double>(bits);
}

// Reads in blocks, and grows with what really arrives, so that a pipe works and a header's claim
// allocates nothing.
class NpyReader {
 public:
  explicit NpyReader(std::FILE* file) : file_(file) { read_header(); }

  bool fits_floats() const { return layout_.item_bytes <= (layout_.kind == 'f' ? 4 : 2); }

  template <class T>
  Array2<T> read() {
    Index cols = 1;
    Index total = layout_.shape[0];
    for (std::size_t axis = 1; axis < layout_.shape.size(); ++axis) {
      if (__builtin_mul_overflow(cols, layout_.shape[axis], &cols) ||
          __builtin_mul_overflow(layout_.shape[0], cols, &total)) {
        fail("its shape is damaged");
      }
    }
    const std::vector<T> values = read_values<T>(total);
    Array2<T> table(layout_.shape[0], cols);
    if (layout_.fortran_order) {
      for (Index first = 0; first < total; first += table.rows()) {
        const Index column = place_of(first);
        for (Index row = 0; row < table.rows(); ++row) table(row, column) = values[first + row];
      }
    } else {
      std::copy_n(values.data(), total, table.data());
    }
    return table;
  }

 private:
  std::string take(Index count) {
    std::string bytes(count, '\0');
    bytes.resize(std::fread(bytes.data(), 1, bytes.size(), file_));
    if (std::ferror(file_) != 0) fail("{}", std::strerror(errno));
    return bytes;
  }

  void read_header() {
    const std::string start = take(8);
    if (start.empty()) fail("it is empty");
    if (start.starts_with("PK")) fail("it is an .npz archive; save the one array with numpy.save");
    if (start.size() < 8 || !start.starts_with(npy_magic)) fail("it is not a NumPy .npy file");
    if (start[6] < 1 || start[6] > 3) fail("its format version, {}, is unknown", int{start[6]});
    std::uint32_t length = 0;
    const std::string length_bytes = take(start[6] == 1 ? 2 : 4);
    std::memcpy(&length, length_bytes.data(), length_bytes.size());
    const std::string header = take(std::min(length, 1U << 20U));
    if (header.size() != length || length == 0) fail("its header is cut short or damaged");
    parse_npy_type(npy_entry(header, "descr"), layout_);
    layout_.fortran_order = npy_entry(header, "fortran_order").starts_with("True");
    layout_.shape = parse_npy_shape(npy_entry(header, "shape"));
  }

  template <class T>
  std::vector<T> read_values(Index total) {
    std::vector<T> values;
    while (std::ssize(values) < total) {
      const Index count = std::min<Index>(total - std::ssize(values), 1 << 16);
      std::string bytes = take(count * layout_.item_bytes);
      if (std::ssize(bytes) < count * layout_.item_bytes) {
        fail("it is cut short: {} of {} values are there",
             std::ssize(values) + std::ssize(bytes) / layout_.item_bytes, total);
      }
      if constexpr (std::is_same_v<T, float>) {
        if (append_plain_floats(bytes, values)) continue;
      }
      bytes.append(sizeof(std::uint64_t), '\0');
      for (Index i = 0; i < count; ++i) {
        const double value = npy_value(&bytes[i * layout_.item_bytes], layout_);
        if (!(std::abs(value) <= std::numeric_limits<T>::max())) {
          const Index place = place_of(std::ssize(values));
          const Index cols = total / layout_.shape[0];
          fail("row {}, column {} is {}", place / cols, place % cols,
               std::isnan(value)   ? "NaN"
               : std::isinf(value) ? "infinite"
                                   : "too large for a 32-bit float");
        }
        values.push_back(static_cast<T>(value));
      }
    }
    return values;
  }

  // The usual type needs no conversion. False, with nothing appended, for any other block.
  bool append_plain_floats(std::string_view bytes, std::vector<float>& values) const {
    if (layout_.kind != 'f' || layout_.item_bytes != 4 || layout_.big_endian) return false;
    const std::size_t held = values.size();
    values.resize(held + bytes.size() / sizeof(float));
    std::memcpy(&values[held], bytes.data(), bytes.size());
    if (all_finite(std::span(values).subspan(held))) return true;
    values.resize(held);
    return false;
  }

  // In C order, of the file's value number `at`.
  Index place_of(Index at) const {
    if (!layout_.fortran_order) return at;
    Index place = 0;
    for (const Index length : layout_.shape) {
      place = place * length + at % length;
      at /= length;
    }
    return place;
  }

  std::FILE* file_;
  NpyLayout layout_;
};

template <class Read>
auto with_npy_reader(const Path& path, const Read& read) {
  const auto close = [](std::FILE* open) { std::fclose(open); };
  const std::unique_ptr<std::FILE, decltype(close)> file(std::fopen(path.c_str(), "rbe"), close);
  if (!file) fail_with_errno("read", path);
  try {
    return read(NpyReader(file.get()));
  } catch (const Error& error) {
    fail("cannot use {}: {}", printable(path.string()), error.what());
  }
}

template <class T>
void write_npy_table(const Path& path, const Array2<T>& matrix, std::string_view type) {
  AtomicFile file(path);
  file.append(npy_header(type, {matrix.rows(), matrix.cols()}));
  file.append({reinterpret_cast<const char*>(matrix.data()), matrix.flat().size_bytes()});
  file.commit();
}

}  // namespace

Matrix read_npy(const Path& path) {
  return with_npy_reader(path, [](NpyReader reader) { return reader.read<float>(); });
}

std::variant<Matrix, Array2<double>> read_npy_exactly(const Path& path) {
  return with_npy_reader(path, [](NpyReader reader) -> std::variant<Matrix, Array2<double>> {
    if (reader.fits_floats()) return reader.read<float>();
    return reader.read<double>();
  });
}

std::string npy_header(std::string_view type, const std::vector<Index>& shape) {
  std::vector<std::string> lengths;
  lengths.reserve(shape.size());
  for (const Index length : shape) lengths.push_back(std::to_string(length));
  std::string header = fmt::format("{{'descr': '{}', 'fortran_order': False, 'shape': ({}{}), }}",
                                   type, join(lengths, ", "), shape.size() == 1 ? "," : "");
  // The values start at a multiple of 64 bytes.
  const std::size_t before = npy_magic.size() + 4;
  header.append(63 - (before + header.size()) % 64, ' ').push_back('\n');
  const char version_and_length[] = {1, 0, static_cast<char>(header.size() % 256),
                                     static_cast<char>(header.size() / 256)};
  return std::string(npy_magic).append(version_and_length, 4).append(header);
}

void write_npy(const Path& path, const Matrix& matrix) { write_npy_table(path, matrix, "<f4"); }

void write_npy(const Path& path, const Array2<double>& matrix) {
  write_npy_table(path, matrix, "<f8");
}

}  // namespace sonatlas::formats
