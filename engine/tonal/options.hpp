// Settings of key finding.
#pragma once

#include "base/setting.hpp"

namespace sonatlas::tonal {

struct TonalOptions {
  static constexpr std::string_view section = "tonal";

  int slices = 24;
  std::string finder = "profile";

  void declare(SettingVisitor& visitor) {
    visitor.integer("slices", slices, 5, 60,
                    "Equal parts of a song that each get a key; more show chords, fewer regions");
    visitor.text("finder", finder, {"profile", "spiral"},
                 "Correlation with key profiles, or the nearest key in Chew's Spiral Array, which "
                 "is less accurate after Bach and on audio");
  }
};

}  // namespace sonatlas::tonal
