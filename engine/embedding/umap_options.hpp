// Settings of UMAP.
#pragma once

#include "base/setting.hpp"

namespace sonatlas::embedding {

struct UmapOptions {
  static constexpr std::string_view section = "umap";

  int neighbors = 15;
  double min_distance = 0.2;
  double spread = 1;
  int epochs = 0;
  int negative_samples = 5;

  void declare(SettingVisitor& visitor) {
    visitor.integer("neighbors", neighbors, 2, 200,
                    "Size of a neighbourhood, the song included. More keeps the overall shape; "
                    "fewer, detail");
    visitor.real("min_distance", min_distance, 0, 1,
                 "How close songs may lie, as a share of the spread. Less gives tighter clusters");
    visitor.real("spread", spread, 0.1, 10, "The distance over which attraction fades");
    visitor.integer("epochs", epochs, 0, 100000,
                    "Rounds of the layout. More is slower and finer. 0 is 500, or 200 to reduce "
                    "over 20,000 vectors");
    visitor.integer("negative_samples", negative_samples, 1, 32,
                    "Songs that push for each one that pulls. More spreads clusters out");
  }
};

}  // namespace sonatlas::embedding
