// Settings of the batch runner. None changes a song's result.
#pragma once

#include "base/setting.hpp"

namespace sonatlas::jobs {

struct RunnerOptions {
  static constexpr std::string_view section = "runner";

  void declare(SettingVisitor& /*visitor*/) {}
};

}  // namespace sonatlas::jobs
