#include "render/plot/large_heat_map.hpp"

#include <zlib.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <unordered_map>

#include "base/error.hpp"
#include "base/handle.hpp"
#include "base/progress.hpp"

namespace sonatlas::render {
namespace {

// The palette: the colour map, then the greys from ink to paper that the lettering needs.
constexpr int heat_levels = 224;
using PixelPalette = std::array<std::array<std::uint8_t, 3>, 256>;

PixelPalette heat_palette(ColorMap colors) {
  PixelPalette palette{};
  for (int i = 0; i < 256; ++i) {
    const double paper = (i - heat_levels) / (255.0 - heat_levels);
    const Color color = i < heat_levels
                            ? map_color(colors, i / (heat_levels - 1.0))
                            : Color{std::lerp(ink_color.red, paper_color.red, paper),
                                    std::lerp(ink_color.green, paper_color.green, paper),
                                    std::lerp(ink_color.blue, paper_color.blue, paper)};
    const auto byte = [](double part) {
      return static_cast<std::uint8_t>(std::lround(255 * part));
    };
    palette[i] = {byte(color.red), byte(color.green), byte(color.blue)};
  }
  return palette;
}

std::uint8_t nearest_in_palette(const PixelPalette& palette, std::uint32_t pixel) {
  const auto distance = [&](const std::array<std::uint8_t, 3>& entry) {
    int sum = 0;
    for (unsigned part = 0; part < 3; ++part) {
      const int difference = entry[part] - static_cast<int>(pixel >> (16 - 8 * part) & 0xFFU);
      sum += difference * difference;
    }
    return sum;
  };
  const auto closer = [&](const auto& a, const auto& b) { return distance(a) < distance(b); };
  return static_cast<std::uint8_t>(std::min_element(palette.begin(), palette.end(), closer) -
                                   palette.begin());
}

// Part of a picture in the palette's colours, drawn in pieces that Cairo can hold.
Array2<std::uint8_t> palette_pixels(const Picture& picture, const PixelPalette& palette,
                                    const cairo_rectangle_int_t& part) {
  constexpr int piece = 8192;
  Array2<std::uint8_t> pixels(part.height, part.width);
  std::unordered_map<std::uint32_t, std::uint8_t> known;
  for (int top = 0; top < part.height; top += piece) {
    for (int left = 0; left < part.width; left += piece) {
      const int width = std::min(piece, part.width - left);
      const int height = std::min(piece, part.height - top);
      const Handle<cairo_surface_t, cairo_surface_destroy> surface(
          cairo_image_surface_create(CAIRO_FORMAT_ARGB32, width, height));
      const Handle<cairo_t, cairo_destroy> cairo(cairo_create(surface.get()));
      cairo_translate(cairo.get(), -part.x - left, -part.y - top);
      picture.draw(cairo.get());
      if (const cairo_status_t status = cairo_status(cairo.get()); status != CAIRO_STATUS_SUCCESS) {
        fail("cannot draw a heat map's axes: {}", cairo_status_to_string(status));
      }
      cairo_surface_flush(surface.get());
      for (Index y = 0; y < height; ++y) {
        const auto* row = reinterpret_cast<const std::uint32_t*>(
            cairo_image_surface_get_data(surface.get()) +
            y * cairo_image_surface_get_stride(surface.get()));
        for (Index x = 0; x < width; ++x) {
          const auto [entry, is_new] = known.try_emplace(row[x]);
          if (is_new) entry->second = nearest_in_palette(palette, row[x]);
          pixels(top + y, left + x) = entry->second;
        }
      }
    }
  }
  return pixels;
}

// An indexed-colour PNG, a row at a time.
class PngRowStream {
 public:
  PngRowStream(const Path& path, int width, int height, const PixelPalette& palette)
      : file_(path), filtered_(width + 1), compressed_(1 << 16, '\0') {
    file_.append("\x89PNG\r\n\x1a\n");
    write_chunk("IHDR", big_endian(width) + big_endian(height) + std::string{8, 3, 0, 0, 0});
    write_chunk("PLTE", {reinterpret_cast<const char*>(palette.data()), sizeof palette});
    // Music's matrices are too grainy for a search for matches to pay.
    if (deflateInit2(&stream_, 1, Z_DEFLATED, 15, 8, Z_RLE) != Z_OK) fail("no memory for zlib");
  }
  PngRowStream(const PngRowStream&) = delete;
  PngRowStream& operator=(const PngRowStream&) = delete;
  ~PngRowStream() { deflateEnd(&stream_); }

