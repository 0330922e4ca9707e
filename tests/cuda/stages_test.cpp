// The stages of `sonatlas bench`, at its default sizes. A count that rises here needs a reason, and
// so does a kernel that joins the narrow ones. docs/cuda.md has the same numbers.
#include "jobs/bench/stages.hpp"

#include <numeric>

#include "base/random.hpp"
#include "engine/analysis/timbre.hpp"
#include "engine/audio/mp3_decoder.hpp"
#include "engine/embedding/mds.hpp"
#include "engine/embedding/pca.hpp"
#include "engine/embedding/umap.hpp"
#include "engine/neural/model.hpp"
#include "engine/similarity/kl.hpp"
#include "engine/similarity/metric.hpp"
#include "kernels/collection_ops.hpp"
#include "kernels/signal_ops.hpp"
#include "tests/cuda/costs.hpp"
#include "tests/cuda/emulated.hpp"
#include "tests/support/mp3.hpp"

namespace sonatlas::test {
namespace {

class Stages : public Emulated {
 protected:
  static constexpr int rate_hz = 44100;

  // Enough memory for the largest batches and tiles.
  void SetUp() override { emulation::reset({.memory_mb = 8192}); }

  const jobs::BenchRequest sizes{};
  const analysis::AnalysisOptions options{};
};

// Of the shapes that the default analysis gives. Each song lies at its own place along a few axes.
similarity::SongFeatures seeded_songs(Index size, Index d) {
  constexpr Index descriptor_size = 200;
  similarity::SongFeatures songs{.mean = Matrix(size, d),
                                 .covariance = Matrix(size, d * d),
                                 .descriptor = Matrix(size, descriptor_size),
                                 .descriptor_parts = {descriptor_size}};
  Random random(1);
  const auto draw = [&](Index axis) {
    return random.uniform(-4, 4) / static_cast<double>(axis + 1);
  };
  for (Index i = 0; i < size; ++i) {
    for (Index k = 0; k < d; ++k) {
      songs.mean(i, k) = static_cast<float>(draw(k));
      songs.covariance(i, k * (d + 1)) = static_cast<float>(random.uniform(0.5, 2));
    }
    for (Index k = 0; k < descriptor_size; ++k)
      songs.descriptor(i, k) = static_cast<float>(draw(k));
  }
  return songs;
}

// Every song costs the same, so one is counted.
TEST_F(Stages, Mp3) {
  const TempFolder folder;
  write_mp3(folder / "song.mp3", {.seconds = sizes.seconds});
  const std::unique_ptr<Backend> worker = open_gpu()->fork(1);
  const auto decode = [&] {
    const auto decoder =
        audio::Mp3Decoder::open(*worker, folder / "song.mp3", {}, options.timbre.highest_hz);
    while (!decoder->read().empty()) {
    }
  };
  decode();
  Stage mp3;
  mp3.count(*worker, decode);
  expect_costs("mp3", mp3, {23, 2, 513170, 439562, 1820, 1.3});
}

TEST_F(Stages, OfSongs) {
  const jobs::BenchMusic music = jobs::make_bench_music(sizes, 0);
  const std::unique_ptr<Backend> worker = open_gpu()->fork(1);
  features::FrameExtractor extractor(*worker, options.timbre);
  std::map<std::string, Stage> stages;
  const auto analyze = [&](Index count) {
    stages.clear();
    std::vector<analysis::SongAnalysis> songs;
    for (Index i = 0; i < count; ++i) {
      stages["frames"].count(*worker, [&] {
        extractor.begin_song(rate_hz);
        extractor.push(music[i % music.size()]);
        songs.push_back({.extent = extractor.end_song()});
      });
      if (!extractor.batch_is_full() && i + 1 < count) continue;
      features::FrameBatch batch;
      stages["frames"].count(*worker, [&] { batch = extractor.take_batch(); });
      for (const auto& step : {std::pair{"rhythm", &analysis::describe_rhythm},
                               {"tonal", &analysis::describe_keys},
                               {"timbre", &analysis::describe_timbre}}) {
        stages[step.first].count(*worker, [&] { step.second(*worker, batch, options, songs); });
      }
      songs.clear();
    }
  };
  analyze(1);
  analyze(sizes.songs);
  expect_costs("frames", stages["frames"], {540, 27, 127294608, 132385080, 64, 0.7});
  expect_costs("rhythm", stages["rhythm"], {240, 15, 3952296, 1487604, 99, 4.4});
  expect_costs("tonal", stages["tonal"], {3, 3, 2073600, 0, 2, 8.3});
  expect_costs("timbre", stages["timbre"], {105, 3, 1622208, 0, 32, 30.3});
}

TEST_F(Stages, Neural) {
  SKIP_WITHOUT_DATA("models/MSD_musicnn.h5");
  emulation::setup().run_every = 100;
  const jobs::BenchMusic music = jobs::make_bench_music({.songs = 1}, 0);
  const std::unique_ptr<Backend> worker = open_gpu()->fork(1);
  const auto tap = neural::Model(data_path("models/MSD_musicnn.h5")).make_tap(*worker, {});
  const auto hear = [&](Index count) {
    std::vector<analysis::SongAnalysis> songs(count);
    for (Index i = 0; i < count; ++i) {
      tap->begin_song(rate_hz);
      tap->push(music[0]);
      tap->end_song({.seconds = sizes.seconds, .sound_seconds = sizes.seconds});
    }
    tap->finish_batch(songs);
  };
  hear(1);
  Stage neural;
  neural.count(*worker, [&] { hear(sizes.songs); });
  expect_costs("neural", neural, {1309, 20, 37172752, 36962304, 469, 2.2});
}

TEST_F(Stages, OfACollection) {
  const std::unique_ptr<Backend> gpu = open_gpu();
  std::map<std::string, Stage> stages;
  for (const Index size : {40, sizes.collection}) {
    stages.clear();
    const similarity::SongFeatures songs = seeded_songs(size, options.timbre.coefficients);
    Buffer<float> distances(*gpu, size, size);
    stages["kl"].count(*gpu, [&] {
      similarity::KlTable(*gpu, {songs.mean, songs.covariance}).matrix(distances.view());
    });
    stages["mds"].count(*gpu, [&] {
      gpu->collection().log_one_plus(distances.view());
      embedding::classical_mds(*gpu, distances.view(), 2);
    });
    std::unique_ptr<similarity::Metric> metric;
    similarity::Neighbors neighbors;
    stages["neighbors"].count(*gpu, [&] {
      metric = similarity::make_metric(*gpu, songs, {});
      neighbors = metric->neighbors(0, size, 32);
    });
    stages["umap"].count(*gpu, [&] {
      for (const Index dimensions : {1, 2, 8}) {
        const Matrix start = embedding::pca(*gpu, metric->vectors(), dimensions);
        embedding::umap_layout(*gpu, neighbors, start, {}, 0);
      }
    });
  }
  expect_costs("kl", stages["kl"], {18, 2, 3371360, 3360000, 420, 4.3});
  expect_costs("mds", stages["mds"], {92, 17, 108736, 640000, 0, 0});
  expect_costs("neighbors", stages["neighbors"], {12, 4, 5860816, 2538408, 201, 0});
  // A point's steps follow one another, so a launch has as many threads as there are songs.
  expect_costs("umap", stages["umap"], {1521, 12, 10266468, 53052812, 762, 100, {"LayoutSteps"}});
}

// The benchmark's collection is too small for an approximate search. These are a large one's calls.
constexpr Index call_queries = 16384;

TEST_F(Stages, SmallestInCells) {
  constexpr Index cells = 512;
  constexpr Index probes_each = 8;
  constexpr Index k = 32;
  Random random(1);
  std::vector<Index> starts = {0};
  while (std::ssize(starts) <= cells) starts.push_back(starts.back() + 50 + random.below(300));
  std::vector<RowId> members(starts.back());
  std::iota(members.begin(), members.end(), 0);
  Array2<RowId> probes(call_queries, probes_each);
  for (Index i = 0; i < call_queries; ++i) {
    for (Index p = 0; p < probes_each; ++p) {
      probes(i, p) = static_cast<RowId>(i / 200 + 4 * p + random.below(4));
    }
  }
  const std::unique_ptr<Backend> gpu = open_gpu();
  const Buffer<float> table = to_backend(*gpu, seeded_songs(starts.back(), 1).descriptor);
  const Buffer<float> bias = to_backend(*gpu, Matrix(1, table.rows()));
  Buffer<RowId> ids(*gpu, call_queries, k);
  Buffer<float> costs(*gpu, call_queries, k);
  Stage stage;
  stage.count(*gpu, [&] {
    gpu->collection().smallest_in_cells(
        table.view().row_range(0, call_queries), table.view(), bias.view(),
        {starts, members, {probes.data(), call_queries, probes_each, probes_each}}, ids.view(),
        costs.view());
  });
  expect_costs("smallest_in_cells", stage, {7, 1, 2249096, 2249096, 200, 0});
}

TEST_F(Stages, KlPairs) {
  const KlColumns columns{options.timbre.coefficients};
  Random random(1);
  Matrix host_terms(1000, columns.width());
  for (float& term : host_terms.flat()) term = static_cast<float>(random.uniform(0.5, 1));
  Array2<RowId> lists(call_queries, 100);
  for (RowId& id : lists.flat()) id = static_cast<RowId>(random.below(host_terms.rows()));
  const std::unique_ptr<Backend> gpu = open_gpu();
  const Buffer<float> terms = to_backend(*gpu, host_terms);
  const Buffer<RowId> ids = to_backend(*gpu, lists);
  Buffer<float> out(*gpu, ids.rows(), ids.cols());
  Stage stage;
  stage.count(*gpu, [&] {
    gpu->collection().kl_pairs(terms.view(), columns, ids.view().reshaped(1, call_queries),
                               ids.view(), out.view());
  });
  expect_costs("kl_pairs", stage, {6, 1, 0, 0, 29, 0});
}

// A decimation has a thread for each output, and a turn for each tap.
TEST_F(Stages, CountsComeFromTheCodeThatRuns) {
  const std::unique_ptr<Backend> gpu = open_gpu();
  const Buffer<float> ones = to_backend(*gpu, Matrix(1, 2 * least_threads, 1));
  Buffer<float> out(*gpu, 1, least_threads);
  const auto costs_of = [&](Index threads, Index taps) {
    Stage stage;
    stage.count(*gpu, [&] {
      gpu->fill(out.view(), 0);
      gpu->signal().decimate(ones.view(), ones.view().col_range(0, taps), 1,
                             out.view().col_range(0, threads));
    });
    return stage.costs();
  };
  EXPECT_EQ(costs_of(100, 37).longest_loop, 37);
  EXPECT_THAT(costs_of(100, 37).narrow, ::testing::IsEmpty());
  EXPECT_THAT(costs_of(100, 99).narrow, ::testing::ElementsAre("Decimate"));
  EXPECT_THAT(costs_of(least_threads - 1, 5).narrow, ::testing::ElementsAre("Decimate"));
  EXPECT_THAT(costs_of(least_threads, 5).narrow, ::testing::IsEmpty());
}

}  // namespace
}  // namespace sonatlas::test
