// What lies around an MP3's frames, and damage to them.
#include "engine/audio/mp3_decoder.hpp"

#include <gmock/gmock.h>

#include <cmath>
#include <fstream>

#include "kernels/cpu/cpu_backend.hpp"
#include "tests/support/files.hpp"
#include "tests/support/mp3.hpp"
#include "tests/support/random_mp3.hpp"

namespace sonatlas::test {
namespace {

using namespace std::string_literals;

constexpr Index frame_samples = 1152;

// Of `bytes` bytes, the highest first.
std::string field(std::uint64_t value, int bytes, int bits_a_byte = 8) {
  std::string text;
  for (int i = bytes - 1; i >= 0; --i) {
    text += static_cast<char>(value >> (bits_a_byte * i) & ((1U << bits_a_byte) - 1));
  }
  return text;
}

std::string seeded_junk(std::uint64_t seed, Index count) {
  Random random(seed);
  std::string bytes;
  while (std::ssize(bytes) < count) bytes += static_cast<char>(random.below(256));
  return bytes;
}

// A frame at 44.1 kHz in stereo that has `body` where the main data would begin.
std::string frame_that_says(const std::string& body) {
  std::string frame = "\xFF\xFB\x90\x40" + std::string(32, '\0') + body;
  frame.resize(417);
  return frame;
}

std::string xing_body(Index frames, Index bytes) {
  return "Xing" + field(15, 4) + field(frames, 4) + field(bytes, 4) + std::string(104, '\0');
}

std::string lame_fields(Index delay, Index padding) {
  return "LAME3.99r" + std::string(12, '\0') + field(delay << 12 | padding, 3);
}

std::string id3v2_holding(const std::string& data, bool with_footer = false) {
  const std::string frame = "PRIV" + field(data.size() + 2, 4, 7) + "\0\0x\0"s + data;
  const std::string head = "\4\0"s + (with_footer ? '\x10' : '\0') + field(frame.size(), 4, 7);
  return "ID3" + head + frame + (with_footer ? "3DI" + head : "");
}

std::string ape_holding(const std::string& data) {
  const auto little = [](std::uint64_t value) {
    const std::string bytes = field(value, 4);
    return std::string(bytes.rbegin(), bytes.rend());
  };
  const std::string item = little(data.size()) + little(2) + "Data\0"s + data;
  return item + "APETAGEX" + little(2000) + little(item.size() + 32) + little(1) +
         std::string(12, '\0');
}

double largest_difference(std::span<const float> a, std::span<const float> b) {
  double largest = 0;
  for (std::size_t i = 0; i < std::min(a.size(), b.size()); ++i) {
    largest = std::max<double>(largest, std::abs(a[i] - b[i]));
  }
  return largest;
}

class Mp3File : public ::testing::Test {
 protected:
  static constexpr Index frames = 40;

  const Path& file_of(const std::string& bytes) {
    std::ofstream(path_, std::ios::binary) << bytes;
    return path_;
  }
  NativeSamples ours(const std::string& bytes, double highest_hz = 24000) {
    return decode_natively(*backend_, file_of(bytes), highest_hz, {.follow_phase = false});
  }
  std::optional<NativeSamples> ours_unless_left(const std::string& bytes) {
    try {
      return ours(bytes);
    } catch (const audio::LeftToFfmpeg&) {
      return {};
    }
  }
  NativeSamples ffmpegs(const std::string& bytes) {
    audio::Decoder decoder(file_of(bytes), {}, nullptr, {.stereo = true});
    NativeSamples decoded{.rate_hz = decoder.rate_hz()};
    for (auto block = decoder.read(); !block.empty(); block = decoder.read()) {
      for (std::size_t i = 0; i < block.size(); i += 2) {
        decoded.samples.push_back((block[i] + block[i + 1]) / 2);
      }
    }
    decoded.warning = decoder.warning();
    return decoded;
  }
  std::string encoded(const Mp3Recipe& recipe) {
    write_mp3(path_, recipe);
    return read_file(path_);
  }

