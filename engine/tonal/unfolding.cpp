// The programme is the same in every transposition, and so is the centre of its optimal solutions.
// Such an embedding is a sum of planes in each of which a semitone turns all points by f x 30
// degrees, for f from 0 to 6. So the unknowns are the places of the 44 harmonies of C major and C
// minor in those planes: seven small blocks, and a twelfth of the constraints.
#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>
#include <set>

#include "base/error.hpp"
#include "engine/tonal/semidefinite.hpp"
#include "engine/tonal/space.hpp"

namespace sonatlas::tonal {
namespace {

constexpr int turn_rates = 7;
constexpr double tie_tolerance = 1e-7;

int harmony_tonic(int harmony) { return tonic_of(harmony / chords_per_region); }

double squared_distance(const Array2<double>& points, int a, int b) {
  double sum = 0;
  for (Index axis = 0; axis < points.cols(); ++axis) {
    const double difference = points(a, axis) - points(b, axis);
    sum += difference * difference;
  }
  return sum;
}

Lock transposed_lock(int a, int b, int semitones) {
  return std::minmax({transposed_harmony(a, semitones), transposed_harmony(b, semitones)});
}

// The same lock for all of its transpositions.
Lock least_transposition(int a, int b) {
  Lock least = transposed_lock(a, b, 0);
  for (int semitones = 1; semitones < 12; ++semitones) {
    least = std::min(least, transposed_lock(a, b, semitones));
  }
  return least;
}

// The locked distances, always in all transpositions, and the components that they connect.
class LockGraph {
 public:
  LockGraph() : component_(harmony_count) { std::iota(component_.begin(), component_.end(), 0); }

  void lock(int a, int b) {
    for (int semitones = 0; semitones < 12; ++semitones) {
      const Lock pair = transposed_lock(a, b, semitones);
      all_.insert(pair);
      const int from = component_[pair.first], to = component_[pair.second];
      if (from == to) continue;
      std::replace(component_.begin(), component_.end(), from, to);
      --components_;
    }
  }

  bool connects(int a, int b) const { return component_[a] == component_[b]; }
  int components() const { return components_; }
  const std::set<Lock>& all() const { return all_; }

 private:
  std::set<Lock> all_;
  std::vector<int> component_;
  int components_ = harmony_count;
};

struct HarmonyPair {
  double squared;
  int a;
  int b;
  auto operator<=>(const HarmonyPair&) const = default;
};

// For each harmony of C, its pairs with all the others, nearest first.
std::vector<std::vector<HarmonyPair>> pairs_from_c(const Array2<double>& points) {
  std::vector<std::vector<HarmonyPair>> lists;
  for (int a = 0; a < harmony_count; ++a) {
    if (harmony_tonic(a) != 0) continue;
    std::vector<HarmonyPair>& list = lists.emplace_back();
    for (int b = 0; b < harmony_count; ++b) {
      if (b != a) list.push_back({squared_distance(points, a, b), a, b});
    }
    std::sort(list.begin(), list.end());
  }
  return lists;
}

void lock_neighborhood(const std::vector<HarmonyPair>& nearest, int neighbors, LockGraph& graph) {
  std::vector<int> members = {nearest.front().a};
  for (const HarmonyPair& pair : nearest) {
    if (pair.squared > nearest[neighbors - 1].squared * (1 + tie_tolerance)) break;
    for (const int member : members) graph.lock(member, pair.b);
    members.push_back(pair.b);
  }
}

// Kruskal's rule, taking equal distances together so that no order among them matters.
void join_components(const std::vector<std::vector<HarmonyPair>>& lists, LockGraph& graph) {
  while (graph.components() > 1) {
    std::vector<HarmonyPair> between;
    for (const std::vector<HarmonyPair>& list : lists) {
      std::copy_if(list.begin(), list.end(), std::back_inserter(between),
                   [&](const HarmonyPair& pair) { return !graph.connects(pair.a, pair.b); });
    }
    const double shortest = std::min_element(between.begin(), between.end())->squared;
    for (const HarmonyPair& pair : between) {
      if (pair.squared <= shortest * (1 + tie_tolerance)) graph.lock(pair.a, pair.b);
    }
  }
}

// A weighted sum of one block's unknowns.
using LinearForm = std::vector<std::pair<int, double>>;

// Rates 0 and 6 turn by nothing and by half a circle, so their planes are lines.
int plane_axes(int rate) { return rate % 6 == 0 ? 1 : 2; }

// The programme's unknowns. A tonic chord lies at no distance from the same chord in the relative
// key. Such twins share their unknowns, since an interior-point solver needs room on all sides.
class Unknowns {
 public:
  explicit Unknowns(const std::vector<std::vector<HarmonyPair>>& lists)
      : twin_(harmony_count), place_(harmony_count) {
    for (const std::vector<HarmonyPair>& list : lists) {
      const auto [squared, a, b] = list.front();
      const bool follows = squared < tie_tolerance && b < a;
      const int place = follows ? place_[b] : static_cast<int>(counts_.size());
      if (!follows) counts_.push_back(0);
      ++counts_[place];
      for (int semitones = 0; semitones < 12; ++semitones) {
        twin_[transposed_harmony(a, semitones)] = transposed_harmony(follows ? b : a, semitones);
        place_[transposed_harmony(a, semitones)] = place;
      }
    }
  }

  // The harmony that stands for this one: mostly itself.
  int twin(int harmony) const { return twin_[harmony]; }

