#include "engine/neural/patch_tap.hpp"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>

#include "engine/neural/model.hpp"
#include "engine/synth/synth.hpp"
#include "kernels/cpu/cpu_backend.hpp"
#include "tests/support/files.hpp"

namespace sonatlas::neural {
namespace {

using testing::ElementsAre;
using Samples = std::vector<float>;

constexpr int spy_rate_hz = 100;

// Its patches last one second, and its embedding is their first sample. It keeps what it hears.
class SpyNetwork final : public Network {
 public:
  NetworkShape shape() const override { return {spy_rate_hz, spy_rate_hz, 1, 0, 1, 0}; }
  std::unique_ptr<NetworkRunner> prepare(Backend& /*backend*/) const override {
    return std::make_unique<Runner>(*this);
  }

  mutable std::vector<Samples> heard;
  Index largest_batch = 1000;

 private:
  struct Runner final : NetworkRunner {
    explicit Runner(const SpyNetwork& network) : spy(network) {}
    Matrix run(const Matrix& patches) override {
      if (patches.rows() > spy.largest_batch) throw OutOfMemory("too many");
      Matrix rows(patches.rows(), 1);
      for (Index i = 0; i < patches.rows(); ++i) {
        spy.heard.emplace_back(patches.row(i).begin(), patches.row(i).end());
        rows(i, 0) = patches(i, 0);
      }
      return rows;
    }
    const SpyNetwork& spy;
  };
};

// Each sample is 1 more than the whole seconds before it.
Samples clock_song(double seconds) {
  Samples samples(static_cast<std::size_t>(seconds * spy_rate_hz));
  for (std::size_t i = 0; i < samples.size(); ++i) {
    const std::size_t second = i / spy_rate_hz;
    samples[i] = static_cast<float>(second + 1);
  }
  return samples;
}

void play(analysis::SampleTap& tap, std::span<const float> song, int rate_hz, double start_seconds,
          double sound_seconds, const features::Pauses& pauses = {}) {
  tap.begin_song(rate_hz);
  for (std::size_t i = 0; i < song.size(); i += 333) {
    tap.push(song.subspan(i, std::min<std::size_t>(333, song.size() - i)));
  }
  tap.end_song({static_cast<double>(song.size()) / rate_hz, start_seconds, sound_seconds, pauses});
}

class PatchTapTest : public testing::Test {
 protected:
  // The first sample of each patch that the network is given.
  Samples listen(int patches, const Samples& song, double start_seconds, double sound_seconds,
                 const features::Pauses& pauses = {}) {
    spy_->heard.clear();
    const auto tap = make_patch_tap(spy_, *backend_, {patches, equal_loudness_});
    play(*tap, song, spy_rate_hz, start_seconds, sound_seconds, pauses);
    std::vector<analysis::SongAnalysis> songs(1);
    tap->finish_batch(songs);
    Samples firsts;
    for (const Samples& patch : spy_->heard) firsts.push_back(patch[0]);
    return firsts;
  }

