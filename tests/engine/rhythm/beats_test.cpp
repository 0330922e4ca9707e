#include "engine/rhythm/beats.hpp"

#include <gmock/gmock.h>

#include <cmath>

#include "base/random.hpp"
#include "engine/rhythm/beat_path.hpp"
#include "engine/rhythm/level.hpp"

namespace sonatlas::rhythm {
namespace {

using ::testing::DoubleNear;
using ::testing::ElementsAre;
using ::testing::FieldsAre;

struct Passage {
  int bars;
  int beats_per_bar;
  double bpm;
};

Beats beats_of(std::initializer_list<Passage> passages, double unevenness_seconds = 0) {
  Random random(1);
  Beats beats;
  double now = 0;
  for (const auto [bars, length, bpm] : passages) {
    for (int i = 0; i < bars * length; ++i, now += 60 / bpm) {
      beats.push_back({now + unevenness_seconds * random.normal(), i % length + 1, length});
    }
  }
  return beats;
}

TEST(Metre, IsWhatHoldsForMostBeatsAndIgnoresGaps) {
  Beats beats = beats_of({{10, 3, 90}, {2, 4, 140}, {5, 3, 90}}, 0.005);
  for (Beat& beat : std::span(beats).subspan(6)) beat.seconds += 60;
  beats[6].resumes = true;
  EXPECT_THAT(metre_of(beats), FieldsAre(DoubleNear(90, 0.2), 3, 4));
  EXPECT_EQ(metre_of(std::span(beats).first(1)), Metre{});
}

TEST(Stretches, StartWhereTheMetreOrTheTempoChanges) {
  const Beats beats = beats_of({{8, 4, 120}, {10, 3, 120}, {10, 3, 100}, {8, 4, 120}}, 0.004);
  const auto at = [](double seconds, int kind) {
    return FieldsAre(DoubleNear(seconds, 0.03), kind);
  };
  EXPECT_THAT(steady_stretches(beats), ElementsAre(at(0, 0), at(16, 1), at(31, 2), at(49, 0)));
}

TEST(Stretches, FindAShortSlowPassageInALongSong) {
  EXPECT_EQ(steady_stretches(beats_of({{90, 4, 120}, {4, 4, 108}, {70, 4, 120}}, 0.004)).size(),
            3U);
}

TEST(Stretches, GoOnThroughAnOddBarAndUnevenPlaying) {
  EXPECT_EQ(steady_stretches(beats_of({{8, 4, 120}, {1, 3, 120}, {8, 4, 123}}, 0.02)).size(), 1U);
}

TEST(BeatPath, FollowsAnAccelerandoPastWeakerOffBeats) {
  std::vector<float> gains(2600, -0.5F);
  std::vector<Index> beats;
  double t = 7;
  double period = 30;
  while (t < 2585) {
    gains[beats.emplace_back(std::llround(t))] = beats.size() % 7 == 6 ? -0.3F : 0.5F;
    gains[std::llround(t + period / 2)] = -0.2F;
    t += period;
    period *= 0.995;
  }
  const std::vector<Index> path = best_beat_path(gains);
  EXPECT_THAT(path, ::testing::IsSupersetOf(beats));
  EXPECT_LE(path.size(), beats.size() + 1);
}

TEST(Level, IsOneOfTheMusicsOwnPulses) {
  const auto bpm_in = [](Rhythm heard, double slowest, double fastest, double likely = 125) {
    return heard.bpm * chosen_level(heard, {8, slowest, fastest, likely});
  };
  EXPECT_EQ(bpm_in({.bpm = 87, .beats_per_bar = 4}, 40, 250), 87);
  EXPECT_EQ(bpm_in({.bpm = 87, .beats_per_bar = 4}, 100, 160), 174);
  EXPECT_EQ(bpm_in({.bpm = 95, .beats_per_bar = 4}, 100, 160), 95);
  EXPECT_EQ(bpm_in({.bpm = 60, .beats_per_bar = 4, .swing = 0.67}, 100, 200), 180);
  EXPECT_EQ(bpm_in({.bpm = 180, .beats_per_bar = 4}, 50, 130), 90);
  EXPECT_EQ(bpm_in({.bpm = 180, .beats_per_bar = 3}, 50, 130), 60);
  EXPECT_EQ(bpm_in({.bpm = 85, .beats_per_bar = 4}, 40, 250, 160), 170);
  EXPECT_EQ(bpm_in({.bpm = 120, .beats_per_bar = 4}, 40, 250, 160), 120);
  EXPECT_EQ(bpm_in({.bpm = 150, .beats_per_bar = 4}, 40, 250, 80), 75);
}

TEST(Level, KeepsTheBarLines) {
  const Beats beats = beats_of({{8, 4, 60}});
  Beats doubled = beats_of({{16, 4, 120}});
  doubled.pop_back();
  EXPECT_EQ(at_level(beats, 2), doubled);
  EXPECT_EQ(at_level(beats, 0.5), beats_of({{4, 4, 30}}));
}

}  // namespace
}  // namespace sonatlas::rhythm
