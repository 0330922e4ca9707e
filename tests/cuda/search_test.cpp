// The searches on inputs that are awkward for their launches, against a plain sort.
#include <algorithm>
#include <cmath>
#include <numeric>

#include "base/random.hpp"
#include "kernels/check/trial.hpp"
#include "kernels/collection_ops.hpp"
#include "tests/cuda/emulated.hpp"

namespace sonatlas::test {
namespace {

using Priced = std::vector<std::pair<float, RowId>>;

class SearchLists {
 public:
  SearchLists(Backend& backend, Index rows, Index k)
      : ids(backend, rows, k), costs(backend, rows, k), backend_(backend) {}

  std::vector<Priced> read() {
    const Array2<RowId> host_ids = to_host(backend_, ids.view());
    const Matrix host_costs = to_host(backend_, costs.view());
    std::vector<Priced> lists(ids.rows());
    for (Index i = 0; i < ids.rows(); ++i) {
      for (Index c = 0; c < ids.cols(); ++c)
        lists[i].emplace_back(host_costs(i, c), host_ids(i, c));
    }
    return lists;
  }

  // candidates(i) is all that row i has met.
  template <class Candidates>
  void expect_smallest_of(const Candidates& candidates) {
    const std::vector<Priced> lists = read();
    for (Index i = 0; i < ids.rows(); ++i) {
      Priced all = candidates(i);
      std::ranges::sort(all);
      all.resize(ids.cols(), {INFINITY, no_row});
      ASSERT_EQ(lists[i], all) << "row " << i;
    }
  }

  Buffer<RowId> ids;
  Buffer<float> costs;

 private:
  Backend& backend_;
};

// Sums of their products are exact, so ties are many and have one right order.
Matrix small_integers(Random& random, Index rows, Index cols) {
  return check::tabulate<float>(rows, cols, [&](Index, Index) { return random.below(13) - 6; });
}

float dot_of(std::span<const float> a, std::span<const float> b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0F);
}

// With periods of 64 and 128, the smallest all fall to a few threads.
TEST_F(Emulated, MergesCandidatesThatComeInAnyOrder) {
  const std::unique_ptr<Backend> gpu = open_gpu()->fork(1000);
  for (const auto& shape : {std::array<Index, 3>{4096, 2048, 1},
                            {4096, 2048, 32},
                            {4097, 4096, 33},
                            {700, 70, 300},
                            {70001, 70001, 5}}) {
    const auto [cols, width, k] = shape;
    SCOPED_TRACE(fmt::format("{} of {}, by {}", k, cols, width));
    const Matrix values = check::tabulate<float>(8, cols, [](Index i, Index j) {
      const auto x = static_cast<float>(j);
      const std::array<float, 8> orders = {x,
                                           -x,
                                           7,
                                           static_cast<float>(j % 64),
                                           static_cast<float>(j % 128) - x / 8192,
                                           j % 2 == 0 ? 0.0F : -0.0F,
                                           j % 1000 == 9 ? -3e38F : INFINITY,
                                           (j % 3 == 0 ? -x : x) * 1e-44F};
      return orders[i];
    });
    const Buffer<float> tile = to_backend(*gpu, values);
    SearchLists lists(*gpu, values.rows(), k);
    for (Index first = 0; first < cols; first += width) {
      gpu->collection().merge_smallest(tile.view().col_range(first, std::min(width, cols - first)),
                                       first, 0, first == 0, lists.ids.view(), lists.costs.view());
    }
    lists.expect_smallest_of([&](Index i) {
      Priced all;
      for (RowId j = 0; j < values.cols(); ++j) {
        if (j != i) all.emplace_back(values(i, j), j);
      }
      return all;
    });
  }
}

TEST_F(Emulated, ATableSearchedForItsOwnRowsTakesHalfTheProducts) {
  constexpr Index size = 601;
  constexpr Index depth = 5;
  Random random(1);
  const Matrix points = small_integers(random, size, depth);
  const Matrix biases = small_integers(random, 1, size);
  for (const int share : {1, 1000}) {  // one tile, and three a side
    const std::unique_ptr<Backend> gpu = open_gpu()->fork(share);
    const Buffer<float> table = to_backend(*gpu, points);
    const Buffer<float> twin = to_backend(*gpu, points);
    const Buffer<float> bias = to_backend(*gpu, biases);
    for (const Buffer<float>* queries : {&table, &twin}) {
      SearchLists lists(*gpu, size, 20);
      emulation::counts() = {};
      gpu->collection().smallest_costs(queries->view(), bias.view(), table.view(), bias.view(), 0,
                                       lists.ids.view(), lists.costs.view());
      EXPECT_EQ(emulation::counts().multiply_adds,
                depth * (queries == &table ? size * (size + 1) / 2 : size * size));
      lists.expect_smallest_of([&](Index i) {
        Priced all;
        for (RowId j = 0; j < size; ++j) {
          const float cost = biases(0, i) + biases(0, j) - dot_of(points.row(i), points.row(j));
          if (j != i) all.emplace_back(cost, j);
        }
        return all;
      });
    }
  }
}

// Cells on both sides of a piece's size, two of them empty, and queries that visit three each.
class CellSearch : public Emulated {
 protected:
  static constexpr Index queries = 500;

