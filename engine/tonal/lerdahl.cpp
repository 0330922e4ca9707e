#include "engine/tonal/lerdahl.hpp"

#include <algorithm>
#include <bit>
#include <initializer_list>
#include <limits>
#include <vector>

namespace sonatlas::tonal {
namespace {

constexpr int tritone = 6;
// The scale degree, from 0, of each number of semitones above a tonic.
constexpr std::array<int, 12> scale_degrees = {0, 1, 1, 2, 2, 3, 3, 4, 5, 5, 6, 6};

int steps_around(int difference, int circle) {
  const int forward = (difference % circle + circle) % circle;
  return std::min(forward, circle - forward);
}

unsigned pitch_set(int from, std::initializer_list<int> intervals) {
  unsigned set = 0;
  for (const int interval : intervals) set |= 1U << pitch_class(from + interval);
  return set;
}

// The levels of Lerdahl's basic space: root, fifth, triad and scale.
std::array<unsigned, 4> basic_space(const Harmony& harmony) {
  const int root = tonic_of(harmony.triad());
  const int major_tonic = tonic_of(harmony.region) + (is_minor(harmony.region) ? 3 : 0);
  return {pitch_set(root, {0}), pitch_set(root, {0, 7}),
          pitch_set(root, {0, harmony.minor ? 3 : 4, 7}),
          pitch_set(major_tonic, {0, 2, 4, 5, 7, 9, 11})};
}

// Of the relative major, for a minor key.
int signature_fifths(Key key) { return 7 * (tonic_of(key) + (is_minor(key) ? 3 : 0)); }

// The parallel key, and the keys whose signatures differ by at most one sharp or flat.
bool are_pivot_regions(Key a, Key b) {
  return tonic_of(a) == tonic_of(b) ||
         steps_around(signature_fifths(a) - signature_fifths(b), 12) <= 1;
}

bool is_one_step(const Harmony& a, const Harmony& b) {
  return a.region == b.region ||
         ((a.is_tonic() || b.is_tonic()) && are_pivot_regions(a.region, b.region));
}

struct HarmonyStep {
  int to;
  double length;
};

// Dijkstra's algorithm, without a heap: the graph is small and dense.
std::vector<double> paths_from(int source, const std::vector<std::vector<HarmonyStep>>& steps) {
  std::vector<double> lengths(harmony_count, std::numeric_limits<double>::infinity());
  std::vector<double> open = lengths;
  lengths[source] = open[source] = 0;
  for (int round = 0; round < harmony_count; ++round) {
    const auto nearest = std::min_element(open.begin(), open.end()) - open.begin();
    open[nearest] = std::numeric_limits<double>::infinity();
    for (const auto [to, length] : steps[nearest]) {
      if (lengths[nearest] + length < lengths[to]) {
        open[to] = lengths[to] = lengths[nearest] + length;
      }
    }
  }
  return lengths;
}

}  // namespace

Harmony harmony_at(int index) {
  const int place = index % chords_per_region / 2;
  return {index / chords_per_region, place + (place >= tritone ? 1 : 0), index % 2 == 1};
}

int harmony_index(const Harmony& harmony) {
  const int place = harmony.root - (harmony.root > tritone ? 1 : 0);
  return harmony.region * chords_per_region + 2 * place + (harmony.minor ? 1 : 0);
}

int transposed_harmony(int index, int semitones) {
  return transposed(index / chords_per_region, semitones) * chords_per_region +
         index % chords_per_region;
}

int tonic_harmony_index(Key region) { return harmony_index({region, 0, is_minor(region)}); }

std::string chord_numeral(const Harmony& harmony) {
  constexpr std::array<std::string_view, 7> upper = {"I", "II", "III", "IV", "V", "VI", "VII"};
  constexpr std::array<std::string_view, 7> lower = {"i", "ii", "iii", "iv", "v", "vi", "vii"};
  constexpr std::array<int, 7> major_scale = {0, 2, 4, 5, 7, 9, 11};
  constexpr std::array<int, 7> minor_scale = {0, 2, 3, 5, 7, 8, 10};
  const int degree = scale_degrees[harmony.root];
  const int altered = harmony.root - (is_minor(harmony.region) ? minor_scale : major_scale)[degree];
  std::string numeral;
  if (altered != 0) numeral = altered < 0 ? "b" : "#";
  return numeral.append((harmony.minor ? lower : upper)[degree]);
}

double simple_distance(const Harmony& a, const Harmony& b) {
  const int i = steps_around(signature_fifths(a.region) - signature_fifths(b.region), 12);
  const int degrees = scale_degrees[pitch_class(tonic_of(b.region) - tonic_of(a.region))] +
                      scale_degrees[b.root] - scale_degrees[a.root];
  const int j = steps_around(2 * degrees, 7);  // two fifths make a second
  const std::array<unsigned, 4> first = basic_space(a);
  const std::array<unsigned, 4> second = basic_space(b);
  int differences = 0;
  for (int level = 0; level < 4; ++level)
    differences += std::popcount(first[level] ^ second[level]);
  return i + j + differences / 2.0;  // k, as the mean of its two directions
}

Array2<double> harmony_distances() {
  std::vector<std::vector<HarmonyStep>> steps(harmony_count);
  for (int a = 0; a < harmony_count; ++a) {
    for (int b = 0; b < harmony_count; ++b) {
      if (a != b && is_one_step(harmony_at(a), harmony_at(b))) {
        steps[a].push_back({b, simple_distance(harmony_at(a), harmony_at(b))});
      }
    }
  }
  // The paths from C major and C minor give all the others by transposition.
  Array2<double> distances(harmony_count, harmony_count);
  for (int a = 0; a < harmony_count; ++a) {
    if (tonic_of(harmony_at(a).region) != 0) continue;
    const std::vector<double> lengths = paths_from(a, steps);
    for (int semitones = 0; semitones < 12; ++semitones) {
      for (int b = 0; b < harmony_count; ++b) {
        distances(transposed_harmony(a, semitones), transposed_harmony(b, semitones)) = lengths[b];
      }
    }
  }
  return distances;
}

}  // namespace sonatlas::tonal
