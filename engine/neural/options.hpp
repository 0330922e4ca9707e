// Settings of learned embeddings.
#pragma once

#include "base/setting.hpp"

namespace sonatlas::neural {

struct NeuralOptions {
  static constexpr std::string_view section = "neural";

  void declare(SettingVisitor& /*visitor*/) {}
};

}  // namespace sonatlas::neural
