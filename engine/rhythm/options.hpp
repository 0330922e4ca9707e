// Settings of the beat spectrum and tempo.
#pragma once

#include "base/setting.hpp"

namespace sonatlas::rhythm {

struct RhythmOptions {
  static constexpr std::string_view section = "rhythm";

  void declare(SettingVisitor& /*visitor*/) {}
};

}  // namespace sonatlas::rhythm
