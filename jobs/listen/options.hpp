// Settings of prototypes and live streams.
#pragma once

#include "base/setting.hpp"

namespace sonatlas::jobs {

struct ListenOptions {
  static constexpr std::string_view section = "listen";

  void declare(SettingVisitor& /*visitor*/) {}
};

}  // namespace sonatlas::jobs
