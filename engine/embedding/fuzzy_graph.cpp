#include "engine/embedding/fuzzy_graph.hpp"

#include <algorithm>
#include <array>
#include <numeric>

#include "base/parallel.hpp"
#include "base/random.hpp"
#include "kernels/buffer.hpp"
#include "kernels/collection_ops.hpp"

namespace sonatlas::embedding {
namespace {

struct WeightedEdge {
  RowId target;
  float weight;
};

template <class T>
Buffer<T> leading_columns(Backend& backend, const Array2<T>& table, Index count) {
  Buffer<T> buffer(backend, table.rows(), count);
  if (!buffer.view().empty()) {
    backend.upload_bytes(table.data(), buffer.view().data,
                         copy_shape(buffer.view(), table.cols(), count));
  }
  return buffer;
}

Buffer<float> memberships(Backend& backend, const Matrix& distances, Index used) {
  Buffer<float> weights(backend, distances.rows(), used);
  backend.collection().fuzzy_weights(leading_columns(backend, distances, used).view(),
                                     weights.view());
  return weights;
}

// Any run of slots in bit-reversed order is spread evenly over the whole.
constexpr std::array<std::uint8_t, partner_slots> reversed_slots = [] {
  std::array<std::uint8_t, partner_slots> reversed{};
  for (Index slot = 1; slot < partner_slots; ++slot) {
    reversed.at(slot) = reversed.at(slot / 2) / 2 + slot % 2 * (partner_slots / 2);
  }
  return reversed;
}();

// Systematic sampling. `turn` rotates the column, so that points do not all meet their nearest
// neighbours in the same step.
void fill_slots(std::span<const WeightedEdge> edges, std::uint64_t turn, Index column,
                Partners& partners) {
  double total = 0;
  for (const WeightedEdge& edge : edges) total += edge.weight;
  std::size_t at = 0;
  double passed = edges[0].weight;
  for (Index slot = 0; slot < partner_slots; ++slot) {
    const double position = (static_cast<double>(slot) + 0.5) * (total / partner_slots);
    while (passed < position && at + 1 < edges.size()) passed += edges[++at].weight;
    partners(reversed_slots[(slot + turn) % partner_slots], column) = edges[at].target;
  }
}

void each_column(const Partners& partners, const std::function<void(Index)>& body) {
  constexpr Index run = 256;
  parallel_for((partners.cols() + run - 1) / run, [&](Index part) {
    for (Index i = part * run; i < std::min(partners.cols(), (part + 1) * run); ++i) body(i);
  });
}

}  // namespace

Partners symmetric_partners(Backend& backend, const similarity::Neighbors& neighbors, Index used,
                            Index first, std::uint64_t seed) {
  const Index size = neighbors.index.rows();
  used = std::min(used, neighbors.index.cols());
  Buffer<float> joined(backend, size, used);
  backend.collection().fuzzy_union(leading_columns(backend, neighbors.index, used).view(),
                                   memberships(backend, neighbors.distance, used).view(),
                                   joined.view());
  const Matrix weights = to_host(backend, joined.view());

  // The rows of J + J', by a counting sort.
  const auto each_edge = [&](const auto& visit) {
    for (Index i = 0; i < size; ++i) {
      for (Index c = 0; c < used && neighbors.index(i, c) != no_row; ++c) {
        visit(i, WeightedEdge{neighbors.index(i, c), weights(i, c)});
        visit(neighbors.index(i, c), WeightedEdge{static_cast<RowId>(i), weights(i, c)});
      }
    }
  };
  std::vector<Index> starts(size + 1);
  each_edge([&](Index point, WeightedEdge) { ++starts[point]; });
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  std::vector<WeightedEdge> edges(starts.back());
  each_edge([&](Index point, WeightedEdge edge) { edges[--starts[point]] = edge; });

  Partners partners(partner_slots, size - first);
  each_column(partners, [&](Index column) {
    const Index i = first + column;
    const WeightedEdge own{static_cast<RowId>(i), 1};
    const std::span<WeightedEdge> row(edges.data() + starts[i], edges.data() + starts[i + 1]);
    // A mutual pair is there twice, and has even intervals only if its halves lie together.
    std::sort(row.begin(), row.end(), [](const WeightedEdge& a, const WeightedEdge& b) {
      return std::tie(a.target, a.weight) < std::tie(b.target, b.weight);
    });
    fill_slots(row.empty() ? std::span(&own, 1) : std::span<const WeightedEdge>(row),
               mix_bits(mix_bits(seed) + i), column, partners);
  });
  return partners;
}

Partners directed_partners(Backend& backend, const similarity::Neighbors& neighbors) {
  const Matrix weights =
      to_host(backend, memberships(backend, neighbors.distance, neighbors.distance.cols()).view());
  Partners partners(partner_slots, weights.rows());
  each_column(partners, [&](Index i) {
    std::vector<WeightedEdge> edges(weights.cols());
    for (Index c = 0; c < weights.cols(); ++c) edges[c] = {neighbors.index(i, c), weights(i, c)};
    fill_slots(edges, 0, i, partners);
  });
  return partners;
}

}  // namespace sonatlas::embedding