  // One coordinate of a harmony in a plane of the given rate.
  LinearForm coordinate(int harmony, int rate, int axis) const {
    const double angle = std::numbers::pi / 6 * rate * harmony_tonic(twin_[harmony]);
    const int first = plane_axes(rate) * place_[harmony];
    if (first == block_size(rate)) return {};
    if (plane_axes(rate) == 1) return {{first, std::cos(angle)}};
    if (axis == 0) return {{first, std::cos(angle)}, {first + 1, -std::sin(angle)}};
    return {{first, std::sin(angle)}, {first + 1, std::cos(angle)}};
  }

  // The total variance. Only at rate 0 is the mean not zero already.
  std::vector<Array2<double>> objective() const {
    std::vector<Array2<double>> blocks;
    for (int rate = 0; rate < turn_rates; ++rate) {
      const int size = block_size(rate);
      Array2<double>& block = blocks.emplace_back(size, size);
      for (int i = 0; i < size; ++i) {
        block(i, i) = counts_[i / plane_axes(rate)];
        for (int j = 0; rate == 0 && j < size; ++j) {
          block(i, j) -= counts_[i] * counts_[j] / (2 * chords_per_region);
        }
      }
    }
    return blocks;
  }

 private:
  // Moving all points at rate 0 changes no distance, so the last is held at its origin.
  int block_size(int rate) const {
    return plane_axes(rate) * static_cast<int>(counts_.size()) - (rate == 0 ? 1 : 0);
  }

  std::vector<int> twin_;
  std::vector<int> place_;
  std::vector<double> counts_;  // of the harmonies of C at each place
};

SdpConstraint lock_constraint(const Unknowns& unknowns, const Lock& lock, double squared) {
  SdpConstraint constraint{std::vector<SparseSymmetric>(turn_rates), squared};
  for (int rate = 0; rate < turn_rates; ++rate) {
    SparseSymmetric& block = constraint.blocks[rate];
    for (int axis = 0; axis < plane_axes(rate); ++axis) {
      LinearForm difference = unknowns.coordinate(lock.first, rate, axis);
      for (const auto& [i, weight] : unknowns.coordinate(lock.second, rate, axis)) {
        difference.emplace_back(i, -weight);
      }
      for (const auto& [i, left] : difference) {
        for (const auto& [j, right] : difference) {
          if (i <= j) block[{i, j}] += left * right;
        }
      }
    }
    std::erase_if(block, [](const auto& entry) { return std::abs(entry.second) < 1e-12; });
  }
  return constraint;
}

// The distance of each pair of harmonies, as a solution has it.
Array2<double> unfolded_distances(const Unknowns& unknowns,
                                  const std::vector<Array2<double>>& blocks) {
  Array2<double> products(harmony_count, harmony_count);
  for (int rate = 0; rate < turn_rates; ++rate) {
    for (int axis = 0; axis < plane_axes(rate); ++axis) {
      std::vector<LinearForm> forms(harmony_count);
      for (int a = 0; a < harmony_count; ++a) forms[a] = unknowns.coordinate(a, rate, axis);
      for (int a = 0; a < harmony_count; ++a) {
        for (const auto& [i, left] : forms[a]) {
          for (int b = 0; b < harmony_count; ++b) {
            for (const auto& [j, right] : forms[b]) {
              products(a, b) += left * blocks[rate](i, j) * right;
            }
          }
        }
      }
    }
  }
  Array2<double> distances(harmony_count, harmony_count);
  for (int a = 0; a < harmony_count; ++a) {
    for (int b = 0; b < harmony_count; ++b) {
      distances(a, b) =
          std::sqrt(std::max(0.0, products(a, a) + products(b, b) - 2 * products(a, b)));
    }
  }
  return distances;
}

}  // namespace

Unfolding unfold_harmonies(const HarmonyEmbedding& scaled, int neighbors) {
  if (neighbors < 1 || neighbors > most_unfolding_neighbors) {
    fail<UsageError>("a neighbourhood takes from 1 to {} neighbours, not {}",
                     most_unfolding_neighbors, neighbors);
  }
  const Array2<double>& points = scaled.coordinates;
  const std::vector<std::vector<HarmonyPair>> lists = pairs_from_c(points);
  LockGraph graph;
  for (const std::vector<HarmonyPair>& list : lists) lock_neighborhood(list, neighbors, graph);
  Unfolding unfolding{.components = graph.components()};
  const std::size_t neighborhood_locks = graph.all().size();
  join_components(lists, graph);
  unfolding.joining_locks = static_cast<int>(graph.all().size() - neighborhood_locks);
  unfolding.locks.assign(graph.all().begin(), graph.all().end());

  const Unknowns unknowns(lists);
  std::set<Lock> distinct;
  for (const auto& [a, b] : unfolding.locks) {
    if (unknowns.twin(a) == unknowns.twin(b)) continue;
    distinct.insert(least_transposition(unknowns.twin(a), unknowns.twin(b)));
  }
  std::vector<SdpConstraint> constraints;
  constraints.reserve(distinct.size());
  for (const Lock& lock : distinct) {
    const double squared = squared_distance(points, lock.first, lock.second);
    constraints.push_back(lock_constraint(unknowns, lock, squared));
  }
  unfolding.embedding = scale_harmonies(
      unfolded_distances(unknowns, maximize_sdp(unknowns.objective(), constraints)));

  for (const auto& [a, b] : unfolding.locks) {
    const double error = std::sqrt(squared_distance(unfolding.embedding.coordinates, a, b)) -
                         std::sqrt(squared_distance(points, a, b));
    unfolding.worst_lock_error = std::max(unfolding.worst_lock_error, std::abs(error));
  }
  return unfolding;
}

}  // namespace sonatlas::tonal
