#include "jobs/bench/stages.hpp"

#include <cairo.h>

#include <algorithm>
#include <chrono>
#include <cmath>

#include "base/handle.hpp"
#include "base/progress.hpp"
#include "base/random.hpp"
#include "base/scratch_folder.hpp"
#include "engine/analysis/timbre.hpp"
#include "engine/audio/mp3_decoder.hpp"
#include "engine/audio/transcode.hpp"
#include "engine/embedding/mds.hpp"
#include "engine/embedding/pca.hpp"
#include "engine/embedding/umap.hpp"
#include "engine/library/features.hpp"
#include "engine/neural/model.hpp"
#include "engine/similarity/kl.hpp"
#include "engine/similarity/metric.hpp"
#include "engine/synth/synth.hpp"
#include "jobs/analysis_method.hpp"
#include "kernels/collection_ops.hpp"
#include "render/glyph/marks.hpp"

namespace sonatlas::jobs {
namespace {

constexpr int bench_rate_hz = 44100;

class StageClock {
 public:
  // Adds to the stage's time. On a back end, that runs until the work is done and not just queued.
  template <class Work>
  void time(const std::string& name, Index songs, const Work& work) {
    throw_if_interrupted();
    const auto start = std::chrono::steady_clock::now();
    work();
    if (backend != nullptr) backend->wait();
    const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - start;
    auto stage = std::ranges::find(stages, name, &StageTime::name);
    if (stage == stages.end()) stage = stages.insert(stage, {name});
    stage->songs += songs;
    stage->seconds += elapsed.count();
  }

  Backend* backend = nullptr;
  std::vector<StageTime> stages;
};

// By FFmpeg, or by our own decoder on the clock's back end.
void time_decoding(StageClock& clock, std::span<const float> song, Index songs,
                   double highest_hz = 0) {
  const ScratchFolder folder("bench");
  const Path file = folder / "song.mp3";
  write_file(folder / "song.wav", synth::wav_bytes(song, bench_rate_hz));
  audio::transcode(folder / "song.wav", file);
  const auto read_all = [](auto&& decoder) {
    while (!decoder.read().empty()) {
    }
  };
  const auto decode = [&] {
    if (clock.backend == nullptr) return read_all(audio::Decoder(file));
    const auto decoder = audio::Mp3Decoder::open(*clock.backend, file, {}, highest_hz);
    if (!decoder) fail("this FFmpeg writes no MP3");
    read_all(*decoder);
  };
  decode();
  for (Index i = 0; i < songs; ++i)
    clock.time(clock.backend == nullptr ? "decode" : "mp3", 1, decode);
}

void time_glyphs(StageClock& clock, Index songs) {
  constexpr int cell = 64;
  constexpr int across = 16;
  const Handle<cairo_surface_t, cairo_surface_destroy> surface(
      cairo_image_surface_create(CAIRO_FORMAT_ARGB32, cell * across, cell));
  const Handle<cairo_t, cairo_destroy> cairo(cairo_create(surface.get()));
  Random random(1);
  clock.time("glyphs", songs, [&] {
    for (Index i = 0; i < songs; ++i) {
      std::array<float, render::glyph_axes> parameters{};
      for (float& value : parameters) value = static_cast<float>(random.uniform());
      const render::Glyph glyph = render::make_glyph(parameters);
      const render::Mark mark{(static_cast<double>(i % across) + 0.5) * cell, 0.5 * cell,
                              0.4 * cell, &glyph};
      render::paint_marks_with_cairo(cairo.get(), {&mark, 1});
    }
  });
}

// What analysis::Analyzer does, with a clock on each step.
class TimedAnalysis {
 public:
  TimedAnalysis(Backend& backend, const Settings& settings, const Path& model)
      : backend_(backend), options_(analysis_options(settings)), frames_(backend, options_.timbre) {
    if (!model.empty())
      tap_ = model_.emplace(model).make_tap(backend, settings.get<neural::NeuralOptions>());
  }

  std::vector<analysis::SongAnalysis> run(StageClock& clock, const BenchMusic& music, Index count) {
    std::vector<analysis::SongAnalysis> songs(count);
    for (Index i = 0, first = 0; i < count; ++i) {
      add_song(clock, music[i % music.size()], songs[i].extent);
      if (!frames_.batch_is_full() && i + 1 < count) continue;
      finish_batch(clock, std::span(songs).subspan(first, i + 1 - first));
      first = i + 1;
    }
    return songs;
  }

 private:
  void add_song(StageClock& clock, std::span<const float> samples, features::SongExtent& extent) {
    clock.time("frames", 1, [&] {
      frames_.begin_song(bench_rate_hz);
      frames_.push(samples);
      extent = frames_.end_song();
    });
    if (!tap_) return;
    clock.time("neural", 1, [&] {
      tap_->begin_song(bench_rate_hz);
      tap_->push(samples);
      tap_->end_song(extent);
    });
  }

