#include "render/tonal/harmony_points.hpp"

#include <algorithm>

namespace sonatlas::render {

std::vector<HarmonyPoint> harmony_points(const tonal::HarmonyEmbedding& embedding) {
  std::vector<HarmonyPoint> points(tonal::harmony_count);
  for (int i = 0; i < tonal::harmony_count; ++i) {
    const tonal::Harmony harmony = tonal::harmony_at(i);
    points[i] = {harmony.region, tonal::chord_numeral(harmony), harmony.is_tonic()};
    const std::span<const double> row = embedding.coordinates.row(i);
    std::copy_n(row.begin(), std::min(row.size(), points[i].at.size()), points[i].at.begin());
  }
  return points;
}

}  // namespace sonatlas::render
