// The colours of the songs' labels on the map.
#pragma once

#include <array>
#include <string>
#include <vector>

#include "render/glyph/poster.hpp"
#include "render/map/placement.hpp"

namespace sonatlas::render {

// From the commonest label down.
inline constexpr std::array label_palette = {
    rgb(0x2A6FDB), rgb(0xF08A1C), rgb(0x1E9E62), rgb(0xDB3340), rgb(0x8E4FD1), rgb(0xE3C800),
    rgb(0x19B9CF), rgb(0xF067B8), rgb(0x7A4A24), rgb(0x8FC71F), rgb(0x1D2B6B), rgb(0x8A1050),
    rgb(0x0B5C5C), rgb(0xFFA58F), rgb(0x6B6B12), rgb(0xA9A6FF)};

class LabelLegend {
 public:
  // `strength` below 1 mixes the colours with the paper's.
  LabelLegend(const Poster& poster, double strength);

  // No song has a label.
  bool empty() const { return entries_.empty(); }
  Color color(const std::string& label) const;
  void draw(cairo_t* cairo, const MapArea& area) const;

 private:
  struct Entry {
    std::string name;
    Index songs = 0;
    Color color;
  };

  // The commonest labels; then, if there are any, the other labels and the songs without one.
  std::vector<Entry> entries_;
  std::size_t named_ = 0;
};

}  // namespace sonatlas::render
