#include "engine/structure/repeats.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace sonatlas::structure {
namespace {

constexpr Index most_repeats = 4;
// Of a part that the song also has alone; of one that comes twice, beside other music; of any
// other. Shorter ones are chords that take turns.
constexpr double shortest_known_seconds = 5;
constexpr double shortest_pair_seconds = 7;
constexpr double shortest_new_seconds = 18;

// How a run's cells differ from later ones of its own.
class SelfMatch {
 public:
  // The cells at its ends are blurred with the runs beside it.
  SelfMatch(const Matrix& cells, const CellRun& run)
      : cells_(cells), first_(run.first + 3), end_(run.end - 3) {
    const Index count = end_ - first_;
    for (const double share : {0.13, 0.21, 0.29, 0.38, 0.45, 0.61}) {
      by_chance_ += difference(std::llround(share * static_cast<double>(count))) / 6;
    }
  }

  bool is_steady() const { return by_chance_ < 0.05; }

  // The least difference at about this lag, as a share of that at any lag.
  double mismatch_near(Index lag) const {
    double least = INFINITY;
    const Index slack = 1 + lag / 20;
    for (Index near = lag - slack; near <= lag + slack; ++near) {
      least = std::min(least, mismatch(near));
    }
    return least;
  }
  double mismatch(Index lag) const { return difference(lag) / (by_chance_ + 1e-9); }

 private:
  double difference(Index lag) const {
    const Index count = (end_ - first_ - lag) * cells_.cols();
    if (count <= 0) return INFINITY;
    const float* early = cells_.row(first_).data();
    const float* late = cells_.row(first_ + lag).data();
    std::array<float, 8> sums{};
    for (Index i = 0; i + 8 <= count; i += 8) {
      for (Index k = 0; k < 8; ++k) {
        sums[k] += (late[i + k] - early[i + k]) * (late[i + k] - early[i + k]);
      }
    }
    double sum = 0;
    for (const float part : sums) sum += part;
    return sum / static_cast<double>(end_ - first_ - lag);
  }

  const Matrix& cells_;
  Index first_;
  Index end_;
  double by_chance_ = 0;
};

Index count_repeats(const FormCells& cells, const std::vector<CellRun>& runs, const CellRun& run) {
  const Index length = run.end - run.first;
  const auto seconds = [&](Index count) { return static_cast<double>(count) * cells.step_seconds; };
  if (seconds(length) < 2 * shortest_known_seconds) return 1;
  const SelfMatch match(cells.values, run);
  for (Index parts = most_repeats; parts > 1; --parts) {
    const Index part = length / parts;
    const bool is_known = std::ranges::any_of(runs, [&](const CellRun& other) {
      return other.kind == run.kind &&
             std::abs(seconds(other.end - other.first - part)) < 0.5 + 0.07 * seconds(part);
    });
    if (is_known && seconds(part) >= shortest_known_seconds &&
        (match.is_steady() || match.mismatch_near(part) < 1.1)) {
      return parts;
    }
  }
  for (Index parts = most_repeats; parts > 1 && !match.is_steady(); --parts) {
    const Index part = length / parts;
    const bool is_pair = parts == 2 && runs.size() > 1;
    if (seconds(part) < (is_pair ? shortest_pair_seconds : shortest_new_seconds)) continue;
    const double mismatch = match.mismatch_near(part);
    if (mismatch > 0.35) continue;
    // Close cells are alike merely because they overlap.
    for (Index lag = 6; lag < part * 6 / 10; ++lag) {
      if (match.mismatch(lag) < mismatch + 0.25) return 1;
    }
    return parts;
  }
  return 1;
}

}  // namespace

std::vector<CellRun> split_repeats(const FormCells& cells, const std::vector<CellRun>& runs) {
  std::vector<CellRun> split;
  for (const CellRun& run : runs) {
    const Index parts = count_repeats(cells, runs, run);
    const auto edge = [&](Index part) { return run.first + part * (run.end - run.first) / parts; };
    for (Index part = 0; part < parts; ++part) {
      split.push_back({edge(part), edge(part + 1), run.kind});
    }
  }
  return split;
}

}  // namespace sonatlas::structure
