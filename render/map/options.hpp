// Settings of the map picture.
#pragma once

#include "base/setting.hpp"

namespace sonatlas::render {

struct MapOptions {
  static constexpr std::string_view section = "map";

  std::string embedding = "umap";
  int width = 3200;
  int height = 2600;
  int glyph_limit = 2000;
  bool spread = true;
  int regions = 14;

  void declare(SettingVisitor& visitor) {
    visitor.text("embedding", embedding, {"umap", "mds"}, "The coordinates that the map shows");
    visitor.integer("width", width, 640, 4096, "Width of the map, in pixels");
    visitor.integer("height", height, 800, 4096, "Height of the map, in pixels");
    visitor.integer("glyph_limit", glyph_limit, 0, 20000,
                    "With more songs than this, each is a dot and a few also show their glyph");
    visitor.flag("spread", spread, "Move glyphs apart until none hides another");
    visitor.integer("regions", regions, 0, 50, "The most regions to name");
  }
};

}  // namespace sonatlas::render
