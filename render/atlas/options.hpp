// Settings of the atlas sheets.
#pragma once

#include "base/setting.hpp"

namespace sonatlas::render {

struct AtlasOptions {
  static constexpr std::string_view section = "atlas";

  std::string title;
  int width = 2896;
  int height = 4096;
  int cell = 120;
  int sprite_cell = 64;
  int song_limit = 100000;
  bool svg = false;
  bool pdf = false;

  void declare(SettingVisitor& visitor) {
    visitor.text("title", title, {},
                 "Heading of the sheets and the map; empty: the music's folder");
    visitor.integer("width", width, 1024, 4096, "Greatest width of a sheet, in pixels");
    visitor.integer("height", height, 1024, 4096, "Greatest height of a sheet, in pixels");
    visitor.integer("cell", cell, 48, 320,
                    "Least width of a song's cell, in pixels; wider cells need more sheets");
    visitor.integer("sprite_cell", sprite_cell, 8, 512, "Side of a sprite, in pixels");
    visitor.integer("song_limit", song_limit, 1, 100000000,
                    "With more songs than this, the sheets show a sample of this many");
    visitor.flag("svg", svg, "Also save the sheets and the map as SVG");
    visitor.flag("pdf", pdf, "Also save the sheets and the map as PDF");
  }
};

}  // namespace sonatlas::render
