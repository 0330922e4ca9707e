// Settings of distances and neighbours.
#pragma once

#include "base/setting.hpp"

namespace sonatlas::similarity {

struct SimilarityOptions {
  static constexpr std::string_view section = "similarity";

  void declare(SettingVisitor& /*visitor*/) {}
};

}  // namespace sonatlas::similarity