  void finish_batch(StageClock& clock, std::span<analysis::SongAnalysis> songs) {
    const Index count = std::ssize(songs);
    features::FrameBatch batch;
    clock.time("frames", 0, [&] { batch = frames_.take_batch(); });
    clock.time("rhythm", count,
               [&] { analysis::describe_rhythm(backend_, batch, options_, songs); });
    clock.time("tonal", count, [&] { analysis::describe_keys(backend_, batch, options_, songs); });
    clock.time("timbre", count,
               [&] { analysis::describe_timbre(backend_, batch, options_, songs); });
    if (tap_) clock.time("neural", 0, [&] { tap_->finish_batch(songs); });
  }

  Backend& backend_;
  analysis::AnalysisOptions options_;
  std::optional<neural::Model> model_;
  features::FrameExtractor frames_;
  std::unique_ptr<analysis::SampleTap> tap_;
};

// Any number of distinct songs, each a blend of two analysed ones with a little noise. A blend of
// covariances is a covariance.
similarity::SongFeatures blended_collection(std::span<const analysis::SongAnalysis> songs,
                                            Index size) {
  std::vector<similarity::SongFeatures> known(songs.size());
  std::ranges::transform(songs, known.begin(), library::features_of);
  similarity::SongFeatures all{.descriptor_parts = known[0].descriptor_parts};
  using Features = similarity::SongFeatures;
  for (const auto table : {&Features::mean, &Features::covariance, &Features::descriptor}) {
    all.*table = Matrix(size, (known[0].*table).cols());
    const double noise = table == &Features::covariance ? 0 : 0.05;
    for (Index i = 0; i < size; ++i) {
      Random random(i);
      const Matrix& a = known[random.below(std::ssize(known))].*table;
      const Matrix& b = known[random.below(std::ssize(known))].*table;
      const double share = random.uniform();
      for (Index k = 0; k < a.cols(); ++k) {
        (all.*table)(i, k) = static_cast<float>(std::lerp(double{a(0, k)}, double{b(0, k)}, share) *
                                                (1 + noise * random.normal()));
      }
    }
  }
  return all;
}

void time_collection(StageClock& clock, Context& context,
                     const similarity::SongFeatures& features) {
  Backend& backend = *clock.backend;
  const Index size = features.mean.rows();
  {
    Buffer<float> distances(backend, size, size);
    clock.time("kl", size, [&] {
      similarity::KlTable(backend, {features.mean, features.covariance}).matrix(distances.view());
    });
    clock.time("mds", size, [&] {
      backend.collection().log_one_plus(distances.view());
      embedding::classical_mds(backend, distances.view(), 2);
    });
  }
  std::unique_ptr<similarity::Metric> metric;
  similarity::Neighbors neighbors;
  clock.time("neighbors", size, [&] {
    metric = similarity::make_metric(backend, features, {});
    neighbors = metric->neighbors(0, size, 32);
  });
  const auto options = context.settings().get<embedding::UmapOptions>();
  clock.time("umap", size, [&] {
    for (const Index dimensions : {1, 2, 8}) {
      embedding::umap_layout(backend, neighbors,
                             embedding::pca(backend, metric->vectors(), dimensions), options,
                             context.seed());
    }
  });
}

}  // namespace

BenchMusic make_bench_music(const BenchRequest& request, std::uint64_t seed) {
  BenchMusic music(std::min<std::size_t>(request.songs, synth::style_names.size()));
  parallel_for(std::ssize(music), [&](Index i) {
    music[i] = synth::synthesize(
        synth::random_song(seed + i, static_cast<int>(i), request.seconds, bench_rate_hz));
  });
  return music;
}

std::vector<StageTime> time_host_stages(const BenchMusic& music, const BenchRequest& request) {
  StageClock clock;
  time_decoding(clock, music[0], request.songs);
  time_glyphs(clock, request.collection);
  return clock.stages;
}

std::vector<StageTime> time_backend_stages(Context& context, Backend& backend,
                                           const BenchMusic& music, const BenchRequest& request) {
  constexpr Index warm_up_collection = 40;
  StageClock warm_up;
  StageClock clock;
  std::vector<analysis::SongAnalysis> songs;
  {
    const std::unique_ptr<Backend> worker = backend.fork(1);
    warm_up.backend = clock.backend = worker.get();
    time_decoding(clock, music[0], request.songs,
                  analysis_options(context.settings()).timbre.highest_hz);
    TimedAnalysis analysis(*worker, context.settings(), request.model);
    analysis.run(warm_up, music, 1);
    songs = analysis.run(clock, music, request.songs);
  }
  warm_up.backend = clock.backend = &backend;
  time_collection(warm_up, context, blended_collection(songs, warm_up_collection));
  time_collection(clock, context, blended_collection(songs, request.collection));
  return clock.stages;
}

}  // namespace sonatlas::jobs
