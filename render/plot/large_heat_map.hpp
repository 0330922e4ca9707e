// A heat map too large to hold, written to a PNG as its rows are computed.
#pragma once

#include <cstdint>
#include <functional>
#include <span>

#include "render/plot/plot.hpp"

namespace sonatlas::render {

struct LargeHeatMap {
  // The title and axes, and one HeatLayer without values, for the colours and their scale.
  Plot plot;
  int columns = 0;
  int rows = 0;
  // Fills whole rows from `first` on, counted from the top, where y.from lies. 0 to 255 span the
  // colour bar.
  std::function<void(Index first, std::span<std::uint8_t> values)> read_rows;
};

// One pixel a cell, `rows_at_once` rows at a time. Throws Interrupted.
void save_large_heat_map(LargeHeatMap map, Index rows_at_once, const Path& path);

}  // namespace sonatlas::render