  void write_row(std::span<const std::uint8_t> row) {
    filtered_[0] = 1;  // each pixel as its difference from the one before
    std::adjacent_difference(row.begin(), row.end(), filtered_.begin() + 1);
    stream_.next_in = filtered_.data();
    stream_.avail_in = static_cast<uInt>(filtered_.size());
    compress(Z_NO_FLUSH);
  }

  void commit() {
    compress(Z_FINISH);
    write_chunk("IEND", "");
    file_.commit();
  }

 private:
  static std::string big_endian(std::uint64_t value) {
    return {static_cast<char>(value >> 24U), static_cast<char>(value >> 16U),
            static_cast<char>(value >> 8U), static_cast<char>(value)};
  }

  void write_chunk(const char* type, std::string_view data) {
    const std::string body = type + std::string(data);
    const uLong checksum = crc32_z(0, reinterpret_cast<const Bytef*>(body.data()), body.size());
    file_.append(big_endian(data.size()) + body + big_endian(checksum));
  }

  void compress(int flush) {
    do {
      stream_.next_out = reinterpret_cast<Bytef*>(compressed_.data());
      stream_.avail_out = static_cast<uInt>(compressed_.size());
      if (deflate(&stream_, flush) == Z_STREAM_ERROR) fail("zlib cannot compress the picture");
      const std::size_t size = compressed_.size() - stream_.avail_out;
      if (size > 0) write_chunk("IDAT", {compressed_.data(), size});
    } while (stream_.avail_out == 0);
  }

  AtomicFile file_;
  std::vector<std::uint8_t> filtered_;
  std::string compressed_;
  z_stream stream_{};
};

}  // namespace

void save_large_heat_map(LargeHeatMap map, Index rows_at_once, const Path& path) {
  const HeatLayer& heat = std::get<HeatLayer>(map.plot.layers.at(0));
  const PixelPalette palette = heat_palette(heat.colors);
  map.plot.y.range = {heat.y.to, heat.y.from};
  PlotArea area;
  map.plot.layers.emplace_back(CustomLayer{[&](cairo_t*, const PlotArea& drawn) { area = drawn; }});
  const Picture frame = plot_picture_around(std::move(map.plot), map.columns, map.rows);
  palette_pixels(frame, palette, {0, 0, 1, 1});  // drawing tells where the area lies
  const auto left = static_cast<int>(area.left);
  const auto top = static_cast<int>(area.top);
  const int right = left + map.columns;
  const int bottom = top + map.rows;

  PngRowStream png(path, frame.width, frame.height, palette);
  const auto write_band = [&](int from, int to) {
    const auto pixels = palette_pixels(frame, palette, {0, from, frame.width, to - from});
    for (Index y = 0; y < pixels.rows(); ++y) png.write_row(pixels.row(y));
  };
  write_band(0, top);
  const auto left_side = palette_pixels(frame, palette, {0, top, left, map.rows});
  const auto right_side =
      palette_pixels(frame, palette, {right, top, frame.width - right, map.rows});
  std::vector<std::uint8_t> line(frame.width);
  Progress progress("draw", map.rows, "row");
  for (Index y = 0; y < map.rows;) {
    throw_if_interrupted();
    Array2<std::uint8_t> values(std::clamp<Index>(rows_at_once, 1, map.rows - y), map.columns);
    map.read_rows(y, values.flat());
    for (Index i = 0; i < values.rows(); ++i, ++y) {
      std::copy_n(left_side.row(y).begin(), left, line.begin());
      std::transform(
          values.row(i).begin(), values.row(i).end(), line.begin() + left,
          [](int value) { return static_cast<std::uint8_t>(value * heat_levels / 256); });
      std::copy_n(right_side.row(y).begin(), right_side.cols(), line.begin() + right);
      png.write_row(line);
    }
    progress.advance(values.rows());
  }
  write_band(bottom, frame.height);
  png.commit();
}

}  // namespace sonatlas::render
