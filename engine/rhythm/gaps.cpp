#include "engine/rhythm/gaps.hpp"

#include <algorithm>
#include <array>

namespace sonatlas::rhythm {
namespace {

// Beats whose chance stays under this are the tracker's own invention.
constexpr double least_chance = 0.12;
// What a run of them must lack in all to be left out, for each end of the gap.
constexpr double gap_price = 0.5;

// Which beats to keep, so that their chances exceed the least by most, at a price for each gap.
std::vector<bool> best_to_keep(const std::vector<double>& chances, double least) {
  std::array<double, 2> best = {-gap_price, 0};  // if the last beat is left out; if it is kept
  std::vector<std::array<bool, 2>> came_from;
  for (const double chance : chances) {
    came_from.push_back({best[1] - gap_price > best[0], best[1] >= best[0] - gap_price});
    best = {std::max(best[0], best[1] - gap_price),
            std::max(best[1], best[0] - gap_price) + chance - least};
  }
  std::vector<bool> kept(chances.size());
  bool state = best[1] >= best[0];
  for (std::size_t i = chances.size(); i-- > 0; state = came_from[i][state ? 1 : 0])
    kept[i] = state;
  return kept;
}

// The network expects a beat or two more where the music stops, and before it starts.
void trim_at_gaps(const std::vector<double>& chances, double least, std::vector<bool>& kept) {
  for (std::size_t i = 1; i < kept.size(); ++i) {
    if (!kept[i - 1] && chances[i] < least) kept[i] = false;
  }
  for (std::size_t i = kept.size(); i-- > 1;) {
    if (!kept[i] && chances[i - 1] < least) kept[i - 1] = false;
  }
}

}  // namespace

std::vector<bool> heard_beats(const std::vector<double>& chances, double strength, bool periodic) {
  std::vector<bool> kept =
      best_to_keep(chances, periodic ? std::min(least_chance, strength / 2) : least_chance);
  trim_at_gaps(chances, 0.6 * strength, kept);
  return kept;
}

}  // namespace sonatlas::rhythm
