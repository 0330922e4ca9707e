#include "engine/analysis/analyzer.hpp"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cmath>
#include <numbers>

#include "engine/features/live_mfcc.hpp"
#include "engine/library/song_fields.hpp"
#include "engine/synth/synth.hpp"
#include "kernels/cpu/cpu_backend.hpp"
#include "tests/support/files.hpp"

namespace sonatlas::analysis {
namespace {

using Samples = std::vector<float>;

Samples music(int style, int rate_hz = 22050, double seconds = 3) {
  return synth::synthesize(synth::random_song(7, style, seconds, rate_hz));
}

Samples tone(double hz, int rate_hz, double seconds = 2) {
  Samples samples(std::lround(seconds * rate_hz));
  for (Index i = 0; i < std::ssize(samples); ++i) {
    samples[i] = static_cast<float>(
        0.5 * std::cos(2 * std::numbers::pi * hz * static_cast<double>(i) / rate_hz));
  }
  return samples;
}

void add_song(Analyzer& analyzer, std::span<const float> samples, int rate_hz, std::size_t block) {
  analyzer.begin_song(rate_hz);
  for (std::size_t at = 0; at < samples.size(); at += block) {
    analyzer.push(samples.subspan(at, std::min(block, samples.size() - at)));
  }
  analyzer.end_song();
}

SongAnalysis analyze_alone(const Samples& samples, int rate_hz = 22050) {
  const auto backend = make_cpu_backend();
  Analyzer analyzer(*backend, {});
  add_song(analyzer, samples, rate_hz, 1 << 20);
  return analyzer.finish_batch().at(0);
}

features::SongFrames frames_of(const Samples& samples, int rate_hz = 22050) {
  const auto backend = make_cpu_backend();
  features::FrameExtractor extractor(*backend, {});
  extractor.begin_song(rate_hz);
  extractor.push(samples);
  extractor.end_song();
  return features::download_frames(*backend, extractor.take_batch(), 0);
}

std::vector<double> column_means(const Matrix& frames) {
  std::vector<double> mean(frames.cols());
  for (Index i = 0; i < frames.size(); ++i) {
    mean[i % frames.cols()] += frames.data()[i] / static_cast<double>(frames.rows());
  }
  return mean;
}

TEST(Analyzer, ASongIsTheSameInAnyBatchAndBlockSize) {
  const std::array rates = {22050, 22050, 48000, 35467, 8000, 44100, 44100};
  const auto backend = make_cpu_backend()->fork(1);
  Analyzer analyzer(*backend, {});
  std::vector<SongAnalysis> alone;
  for (std::size_t i = 0; i < rates.size(); ++i) {
    const Samples samples =
        music(static_cast<int>(i % 6), rates[i], 2.1 + 0.13 * static_cast<double>(i));
    alone.push_back(analyze_alone(samples, rates[i]));
    // What is given up or refused in between must leave no trace.
    analyzer.begin_song(rates[i]);
    analyzer.push(tone(440, rates[i], 1.7));
    EXPECT_THROW(add_song(analyzer, tone(440, rates[i], 0.5), rates[i], 999), UnusableSong);
    add_song(analyzer, samples, rates[i], 333 + 1000 * i);
  }
  EXPECT_TRUE(analyzer.finish_batch() == alone);
  add_song(analyzer, music(0, 22050, 2.1), 22050, 4096);
  EXPECT_TRUE(analyzer.finish_batch().at(0) == alone[0]);
}

TEST(Analyzer, GaussianAndSelfSimilarityFollowTheirDefinitions) {
  const Samples samples = music(2, 22050, 7);
  const SongAnalysis song = analyze_alone(samples);
  const Matrix mfcc = frames_of(samples).mfcc;
  const std::vector<double> mean = column_means(mfcc);
  const Index n = mfcc.rows();
  const Index d = mfcc.cols();
  for (Index a = 0; a < d; ++a) {
    EXPECT_NEAR(song.mean[a], mean[a], 1e-4);
    for (Index b = 0; b < d; ++b) {
      double sum = 0;
      for (Index t = 0; t < n; ++t) sum += (mfcc(t, a) - mean[a]) * (mfcc(t, b) - mean[b]);
      EXPECT_NEAR(
          song.covariance[a * d + b],
          sum / static_cast<double>(n) + (a == b ? features::TimbreOptions().regularization : 0),
          1e-4);
    }
  }

  const auto dot = [&](Index s, Index t) {
    double sum = 0;
    for (Index k = 0; k < d; ++k) sum += (mfcc(s, k) - mean[k]) * (mfcc(t, k) - mean[k]);
    return sum;
  };
  const auto& ssm = song.ssm.flat();
  for (Index cell = 0; cell < std::ssize(ssm); cell += 7) {
    double sum = 0;
    double pairs = 0;
    for (Index s = cell / 128 * n / 128; s < (cell / 128 + 1) * n / 128; ++s) {
      for (Index t = cell % 128 * n / 128; t < (cell % 128 + 1) * n / 128; ++t, ++pairs) {
        sum += dot(s, t) / std::sqrt(dot(s, s) * dot(t, t));
      }
    }
    ASSERT_NEAR(ssm[cell], 127.5 * (1 + sum / pairs), 0.51) << cell;
  }
}

TEST(Analyzer, LoudnessAndSilenceAtTheEndsChangeNothing) {
  const Samples clean = music(1);
  Samples changed(30000, 0.0F);
  for (const float sample : clean) changed.push_back(sample / 10);
  changed.resize(changed.size() + 50000);
  const SongAnalysis song = analyze_alone(changed);
  EXPECT_NEAR(song.extent.seconds, 3 + 80000 / 22050.0, 1e-4);
  EXPECT_NEAR(song.extent.sound_start_seconds, 30000 / 22050.0, 0.03);
  EXPECT_NEAR(song.extent.sound_seconds, 3, 0.05);
  EXPECT_THAT(song.mean, testing::Pointwise(testing::FloatNear(1e-4F), analyze_alone(clean).mean));
}

TEST(Analyzer, SaysWhyASongIsUnusable) {
  EXPECT_FAILS_WITH(analyze_alone(Samples(44100)), UnusableSong, "silence");
  EXPECT_FAILS_WITH(analyze_alone(tone(440, 22050, 0.9)), UnusableSong, "under one second");
  EXPECT_FAILS_WITH(analyze_alone({}), UnusableSong, "no audio");
  EXPECT_FAILS_WITH(analyze_alone(Samples(5000, 0.5F), 100), UnusableSong, "100 Hz");
}

TEST(Analyzer, TonesAndDirectCurrentGiveFiniteNumbers) {
  for (const double hz : {0.0, 1000.0, 11025.0}) {
    for (const auto& [name, field] : library::song_fields(analyze_alone(tone(hz, 22050, 1)))) {
      const auto* values = std::get_if<std::vector<float>>(&field.values);
      if (values == nullptr) continue;
      EXPECT_TRUE(std::ranges::all_of(*values, [](float x) { return std::isfinite(x); })) << name;
    }
  }
}

TEST(Frames, EveryRateGivesTheSameTimbre) {
  const auto reference = column_means(frames_of(music(0, 44100), 44100).mfcc);
  for (const int rate_hz : {22050, 32000, 48000, 96000}) {
    EXPECT_THAT(column_means(frames_of(music(0, rate_hz), rate_hz).mfcc),
                testing::Pointwise(testing::DoubleNear(0.35), reference))
        << rate_hz;
  }
}

TEST(Frames, ANoteFallsInItsPitchBandAndHasNoAlias) {
  for (const int rate_hz : {8000, 22050, 44100, 48000}) {
    for (const int note : {45, 69, 90}) {
      const auto bands = column_means(
          frames_of(tone(440 * std::exp2((note - 69) / 12.0), rate_hz), rate_hz).pitch);
      EXPECT_EQ(std::ranges::max_element(bands) - bands.begin(),
                3 * (note - features::pitch_lowest_note) + 1);
    }
  }
  // 4,500 Hz would fold to 1,012 Hz.
  const Matrix folded = frames_of(tone(4500, 44100), 44100).pitch;
  const Matrix direct = frames_of(tone(1012, 44100), 44100).pitch;
  EXPECT_LT(std::ranges::max(folded.row(5)), 0.005 * std::ranges::max(direct.row(5)));
}

TEST(LiveMfcc, MatchesTheLibraryAndSkipsSilence) {
  const Samples samples = music(4, 22050, 8);
  const auto backend = make_cpu_backend();
  features::LiveMfcc live(*backend, {}, 22050);
  EXPECT_EQ(live.push(Samples(10240)).rows(), 0);
  const auto streamed = column_means(live.push(samples));
  const auto stored = column_means(frames_of(samples).mfcc);
  EXPECT_THAT(
      std::vector(streamed.begin() + 1, streamed.end()),
      testing::Pointwise(testing::DoubleNear(0.1), std::vector(stored.begin() + 1, stored.end())));
}

}  // namespace
}  // namespace sonatlas::analysis
