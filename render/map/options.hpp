// Settings of the map picture.
#pragma once

#include "base/setting.hpp"

namespace sonatlas::render {

struct MapOptions {
  static constexpr std::string_view section = "map";

  void declare(SettingVisitor& /*visitor*/) {}
};

}  // namespace sonatlas::render
