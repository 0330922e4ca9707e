// What a batch of songs costs the GPU. A count that rises here needs a reason.
#include "engine/analysis/analyzer.hpp"
#include "engine/analysis/song_reader.hpp"
#include "engine/synth/synth.hpp"
#include "tests/cuda/emulated.hpp"
#include "tests/support/mp3.hpp"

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
  EXPECT_EQ(counts.kernels, 156);
  EXPECT_EQ(counts.library_calls, 41);
  EXPECT_EQ(counts.uploads, 34);
  EXPECT_EQ(counts.upload_bytes, 13542468);
  EXPECT_EQ(counts.downloads, 12);
  EXPECT_EQ(counts.download_bytes, 1575040);
  EXPECT_EQ(counts.device_copies, 18);
  EXPECT_EQ(counts.synchronizations, 8);
  EXPECT_EQ(counts.allocations, 29);
  EXPECT_EQ(counts.plans, 0);
  EXPECT_EQ(counts.overlapped_uploads, 10);
}

TEST_F(Emulated, AnMp3TakesTheseLaunchesTransfersAndWaits) {
  const TempFolder folder;
  write_mp3(folder / "song.mp3", {.seconds = 10});
  const std::unique_ptr<Backend> worker = open_gpu()->fork(1);
  analysis::Analyzer analyzer(*worker, {});
  const auto add_song = [&] {
    analysis::SongReader reader(analyzer, folder / "song.mp3", {});
    analyzer.begin_song(reader.rate_hz());
    for (auto block = reader.read(); block.size() > 0; block = reader.read()) {
      block.push_to(analyzer);
    }
    analyzer.end_song();
  };
  add_song();
  emulation::counts() = {};
  add_song();

  const emulation::Counts& counts = emulation::counts();
  EXPECT_EQ(counts.kernels, 17);
  EXPECT_EQ(counts.uploads, 2);
  EXPECT_LT(counts.upload_bytes, 1.3 * std::filesystem::file_size(folder / "song.mp3"));
  EXPECT_EQ(counts.downloads, 3);
  EXPECT_EQ(counts.download_bytes, 9920);
  EXPECT_EQ(counts.synchronizations, 3);
  EXPECT_EQ(counts.allocations, 2);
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
