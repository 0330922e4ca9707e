#include "engine/rhythm/analyze.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "base/random.hpp"
#include "engine/features/frame_extractor.hpp"
#include "engine/features/pitch_classes.hpp"
#include "engine/rhythm/notated.hpp"
#include "engine/synth/synth.hpp"
#include "kernels/cpu/cpu_backend.hpp"

namespace sonatlas::rhythm {
namespace {

constexpr int test_rate_hz = 11025;
using Samples = std::vector<float>;

std::vector<RhythmAnalysis> described(const std::vector<Samples>& songs,
                                      const features::TimbreOptions& timbre = {}) {
  const std::unique_ptr<Backend> backend = make_cpu_backend();
  features::FrameExtractor extractor(*backend, timbre);
  for (const Samples& song : songs) {
    extractor.begin_song(test_rate_hz);
    extractor.push(song);
    extractor.end_song();
  }
  const features::FrameBatch batch = extractor.take_batch();
  const std::vector<Matrix> classes = features::pitch_classes(*backend, batch);
  std::vector<SongClues> clues;
  clues.reserve(classes.size());
  for (const Matrix& each : classes) clues.push_back({each});
  return describe_batch(*backend, batch, clues, {});
}

template <class Wave>
Samples sampled(double seconds, Wave wave) {
  Samples samples(static_cast<std::size_t>(seconds * test_rate_hz));
  for (std::size_t i = 0; i < samples.size(); ++i) {
    samples[i] = static_cast<float>(wave(static_cast<double>(i) / test_rate_hz));
  }
  return samples;
}

double tone(double hz, double seconds) { return std::sin(2 * std::numbers::pi * hz * seconds); }

// Every `bar`-th click is half as loud again; with 1, all are.
Samples metronome(double bpm, int bar, double seconds = 16) {
  return sampled(seconds, [&](double t) {
    const double since = std::fmod(t, 60 / bpm);
    const double gain = static_cast<int>(t * bpm / 60) % bar == 0 ? 0.6 : 0.4;
    return since < 0.06 ? gain * tone(1000, since) * std::exp(-150 * since) : 0;
  });
}

Samples generated(int style, double bpm, int beats, double swing = 0.5) {
  return synth::synthesize({.seed = 7,
                            .style = style,
                            .seconds = 16,
                            .rate_hz = test_rate_hz,
                            .bpm = bpm,
                            .beats_per_bar = beats,
                            .swing = swing});
}

TEST(Tempo, AMetronomeIsReadAtItsOwnRateHoweverFarFromTheLikelyTempo) {
  for (const double bpm : {48.0, 60.0, 93.7, 161.5, 200.0}) {
    const RhythmAnalysis song = described({metronome(bpm, 1)})[0];
    EXPECT_NEAR(song.rhythm.bpm, bpm, 0.003 * bpm);
    EXPECT_GT(song.rhythm.confidence, 0.6) << bpm;
    EXPECT_EQ(song.rhythm.beats_per_bar, 0) << bpm;
    EXPECT_EQ(song.rhythm.swing, 0) << bpm;
  }
}

TEST(Tempo, AccentsGiveTheBarWhereverClicksFallInTheirFrames) {
  for (const double bpm : {90.0, 120.0, 160.0}) {
    for (const int bar : {3, 4, 5, 7}) {
      EXPECT_EQ(described({metronome(bpm, bar)})[0].rhythm.beats_per_bar, bar) << bpm;
    }
  }
}

TEST(Tempo, GeneratedPiecesGiveTheirTempoMetreAndSwing) {
  int style = 0;
  for (const int beats : {3, 4, 5, 7}) {
    for (const double swing : {0.5, 2.0 / 3}) {
      const double bpm = 92 + 7 * style;
      const RhythmAnalysis song = described({generated(style++ % 6, bpm, beats, swing)})[0];
      EXPECT_NEAR(song.rhythm.bpm, bpm, 0.005 * bpm);
      EXPECT_EQ(song.rhythm.beats_per_bar, beats) << bpm;
      EXPECT_NEAR(song.rhythm.swing, swing, 0.03) << bpm;
    }
  }
}

TEST(Tempo, DoesNotDependOnTheHop) {
  for (const double hop : {0.005, 0.05}) {
    const RhythmAnalysis song = described({generated(2, 112, 3)}, {.hop_seconds = hop})[0];
    EXPECT_NEAR(song.rhythm.bpm, 112, 1) << hop;
    EXPECT_EQ(song.rhythm.beats_per_bar, 3) << hop;
  }
}

TEST(Tempo, DoesNotDependOnTheBands) {
  for (const int bands : {24, 96}) {
    const RhythmAnalysis song = described({generated(2, 112, 3)}, {.mel_bands = bands})[0];
    EXPECT_NEAR(song.rhythm.bpm, 112, 1) << bands;
    EXPECT_EQ(song.rhythm.beats_per_bar, 3) << bands;
  }
}

// The network takes such a song in several ranges of frames.
TEST(Beats, OfALongSongAreAllThere) {
  const Beats beats = described({metronome(120, 4, 800)})[0].beats;
  ASSERT_EQ(beats.size(), 1600U);
  for (int i = 0; i < 1600; ++i) {
    ASSERT_NEAR(beats[i].seconds, i / 2.0, 0.03);
    ASSERT_EQ(beats[i].position, i % 4 + 1);
  }
}

TEST(Tempo, IsUnknownWithoutAPulse) {
  Random random(1);
  double ringing = 0;
  const std::vector<RhythmAnalysis> songs = described({
      sampled(12, [&](double) { return random.uniform(-0.5, 0.5); }),
      sampled(4,
              [&](double t) {
                return std::min({t, 4 - t, 1.0}) * random.uniform(-0.5, 0.5);
              }),
      sampled(12, [](double t) { return 0.5 * tone(220, t); }),
      sampled(12, [](double t) { return 0.2 * (tone(220, t) + tone(277.2, t) + tone(329.6, t)); }),
      sampled(12,
              [&](double) {
                ringing = random.below(test_rate_hz / 4) == 0 ? 0.5 : 0.996 * ringing;
                return ringing * random.uniform(-1, 1);
              }),
      metronome(200, 1, 1),
      sampled(0.03, [](double t) { return tone(440, t); }),
  });
  for (std::size_t i = 0; i < songs.size(); ++i) {
    const Rhythm& found = songs[i].rhythm;
    for (const double value :
         {found.bpm, found.confidence, 1.0 * found.beats_per_bar, found.swing}) {
      EXPECT_EQ(value, 0) << "of sound " << i;
    }
    EXPECT_TRUE(songs[i].beats.empty()) << "of sound " << i;
    for (const auto curve : {&RhythmAnalysis::beat_spectrum, &RhythmAnalysis::profile}) {
      const std::vector<float>& values = songs[i].*curve;
      EXPECT_EQ(values.size(), (songs[0].*curve).size());
      EXPECT_TRUE(
          std::all_of(values.begin(), values.end(), [](float x) { return std::isfinite(x); }));
    }
  }
}

TEST(RhythmBatch, ASongsResultDoesNotDependOnItsNeighbours) {
  const Samples song = generated(1, 128, 4);
  EXPECT_EQ(described({metronome(70, 3, 5), song, metronome(99, 1, 1)})[1], described({song})[0]);
}

TEST(RhythmProfile, IsNearerForTheSameTempoThanForAnother) {
  const auto songs = described({generated(1, 120, 4), generated(2, 122, 4), generated(2, 85, 4)});
  const auto distance = [&](int other) {
    double sum = 0;
    const std::vector<float>& first = songs[0].profile;
    for (std::size_t i = 0; i < first.size(); ++i) {
      sum += std::pow(first[i] - songs[other].profile[i], 2);
    }
    return sum;
  };
  EXPECT_LT(distance(1), distance(2));
}

midi::Score even_notes(double notes_per_minute, double stated_tempo) {
  midi::Score score{.tempos = {{0, stated_tempo}}, .time_signatures = {{0, 4, 4}}};
  for (int i = 0; i < 60; ++i) score.notes.push_back({.start_seconds = i * 60 / notes_per_minute});
  return score;
}

TEST(NotatedRhythm, CountsOnlyWhereTheNotesKeepToIt) {
  EXPECT_EQ(notated_rhythm(even_notes(264, 66), 0, 10, {.bpm = 132}).quarters_per_minute, 66);
  EXPECT_EQ(notated_rhythm(even_notes(101.3, 66), 0, 10, {.bpm = 101.3}).quarters_per_minute, 0);
  // Every note falls on an eighth of the default tempo, but only by coincidence.
  EXPECT_EQ(notated_rhythm(even_notes(80, 120), 0, 10, {.bpm = 80}).quarters_per_minute, 0);
  const Rhythm waltz{.bpm = 120, .beats_per_bar = 3, .bar_clarity = 0.99};
  EXPECT_EQ(notated_rhythm(even_notes(120, 120), 0, 10, waltz).beats_per_bar, 0);
}

TEST(NotatedRhythm, IsWhatHoldsForLongestInThePart) {
  midi::Score score = even_notes(100, 100);
  score.tempos.push_back({12, 200});
  score.time_signatures.push_back({12, 6, 8});
  EXPECT_EQ(notated_rhythm(score, 0, 20, {}).quarters_per_minute, 100);
  EXPECT_EQ(notated_rhythm(score, 10, 20, {}).quarters_per_minute, 200);
  EXPECT_EQ(notated_rhythm(score, 10, 20, {}).beats_per_bar, 6);
}

}  // namespace
}  // namespace sonatlas::rhythm
