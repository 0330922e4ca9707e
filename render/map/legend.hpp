// The colours of the songs' labels on the map.
#pragma once

#include <string>
#include <vector>

#include "render/glyph/poster.hpp"
#include "render/map/placement.hpp"

namespace sonatlas::render {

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
