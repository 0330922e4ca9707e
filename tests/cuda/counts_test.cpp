// What a batch of songs costs the GPU. A count that rises here needs a reason.
#include "engine/analysis/analyzer.hpp"
#include "engine/synth/synth.hpp"
#include "tests/cuda/emulated.hpp"

namespace sonatlas::test {
namespace {

constexpr int counted_rate_hz = 44100;

// Each a little longer than the last, as no two real batches have the same segments.
std::vector<analysis::SongAnalysis> analyze_batch(analysis::Analyzer& analyzer,
                                                  std::span<const float> music, int songs,
                                                  int shortened_by = 0) {
  for (int i = 0; i < songs; ++i) {
    analyzer.begin_song(counted_rate_hz);
    analyzer.push(music.first(music.size() - std::size_t{4410} * (songs - 1 - i + shortened_by)));
    analyzer.end_song();
  }
  return analyzer.finish_batch();
}

TEST_F(Emulated, ABatchTakesTheseLaunchesTransfersAndWaits) {
  constexpr int songs = 8;
  const std::vector<float> music = synth::synthesize({.seconds = 10, .rate_hz = counted_rate_hz});
  const std::unique_ptr<Backend> worker = open_gpu()->fork(1);
  analysis::Analyzer analyzer(*worker, {});
  analyze_batch(analyzer, music, songs);
  emulation::counts() = {};
  ASSERT_EQ(analyze_batch(analyzer, music, songs, 3).size(), songs);

  const emulation::Counts& counts = emulation::counts();
  EXPECT_EQ(counts.kernels, 96);
  EXPECT_EQ(counts.library_calls, 40);
  EXPECT_EQ(counts.uploads, 16);
  EXPECT_EQ(counts.upload_bytes, 13508584);
  EXPECT_EQ(counts.downloads, 9);
  EXPECT_EQ(counts.download_bytes, 1456776);
  EXPECT_EQ(counts.device_copies, 6);
  EXPECT_EQ(counts.synchronizations, 5);
  EXPECT_EQ(counts.allocations, 15);
  EXPECT_EQ(counts.plans, 0);
  EXPECT_EQ(counts.overlapped_uploads, 3);
}

TEST_F(Emulated, ASongsResultIsTheSameInAnyBatchOnAnyFork) {
  const std::vector<float> music = synth::synthesize({.seconds = 3, .rate_hz = counted_rate_hz});
  const std::unique_ptr<Backend> gpu = open_gpu();
  const auto last_of = [&](int songs, int share) {
    const std::unique_ptr<Backend> worker = gpu->fork(share);
    analysis::Analyzer analyzer(*worker, {});
    return analyze_batch(analyzer, music, songs).back();
  };
  const analysis::SongAnalysis alone = last_of(1, 1);
  const analysis::SongAnalysis together = last_of(5, 64);
  EXPECT_TRUE(alone == together);
}

}  // namespace
}  // namespace sonatlas::test
