// Tonal pitch space as Burgoyne and Saul (2005) draw it, and a piece's path through it.
#pragma once

#include <array>
#include <string>
#include <vector>

#include "base/array.hpp"
#include "render/tonal/key_discs.hpp"

namespace sonatlas::render {

struct HarmonyPoint {
  int region = 0;  // a key number
  std::string numeral;
  bool tonic = false;
  std::array<double, 4> at{};  // the leading dimensions
};

// Their figure 2. Each list has the dimensions' shares, largest first.
Picture variance_figure(const std::vector<double>& scaled, const std::vector<double>& unfolded,
                        int neighbors);

// Their figure 3: multidimensional scaling.
Picture scaling_figure(const std::vector<HarmonyPoint>& points);

// Their figure 4: maximum variance unfolding.
Picture unfolding_figure(const std::vector<HarmonyPoint>& points, int neighbors);

// Arrows from key to key, in two views of the scaled space: the circle of fifths and the torus.
Picture key_path_figure(const KeyTimeline& timeline, const std::vector<HarmonyPoint>& points,
                        int width, int height);

// `chroma` has a row for each part of the timeline's span, and 12 columns from C.
Picture chroma_figure(const KeyTimeline& timeline, const Matrix& chroma, int width, int height);

}  // namespace sonatlas::render
