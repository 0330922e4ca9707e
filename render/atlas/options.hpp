// Settings of the atlas sheets.
#pragma once

#include "base/setting.hpp"

namespace sonatlas::render {

struct AtlasOptions {
  static constexpr std::string_view section = "atlas";

  void declare(SettingVisitor& /*visitor*/) {}
};

}  // namespace sonatlas::render
