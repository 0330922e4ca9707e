#include "engine/playlist/wishes.hpp"

#include <algorithm>
#include <cstdlib>
#include <map>

namespace sonatlas::playlist {

int wheel_steps(tonal::Key a, tonal::Key b) {
  if (a == tonal::unknown_key || b == tonal::unknown_key) return 7;
  const int hours = std::abs(tonal::camelot_hour(a) - tonal::camelot_hour(b));
  return std::min(hours, 12 - hours) + (tonal::is_minor(a) == tonal::is_minor(b) ? 0 : 1);
}

double tempo_step_percent(double a, double b) {
  return a > 0 && b > 0 ? 100 * (std::max(a, b) / std::min(a, b) - 1) : 0;
}

double length_tolerance_seconds(double seconds) {
  return std::clamp(30.0, 0.02 * seconds, 0.1 * seconds);
}

Shortfalls shortfalls_of(std::span<const Candidate> candidates, const Order& order,
                         const Wishes& wishes) {
  Shortfalls found;
  std::map<int, Index> last_heard;
  for (Index i = 0; i < std::ssize(order); ++i) {
    const Candidate& song = candidates[order[i]];
    found.seconds += song.seconds;
    bool is_close = false;
    for (const int artist : song.artists) {
      const auto [last, is_new] = last_heard.emplace(artist, i);
      is_close = is_close || (!is_new && i - last->second <= wishes.artist_gap);
      last->second = i;
    }
    found.close_artists += is_close ? 1 : 0;
    if (i == 0 || !wishes.harmonic) continue;
    const Candidate& before = candidates[order[i - 1]];
    found.key_clashes += wheel_steps(before.key, song.key) > 1 ? 1 : 0;
    found.tempo_leaps +=
        tempo_step_percent(before.bpm, song.bpm) > small_tempo_step_percent ? 1 : 0;
  }
  return found;
}

}  // namespace sonatlas::playlist
