// Settings of the stored self-similarity matrix.
#pragma once

#include "base/setting.hpp"

namespace sonatlas::structure {

struct StructureOptions {
  static constexpr std::string_view section = "structure";

  int resolution = 128;

  void declare(SettingVisitor& visitor) {
    visitor.integer("resolution", resolution, 8, 1024,
                    "Side of each song's stored self-similarity matrix, in cells of one byte");
  }
};

}  // namespace sonatlas::structure
