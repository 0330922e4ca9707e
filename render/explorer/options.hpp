// Settings of the explorer's page.
#pragma once

#include "base/setting.hpp"

namespace sonatlas::render {

struct ExplorerOptions {
  static constexpr std::string_view section = "explorer";

  int song_limit = 100000;

  void declare(SettingVisitor& visitor) {
    visitor.integer("song_limit", song_limit, 1, 2000000,
                    "With more songs than this, the page shows a sample of this many");
  }
};

}  // namespace sonatlas::render
