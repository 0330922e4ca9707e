// Settings of learned embeddings.
#pragma once

#include "base/setting.hpp"

namespace sonatlas::neural {

struct NeuralOptions {
  static constexpr std::string_view section = "neural";

  int patches = 8;
  bool equal_loudness = true;

  void declare(SettingVisitor& visitor) {
    visitor.integer("patches", patches, 0, 64,
                    "Patches of about 3 s that the network hears of a song, evenly spread; time "
                    "grows with them. 0 takes the whole song");
    visitor.flag("equal_loudness", equal_loudness,
                 "Bring each song to one level first. Without it a quieter copy is another song");
  }
};

}  // namespace sonatlas::neural
