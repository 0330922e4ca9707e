// Settings of classical MDS.
#pragma once

#include "base/setting.hpp"

namespace sonatlas::embedding {

struct MdsOptions {
  static constexpr std::string_view section = "mds";

  bool logarithm = true;
  int exact_limit = 15000;
  int landmarks = 4000;

  void declare(SettingVisitor& visitor) {
    visitor.flag("logarithm", logarithm,
                 "Scale log(1 + KL). Plain KL tends to give a line with outliers");
    visitor.integer(
        "exact_limit", exact_limit, 10, 1000000,
        "Most songs for exact MDS, which holds all distances. Landmarks serve for more, "
        "or when memory is short");
    visitor.integer("landmarks", landmarks, 10, 100000,
                    "Songs that landmark MDS scales exactly, and places the others among");
  }
};

}  // namespace sonatlas::embedding