  bool equal_loudness_ = false;
  std::unique_ptr<Backend> backend_ = make_cpu_backend();
  std::shared_ptr<SpyNetwork> spy_ = std::make_shared<SpyNetwork>();
};

TEST_F(PatchTapTest, PatchesAreEvenlySpreadAtAnyLength) {
  for (const int seconds : {8, 33, 70, 129, 1000, 7200}) {
    const Samples firsts = listen(8, clock_song(seconds), 0, seconds);
    ASSERT_EQ(firsts.size(), 8U);
    for (int i = 0; i < 8; ++i) {
      EXPECT_NEAR(firsts[i] - 0.5, (i + 0.5) * seconds / 8, seconds / 16.0) << seconds;
    }
  }
}

TEST_F(PatchTapTest, APauseTakesNoPatchAndCrowdsOutNone) {
  for (const float hiss : {0.0F, 3e-5F, 1e-3F}) {
    for (const int seconds : {2, 1000}) {
      Samples song = clock_song(16);
      song.insert(song.begin() + 850, std::size_t{spy_rate_hz} * seconds, hiss);
      const Samples firsts = listen(8, song, 0, 16 + seconds, {{8.5, 1.0 * seconds}});
      ASSERT_EQ(firsts.size(), 8U);
      for (int i = 0; i < 8; ++i) EXPECT_NEAR(firsts[i], 2 * i + 1.5, 1.5) << hiss;
      for (const Samples& patch : spy_->heard) EXPECT_GE(std::ranges::min(patch), 1) << hiss;
    }
  }
}

TEST_F(PatchTapTest, ZeroTakesEveryWholePatch) {
  EXPECT_THAT(listen(0, clock_song(3.5), 0, 3.5), ElementsAre(1, 2, 3));
  EXPECT_EQ(listen(0, clock_song(100), 0, 100).size(), 100U);
}

TEST_F(PatchTapTest, SilenceAtTheEndsIsLeftOut) {
  Samples song = clock_song(3);
  song.insert(song.begin(), 250, 0);
  song.insert(song.end(), 900, 1e-4F);
  EXPECT_THAT(listen(8, song, 2.5, 3), ElementsAre(1, 2, 3));
}

TEST_F(PatchTapTest, AQuieterCopyGivesTheSamePatches) {
  equal_loudness_ = true;
  Samples quiet = clock_song(50);
  for (float& sample : quiet) sample /= 16;
  EXPECT_EQ(listen(8, quiet, 0, 50), listen(8, clock_song(50), 0, 50));
  EXPECT_EQ(listen(0, quiet, 0, 50), listen(0, clock_song(50), 0, 50));
  EXPECT_THAT(listen(1, Samples(100, 0.9F), 0, 1), ElementsAre(testing::FloatNear(0.141, 1e-3)));
}

TEST_F(PatchTapTest, AShortSoundIsRepeatedToFillAPatch) {
  Samples song(40, 1);
  song[0] = 7;
  ASSERT_THAT(listen(8, song, 0, 0.4), ElementsAre(7));
  EXPECT_EQ(std::count(spy_->heard[0].begin(), spy_->heard[0].end(), 7), 3);
  EXPECT_EQ(std::count(spy_->heard[0].begin(), spy_->heard[0].end(), 1), 97);
}

TEST_F(PatchTapTest, SongsOfABatchStayApartWhenMemoryIsShort) {
  spy_->largest_batch = 2;
  const auto tap = make_patch_tap(spy_, *backend_, {0, false});
  play(*tap, clock_song(3), spy_rate_hz, 0, 3);
  tap->begin_song(spy_rate_hz);  // and never ended
  tap->push(Samples(250, 99));
  play(*tap, clock_song(9), spy_rate_hz, 0, 9);
  std::vector<analysis::SongAnalysis> songs(2);
  tap->finish_batch(songs);
  EXPECT_THAT(songs[0].embedding, ElementsAre(2));
  EXPECT_THAT(songs[1].embedding, ElementsAre(5));
}

TEST(Musicnn, GivesTheSameWithOneThreadOrMany) {
  SKIP_WITHOUT_DATA("models/MSD_musicnn.h5");
  const Model model(test::data_path("models/MSD_musicnn.h5"));
  EXPECT_EQ(model.name(), "musicnn MSD");
  const Samples song = synth::synthesize(synth::random_song(1, 0, 3.2, 22050));
  const auto describe = [&](Backend& backend) {
    const auto tap = model.make_tap(backend, {});
    play(*tap, song, 22050, 0, 3.2);
    std::vector<analysis::SongAnalysis> songs(1);
    tap->finish_batch(songs);
    return songs[0];
  };
  const auto backend = make_cpu_backend();
  const analysis::SongAnalysis alone = describe(*backend);
  EXPECT_EQ(alone.embedding.size(), 200U);
  EXPECT_TRUE(alone == describe(*backend->fork(2)));
}

}  // namespace
}  // namespace sonatlas::neural
