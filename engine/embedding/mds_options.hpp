// Settings of classical MDS.
#pragma once

#include "base/setting.hpp"

namespace sonatlas::embedding {

struct MdsOptions {
  static constexpr std::string_view section = "mds";

  void declare(SettingVisitor& /*visitor*/) {}
};

}  // namespace sonatlas::embedding
