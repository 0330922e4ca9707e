#include "render/png.hpp"

#include <libdeflate.h>
#include <sys/mman.h>

#include <algorithm>
#include <bit>
#include <cstdint>
#include <cstring>
#include <memory>
#include <new>

#include "base/error.hpp"

namespace sonatlas::render {
namespace {

static_assert(std::endian::native == std::endian::little);

constexpr int longest_image_side = 32767;
constexpr std::size_t huge_page_bytes = std::size_t{2} << 20U;

// PNG's rows overwrite Cairo's. Each is at most a byte longer, so with this head start the writing
// never overtakes the reading.
constexpr std::size_t pixels_offset = longest_image_side + 1;

std::uint32_t load_pixel(const unsigned char* bytes) {
  std::uint32_t pixel = 0;
  std::memcpy(&pixel, bytes, sizeof pixel);
  return pixel;
}

// From premultiplied 0xAARRGGBB to the bytes R, G, B, A.
std::uint32_t straight_rgba(std::uint32_t pixel) {
  const std::uint32_t alpha = pixel >> 24U;
  if (alpha == 0) return 0;
  if (alpha == 255) return std::rotr(__builtin_bswap32(pixel), 8);
  const auto part = [&](unsigned shift) {
    return std::min(((pixel >> shift & 255U) * 255 + alpha / 2) / alpha, 255U);
  };
  return part(16) | part(8) << 8U | part(0) << 16U | alpha << 24U;
}

bool is_opaque(const unsigned char* pixels, int width, int height) {
  for (int y = 0; y < height; ++y) {
    std::uint32_t common = ~0U;
    for (int x = 0; x < width; ++x, pixels += 4) common &= load_pixel(pixels);
    if (common >> 24U != 255) return false;
  }
  return true;
}

// Rows are left unfiltered: flat colour and repeated letters compress best as they are.
template <int channels>
std::size_t pack_rows(const unsigned char* pixels, int width, int height, unsigned char* rows) {
  unsigned char* next = rows;
  for (int y = 0; y < height; ++y) {
    *next++ = 0;
    for (int x = 0; x < width; ++x, pixels += 4, next += channels) {
      const std::uint32_t pixel = load_pixel(pixels);
      const std::uint32_t bytes =
          channels == 3 ? __builtin_bswap32(pixel) >> 8U : straight_rgba(pixel);
      std::memcpy(next, &bytes, sizeof bytes);
    }
  }
  return next - rows;
}

std::string big_endian(std::uint32_t value) {
  value = __builtin_bswap32(value);
  return {reinterpret_cast<const char*>(&value), sizeof value};
}

void append_chunk(std::string& png, std::string_view type, std::string_view data) {
  png += big_endian(data.size());
  const std::size_t start = png.size();
  png.append(type).append(data);
  png += big_endian(libdeflate_crc32(0, &png[start], png.size() - start));
}

}  // namespace

PngImage::PngImage(int width, int height) : width_(width), height_(height) {
  if (std::min(width, height) < 1 || std::max(width, height) > longest_image_side) {
    fail("cannot draw a picture of {} x {} pixels", width, height);
  }
  const std::size_t size = pixels_offset + std::size_t{4} * width * height;
  memory_.reset(static_cast<unsigned char*>(std::calloc(size, 1)));
  if (!memory_) throw std::bad_alloc();
  // Faulting a sheet in by small pages takes as long as drawing its glyphs.
  void* aligned = memory_.get();
  std::size_t rest = size;
  if (std::align(huge_page_bytes, huge_page_bytes, aligned, rest) != nullptr) {
    madvise(aligned, rest - rest % huge_page_bytes, MADV_HUGEPAGE);
  }
  surface_.reset(cairo_image_surface_create_for_data(
      memory_.get() + pixels_offset, CAIRO_FORMAT_ARGB32, width, height, 4 * width));
}

std::string PngImage::encode() && {
  cairo_surface_finish(surface_.get());
  unsigned char* rows = memory_.get();
  const unsigned char* pixels = rows + pixels_offset;
  const bool opaque = is_opaque(pixels, width_, height_);
  const std::size_t size = opaque ? pack_rows<3>(pixels, width_, height_, rows)
                                  : pack_rows<4>(pixels, width_, height_, rows);

  const Handle<libdeflate_compressor, libdeflate_free_compressor> compressor(
      libdeflate_alloc_compressor(1));
  if (!compressor) throw std::bad_alloc();
  const std::size_t bound = libdeflate_zlib_compress_bound(compressor.get(), size);
  const Handle<char, std::free> packed(static_cast<char*>(std::malloc(bound)));
  if (!packed) throw std::bad_alloc();
  const std::size_t packed_size =
      libdeflate_zlib_compress(compressor.get(), rows, size, packed.get(), bound);

  std::string png = "\x89PNG\r\n\x1A\n";
  png.reserve(packed_size + 64);
  const char color_type = opaque ? 2 : 6;
  append_chunk(png, "IHDR",
               big_endian(width_) + big_endian(height_) + std::string{8, color_type, 0, 0, 0});
  append_chunk(png, "IDAT", {packed.get(), packed_size});
  append_chunk(png, "IEND", "");
  return png;
}

}  // namespace sonatlas::render
