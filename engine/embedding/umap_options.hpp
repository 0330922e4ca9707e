// Settings of UMAP.
#pragma once

#include "base/setting.hpp"

namespace sonatlas::embedding {

struct UmapOptions {
  static constexpr std::string_view section = "umap";

  void declare(SettingVisitor& /*visitor*/) {}
};

}  // namespace sonatlas::embedding
