// Settings of key finding.
#pragma once

#include "base/setting.hpp"

namespace sonatlas::tonal {

struct TonalOptions {
  static constexpr std::string_view section = "tonal";

  void declare(SettingVisitor& /*visitor*/) {}
};

}  // namespace sonatlas::tonal
