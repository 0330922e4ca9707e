// Interrupts, devices without memory pools, and memory that runs out.
#include <numeric>

#include "kernels/collection_ops.hpp"
#include "tests/cuda/emulated.hpp"
#include "tests/kernels/table.hpp"

namespace sonatlas::test {
namespace {

// Calls that would keep a GPU busy for long. For an emulation that runs no thread, so their views
// need no memory behind them.
class LongCalls {
 public:
  explicit LongCalls(Backend& gpu)
      : ops_(gpu.collection()), word_(gpu, 1, 1), members_(rows), probes_(rows, 40) {
    std::iota(members_.begin(), members_.end(), 0);
    for (Index first = 0; first <= rows; first += 500) starts_.push_back(first);
    for (Index i = 0; i < rows; ++i) {
      std::iota(probes_.row(i).begin(), probes_.row(i).end(), static_cast<RowId>(i / 1000));
    }
  }

  std::map<std::string, std::function<void()>> all() {
    const View<float> table = view<float>(rows, 512);
    const View<float> bias = view<float>(1, rows);
    const View<float> square = view<float>(2048, 2048);
    const View<float> terms = view<float>(2048, columns.width());
    const View<RowId> ids = view<RowId>(rows, 100);
    const View<float> costs = view<float>(rows, 100);
    // As the engine does for tiles, passes and epochs.
    const auto often = [](const auto& call) {
      return [=] {
        for (int i = 0; i < 2500; ++i) call();
      };
    };
    return {
        {"smallest_costs",
         [=, this] { ops_.smallest_costs(table, bias, table, bias, 0, ids, costs); }},
        {"smallest_in_cells",
         [=, this] {
           const CellVisits visits{starts_, members_, {probes_.data(), rows, 40, 40}};
           ops_.smallest_in_cells(table, table, bias, visits, ids, costs);
         }},
        {"squared_distances",
         [=, this] {
           const View<float> wide = view<float>(rows, 4096);
           ops_.squared_distances(wide, wide, ids, costs);
         }},
        {"kl_pairs", [=, this] { ops_.kl_pairs(terms, {60}, ids.reshaped(1, rows), ids, costs); }},
        {"kl_divergences",
         often([=, this] { ops_.kl_divergences(terms, terms, columns, square); })},
        {"kl_matrix", often([=, this] { ops_.kl_matrix(terms, columns, square); })},
        {"merge_smallest", often([=, this] {
           ops_.merge_smallest(square, 0, 0, true, ids.row_range(0, 2048),
                               costs.row_range(0, 2048));
         })},
        {"multiply_squares", often([=, this] {
           ops_.multiply_squares(square, square.row_range(0, 8), costs.reshaped(8, 2048));
         })},
        {"layout_steps", often([=, this] {
           const View<float> points = table.reshaped(8, rows);
           ops_.layout_steps(points, points, ids.reshaped(4, rows), ids.reshaped(4, 5), {},
                             costs.reshaped(8, rows));
         })}};
  }

 private:
  static constexpr Index rows = 60000;
  static constexpr KlColumns columns{20};

  template <class T>
  View<T> view(Index height, Index width) {
    return {reinterpret_cast<T*>(word_.view().data), height, width, width};
  }

  CollectionOps& ops_;
  Buffer<std::byte> word_;
  std::vector<Index> starts_;
  std::vector<RowId> members_;
  Array2<RowId> probes_;
};

// The user presses Ctrl-C once the device has begun. A host that queued everything first would
// not learn of it.
TEST_F(Emulated, LongOperationsEndSoonAfterAnInterruptAndNeverLeaveTheDeviceDry) {
  static bool impatient = false;
  emulation::reset({.run_every = 0});
  const std::unique_ptr<Backend> gpu = sonatlas_cuda_module(SONATLAS_VERSION)->open_with(0, [] {
    return impatient && !emulation::counts().launches.empty();
  });
  LongCalls calls(*gpu);
  for (const auto& [name, call] : calls.all()) {
    SCOPED_TRACE(name);
    gpu->wait();
    emulation::counts() = {};
    impatient = false;
    call();
    const emulation::Counts whole = emulation::counts();
    EXPECT_GT(whole.synchronizations, 0);
    EXPECT_EQ(whole.drains, 0);

    gpu->wait();
    emulation::counts() = {};
    impatient = true;
    EXPECT_THROW(call(), Interrupted);
    EXPECT_LT(emulation::counts().kernels, whole.kernels / 8);
  }
}

TEST_F(Emulated, TheJobsInterruptReachesTheDeviceAndLeavesItUsable) {
  const auto job = std::make_shared<JobControl>();
  const JobScope scope(job);
  const std::unique_ptr<Backend> gpu = open_gpu()->fork(1);
  const Buffer<float> seven = to_backend(*gpu, Matrix(1, 1, 7));
  Buffer<RowId> id(*gpu, 1, 1);
  Buffer<float> cost(*gpu, 1, 1);
  const auto search = [&] {
    gpu->collection().smallest_costs(seven.view(), seven.view(), seven.view(), seven.view(),
                                     no_self, id.view(), cost.view());
  };
  float downloaded = 0;
  download(*gpu, seven.view(), &downloaded);
  job->request_interrupt();
  EXPECT_THROW(search(), Interrupted);
  EXPECT_EQ(downloaded, 7);
  job->request_interrupt(false);
  search();
  EXPECT_EQ(to_host(*gpu, cost.view())(0, 0), 7 + 7 - 7 * 7);
}

TEST_F(Emulated, ADeviceWithoutPoolsPassesTheTable) {
  emulation::reset({.pools = 0});
  expect_table_passes(*open_gpu());
}

TEST_F(Emulated, ReleasedMemoryOutlastsQueuedWorkAndIsThenUsedAgain) {
  for (const Index pools : {0, 1}) {
    emulation::reset({.memory_mb = 16, .pools = pools});
    const std::unique_ptr<Backend> gpu = open_gpu();
    const Index roomy_batch = gpu->batch_bytes();
    Buffer<float> kept(*gpu, 10, 1);
    emulation::counts() = {};
    for (Index i = 0; i < 10; ++i) {
      Buffer<float> large(*gpu, 1, 1 << 20);
      gpu->fill(large.view(), static_cast<float>(i));
      copy(*gpu, large.view().col_range(9, 1), kept.view().row_range(i, 1));
    }
    EXPECT_EQ(emulation::counts().synchronizations, pools == 1 ? 0 : 3);
    EXPECT_THAT(to_host(*gpu, kept.view()).flat(),
                ::testing::ElementsAre(0, 1, 2, 3, 4, 5, 6, 7, 8, 9));
    EXPECT_EQ(gpu->batch_bytes(), roomy_batch);
    EXPECT_EQ(emulation::violations(), 0);
  }
}

TEST_F(Emulated, AFullDeviceIsOutOfMemoryWithPoolsOrWithout) {
  for (const Index pools : {0, 1}) {
    emulation::reset({.pools = pools, .run_every = 0});
    const std::unique_ptr<Backend> gpu = open_gpu();
    LongCalls calls(*gpu);
    emulation::setup().failing_allocation = 0;
    emulation::setup().failing_allocations = 1 << 30;
    EXPECT_THROW(Buffer<float>(*gpu, 1, 1), OutOfMemory);
    for (const auto& [name, call] : calls.all()) {
      if (name == "squared_distances" || name == "layout_steps") continue;  // they allocate nothing
      EXPECT_THROW(call(), OutOfMemory) << name;
    }
    EXPECT_EQ(emulation::violations(), 0);
  }
}

}  // namespace
}  // namespace sonatlas::test