  void expect_as_ffmpeg(const std::string& bytes) {
    expect_full_accuracy(*backend_, file_of(bytes));
  }
  // The bytes decode to those samples of plain_.
  void expect_plain(const std::string& bytes, const std::string& warning = "", Index first = 0,
                    Index end = frames * frame_samples) {
    const NativeSamples found = ours(bytes);
    EXPECT_EQ(found.warning, warning);
    EXPECT_EQ(std::ssize(found.samples), end - first);
    EXPECT_EQ(largest_difference(found.samples, std::span(plain_samples_).subspan(first)), 0);
  }

  TempFolder folder_;
  Path path_ = folder_ / "song.mp3";
  std::unique_ptr<Backend> backend_ = make_cpu_backend()->fork(1);
  std::string plain_ = random_mp3_frames(1, {.frames = frames}, false);
  std::vector<float> plain_samples_ = ours(plain_).samples;
  std::string gapless_ =
      frame_that_says(xing_body(frames, 417 + std::ssize(plain_)) + lame_fields(576, 1000)) +
      plain_;
};

TEST_F(Mp3File, AnEncodingIsAsLongAsItsSourceAtFullAndHalfRate) {
  for (const auto& [rate_hz, channels] :
       {std::pair{44100, 2}, {48000, 1}, {24000, 2}, {16000, 1}}) {
    const std::string bytes = encoded({.seconds = 0.5, .rate_hz = rate_hz, .channels = channels});
    EXPECT_EQ(std::ssize(ours(bytes).samples), rate_hz / 2);
    const NativeSamples half = ours(bytes, 3000);
    EXPECT_EQ(half.rate_hz, rate_hz / 2);
    EXPECT_EQ(std::ssize(half.samples), rate_hz / 4);
  }
}

TEST_F(Mp3File, TheLameTagTrimsBothEnds) {
  for (const auto& [delay, padding] : {std::pair{576, 1000}, {0, 0}, {1, 530}, {4095, 4095}}) {
    SCOPED_TRACE(delay);
    const std::string bytes =
        frame_that_says(xing_body(frames, 0) + lame_fields(delay, padding)) + plain_;
    expect_plain(bytes, "", delay + 529, frames * frame_samples - std::max(padding - 529, 0));
    expect_as_ffmpeg(bytes);
  }
}

TEST_F(Mp3File, OtherEncodersFirstFramesAreNoAudioAndTrimNothing) {
  const Index bytes = 417 + std::ssize(plain_);
  for (const std::string& body : {xing_body(frames, bytes), "Info" + field(1, 4) + field(frames, 4),
                                  "VBRI" + field(1, 2) + field(1105, 2) + field(75, 2) +
                                      field(bytes, 4) + field(frames, 4)}) {
    SCOPED_TRACE(body.substr(0, 4));
    expect_plain(frame_that_says(body) + plain_);
    expect_as_ffmpeg(frame_that_says(body) + plain_);
    EXPECT_DOUBLE_EQ(audio::Mp3Decoder::open(*backend_, path_, {}, 24000)->declared_seconds(),
                     frames * frame_samples / 44100.0);
  }
}

TEST_F(Mp3File, AMiscountInTheFirstFrameLosesNoMoreThanWithFfmpeg) {
  for (const Index counted : {Index{2}, frames - 1, frames + 1}) {
    SCOPED_TRACE(counted);
    expect_as_ffmpeg(frame_that_says(xing_body(counted, 0) + lame_fields(576, 1000)) + plain_);
  }
}

TEST_F(Mp3File, FailedChecksAreCountedUnlessTheEncoderGotAllWrong) {
  std::vector<std::string> checked = split_frames(random_mp3_frames(1, {.frames = frames}, true));
  const auto whole = [&] { return fmt::to_string(fmt::join(checked, "")); };
  expect_plain(whole());
  checked[7][4] ^= 1;
  checked[30][5] ^= 64;
  expect_plain(whole(), "damaged: 2 bad packets");
  for (std::string& frame : checked) frame[4] ^= 2;
  expect_plain(whole());
}

TEST_F(Mp3File, TagsAndZerosAroundTheFramesChangeNothing) {
  const std::string lure = random_mp3_frames(2, {.frames = 6}, false);
  const std::string id3v1 = "TAG" + std::string(124, 'x') + '\xFF';
  const std::string lyrics = "LYRICSBEGININD0000210000021LYRICS200";
  const std::string zeros(600, '\0');
  int count = 0;
  for (const std::string& before :
       {""s, "\0"s, zeros, id3v2_holding(lure), id3v2_holding(lure, true),
        id3v2_holding("a") + zeros + id3v2_holding(lure)}) {
    for (const std::string& after :
         {""s, "\0"s, zeros, id3v1, zeros + id3v1, lyrics + id3v1, ape_holding(lure),
          ape_holding(lure).append(lyrics + id3v1), id3v2_holding(lure, true)}) {
      SCOPED_TRACE(count++);
      expect_plain(fmt::format("{}{}{}", before, gapless_, after), "", 1105,
                   frames * frame_samples - 471);
    }
  }
}

TEST_F(Mp3File, JunkAndFalseSyncWordsBeforeTheFramesArePassedOver) {
  std::string syncs = "junk";
  for (int i = 0; i < 50; ++i) syncs += "\xFF\xFB\x90\x40\xFF\xF3\x04\xC0" + seeded_junk(i, 20 + i);
  for (const std::string& junk : {"\xFF"s, seeded_junk(1, 5000), syncs, std::string(900, '\xFF')}) {
    SCOPED_TRACE(junk.size());
    expect_plain(junk + plain_);
    expect_plain(id3v2_holding("a") + junk + gapless_, "", 1105, frames * frame_samples - 471);
  }
}

TEST_F(Mp3File, JunkAfterTheFramesIsAWarning) {
  for (const std::string& junk :
       {"some text"s, seeded_junk(1, 5000), std::string(900, '\xFF'), std::string(50000, '\0')}) {
    expect_plain(plain_ + junk, "damaged: 1 bad packet");
    EXPECT_EQ(ffmpegs(plain_ + junk).warning, "damaged: 1 bad packet");
  }
}

TEST_F(Mp3File, AMisshapenTagAfterTheFramesIsNoDamage) {
  const std::string id3v1 = "TAG" + std::string(125, 'x');
  for (const std::string& tag :
       {id3v1.substr(0, 125), id3v1 + "\r\n", id3v1 + std::string(300, '\0'), "\0\0"s + id3v1 + "x",
        "APETAGEX" + std::string(60, 'x')}) {
    SCOPED_TRACE(tag.size());
    expect_plain(plain_ + tag);
    expect_as_ffmpeg(plain_ + tag);
  }
}

TEST_F(Mp3File, JoinedFilesAreHeardToTheEnd) {
  for (const std::string& bytes : {plain_ + plain_, gapless_ + gapless_, plain_ + gapless_}) {
    expect_as_ffmpeg(bytes);
    EXPECT_GE(std::ssize(ours(bytes).samples), 2 * frames * frame_samples);
  }
}

TEST_F(Mp3File, WhatChangesOrBreaksInMidStreamIsLeftToFfmpeg) {
  const auto expect_left = [&](const std::string& bytes, const char* reason) {
    EXPECT_FAILS_WITH(ours(bytes), audio::LeftToFfmpeg, reason);
  };
  expect_left(plain_ + random_mp3_frames(1, {.rate_index = 1, .frames = 5}, false), "rate");
  expect_left(plain_ + random_mp3_frames(1, {.channels = 1, .frames = 5}, false), "channels");
  expect_left(plain_ + id3v2_holding("a") + plain_, "junk");
  expect_left(plain_ + std::string(2 << 20, '\0') + plain_, "junk");
  expect_left(plain_ + encoded({.seconds = 0.2, .options = "-c:a mp2 -f mp2"}), "junk");
  std::vector<std::string> pieces = split_frames(plain_);
  pieces[1][4] = '\xFF';
  expect_left(fmt::to_string(fmt::join(pieces, "")), "reservoir");
}

TEST_F(Mp3File, AudioBeforeTheFirstRunOfFramesIsNotDroppedInSilence) {
  EXPECT_FALSE(ours_unless_left(encoded({.seconds = 1, .options = "-c:a mp2 -f mp2"}) + plain_));
  for (const int broken : {1, 2, 3}) {
    std::vector<std::string> pieces = split_frames(gapless_);
    pieces[broken][0] = 'x';
    EXPECT_FALSE(ours_unless_left(fmt::to_string(fmt::join(pieces, "")))) << broken;
  }
}

// Samples of -5 and 0 are a header in free format, and a steady tone repeats them evenly.
TEST_F(Mp3File, QuietSamplesAreNotTakenForFreeFormat) {
  std::string samples;
  for (int i = 0; i < 300; ++i) samples += "\xFF\xFB" + std::string(198, '\0');
  const std::string sun = ".snd" + field(24, 4) + field(samples.size(), 4) + field(3, 4) +
                          field(44100, 4) + field(1, 4) + samples;
  EXPECT_EQ(ffmpegs(sun).samples.size(), samples.size() / 2);
  EXPECT_FALSE(ours_unless_left(sun));
}

TEST_F(Mp3File, FreeFormatIsFoundAfterJunk) {
  const std::string bytes = encoded({.options = "-b:a 128k -write_xing 0 -id3v2_version 0"});
  std::vector<std::string> pieces = split_frames(bytes);
  for (std::string& frame : pieces) frame[2] &= 0x0F;
  EXPECT_TRUE(ours(fmt::format("{}{}", seeded_junk(1, 700), fmt::join(pieces, ""))).samples ==
              ours(bytes).samples);
}

TEST_F(Mp3File, ACutAtAnyByteKeepsTheWholeFramesAndWarns) {
  const std::string bytes = random_mp3_frames(3, {.frames = 7, .most_part_bits = 300}, true);
  const std::vector<float> whole = ours(bytes).samples;
  std::size_t start = 0;
  Index complete = 0;
  for (const std::string& frame : split_frames(bytes)) {
    for (std::size_t kept = 0; kept < frame.size() && complete >= 5; ++kept) {
      SCOPED_TRACE(fmt::format("{} frames and {} bytes", complete, kept));
      const NativeSamples found = ours(bytes.substr(0, start + kept));
      const Index sound = complete * frame_samples;
      ASSERT_THAT(std::ssize(found.samples), ::testing::AnyOf(sound, sound + frame_samples));
      ASSERT_EQ(largest_difference(found.samples, std::span(whole).first(sound)), 0);
      ASSERT_EQ(found.warning.substr(0, 13), kept == 0 ? "" : "cut off after");
    }
    start += frame.size();
    ++complete;
  }
}

TEST_F(Mp3File, ACutFileIsMeasuredAgainstItsFirstFrame) {
  const std::string half = gapless_.substr(0, gapless_.size() / 2);
  EXPECT_EQ(ours(half).warning, "cut off: 0.5 s of the declared 1.0 s");
  EXPECT_EQ(ours(half).samples.size(), ffmpegs(half).samples.size());
}

// The first frames reach back for bytes that are not there.
TEST_F(Mp3File, AMissingStartIsAsWithFfmpeg) {
  for (const Mp3Recipe& recipe : {Mp3Recipe{.seconds = 1, .options = "-b:a 64k"},
                                  {.seconds = 1, .rate_hz = 22050, .options = "-b:a 24k"}}) {
    const std::string bytes = encoded(recipe);
    for (std::size_t cut = 500; cut < bytes.size() / 2; cut += 311) {
      SCOPED_TRACE(fmt::format("{} Hz, from byte {}", recipe.rate_hz, cut));
      expect_as_ffmpeg(bytes.substr(cut));
    }
  }
}

TEST_F(Mp3File, AFewFramesGiveFfmpegsSamplesOrAreLeftToIt) {
  std::string bytes;
  for (const std::string& frame : split_frames(gapless_)) {
    bytes += frame;
    if (split_frames(bytes).size() > 6) break;
    EXPECT_EQ(ours_unless_left(bytes).has_value(), split_frames(bytes).size() >= 4);
    if (ours_unless_left(bytes)) expect_as_ffmpeg(bytes);
  }
  EXPECT_THAT(ours(frame_that_says(xing_body(3, 0) + lame_fields(4000, 0)) +
                   random_mp3_frames(1, {.frames = 3}, false))
                  .samples,
              ::testing::IsEmpty());
}

// Without a CRC most flips cannot be seen. The decoders then agree, but for the few that put blocks
// in an order that FFmpeg does not allow for, or make a line louder than it can hold.
TEST_F(Mp3File, AFlippedByteIsLeftToFfmpegOrHarmsOnlyItsSurroundings) {
  const std::string sound =
      encoded({.seconds = 0.4, .options = "-b:a 64k -write_xing 0 -id3v2_version 0"});
  const std::vector<float> unharmed = ours(sound).samples;
  Random random(1);
  int compared = 0;
  int agreeing = 0;
  for (int trial = 0; trial < 200; ++trial) {
    std::string bytes = sound;
    const Index place = 4 + random.below(std::ssize(bytes) - 4);
    bytes[place] = static_cast<char>(bytes[place] ^ (1 + random.below(255)));
    SCOPED_TRACE(fmt::format("trial {}, byte {}", trial, place));
    const std::optional<NativeSamples> found = ours_unless_left(bytes);
    if (!found) continue;
    ASSERT_TRUE(std::ranges::all_of(found->samples, [](float x) { return std::abs(x) <= 16; }));
    if (!found->warning.empty()) continue;
    ASSERT_EQ(found->samples.size(), unharmed.size());
    Index harmed = 0;
    for (std::size_t i = 0; i < unharmed.size(); ++i) harmed += found->samples[i] != unharmed[i];
    EXPECT_LE(harmed, 3 * frame_samples);
    ++compared;
    agreeing += largest_difference(found->samples, ffmpegs(bytes).samples) <= 0x1p-14;
  }
  EXPECT_GT(compared, 100);
  EXPECT_GT(agreeing, 0.95 * compared);
}

TEST_F(Mp3File, OppositePhaseDoesNotCancel) {
  for (const char* options : {"-b:a 192k", "-b:a 192k -joint_stereo 0"}) {
    const Path path = file_of(encoded({.seconds = 1, .right_gain = -1, .options = options}));
    for (const double highest_hz : {24000, 10000}) {
      const Mp3Mix difference{.right = -0.5F, .follow_phase = false};
      const NativeSamples found = decode_natively(*backend_, path, highest_hz);
      const NativeSamples expected = decode_natively(*backend_, path, highest_hz, difference);
      const Index settled = found.rate_hz / 10;
      EXPECT_LT(largest_difference(std::span(found.samples).subspan(settled),
                                   std::span(expected.samples).subspan(settled)),
                1e-6);
    }
  }
}

TEST_F(Mp3File, TheLimitOnLengthHoldsWithAndWithoutADeclaredOne) {
  const auto open = [&](const std::string& bytes) {
    return audio::Mp3Decoder::open(*backend_, file_of(bytes), {.max_hours = 0.5 / 3600}, 10000);
  };
  EXPECT_FAILS_WITH(open(gapless_), audio::UnreadableAudio, "too long");
  const auto decoder = open(plain_);
  EXPECT_FAILS_WITH(while (!decoder->read().empty()) continue, audio::UnreadableAudio, "too long");
}

}  // namespace
}  // namespace sonatlas::test