  CellSearch() {
    for (const Index size : {0, 0, 1, 63, 64, 65, 2, 700, 128, 9}) {
      starts.push_back(starts.back() + size);
    }
    for (Index j = 0; j < starts.back(); ++j) members.push_back(static_cast<RowId>(j * 7 % 1033));
    for (Index i = 0; i < queries; ++i) {
      for (Index p = 0; p < 3; ++p) probes(i, p) = static_cast<RowId>((i + p * (1 + i / 200)) % 10);
    }
  }

  // The first rows of the table are the queries.
  SearchLists search(Backend& gpu, const Matrix& points, const Matrix& biases) {
    const Buffer<float> table = to_backend(gpu, points);
    SearchLists lists(gpu, queries, 40);
    gpu.collection().smallest_in_cells(
        table.view().row_range(0, queries), table.view(), to_backend(gpu, biases).view(),
        {starts, members, {probes.data(), queries, 3, 3}}, lists.ids.view(), lists.costs.view());
    return lists;
  }

  std::vector<Index> starts = {0};
  std::vector<RowId> members;
  Array2<RowId> probes{queries, 3};
  Random random{1};
};

TEST_F(CellSearch, FindsTheSmallestInOneBatchOrMany) {
  const Matrix points = small_integers(random, 1033, 11);
  const Matrix biases = small_integers(random, 1, 1033);
  for (const int share : {1, 1000}) {
    const std::unique_ptr<Backend> gpu = open_gpu()->fork(share);
    emulation::counts() = {};
    search(*gpu, points, biases).expect_smallest_of([&](Index i) {
      Priced all;
      for (const RowId cell : probes.row(i)) {
        for (Index m = starts[cell]; m < starts[cell + 1]; ++m) {
          const RowId j = members[m];
          all.emplace_back(biases(0, j) - dot_of(points.row(i), points.row(j)), j);
        }
      }
      return all;
    });
    const auto batches = std::ranges::count(emulation::counts().launches, "CostCellTiles",
                                            &emulation::Launch::kernel);
    EXPECT_EQ(batches > 1, share > 1);
  }
}

TEST_F(CellSearch, GivesTheSameBitsWhenMemoryRunsShort) {
  const Matrix points =
      check::tabulate<float>(1033, 30, [&](Index, Index) { return random.normal(); });
  const Matrix biases(1, 1033);
  const std::vector<Priced> roomy = search(*open_gpu(), points, biases).read();
  const std::unique_ptr<Backend> gpu = open_gpu();
  const Index roomy_batch = gpu->batch_bytes();
  leave_free_mb(2);
  EXPECT_TRUE(search(*gpu, points, biases).read() == roomy);
  EXPECT_LT(gpu->batch_bytes(), roomy_batch);
}

}  // namespace
}  // namespace sonatlas::test
