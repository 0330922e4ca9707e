// The stages of `sonatlas bench`, at its default sizes. A count that rises here needs a reason, and
// so does a kernel that joins the narrow ones. docs/cuda.md has the same numbers.
#include "jobs/bench/stages.hpp"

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

  const jobs::BenchRequest sizes;
  const analysis::AnalysisOptions options;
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
  expect_costs("mp3", mp3, {});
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
        extractor.end_song();
      });
      songs.emplace_back();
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
  expect_costs("frames", stages["frames"], {});
  expect_costs("rhythm", stages["rhythm"], {});
  expect_costs("tonal", stages["tonal"], {});
  expect_costs("timbre", stages["timbre"], {});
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
  expect_costs("neural", neural, {});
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
  expect_costs("kl", stages["kl"], {});
  expect_costs("mds", stages["mds"], {});
  expect_costs("neighbors", stages["neighbors"], {});
  expect_costs("umap", stages["umap"], {});
}

}  // namespace
}  // namespace sonatlas::test
