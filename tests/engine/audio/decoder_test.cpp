#include "engine/audio/decoder.hpp"

#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <sys/stat.h>

#include <algorithm>
#include <cmath>
#include <cstring>
#include <limits>
#include <numbers>

#include "base/random.hpp"
#include "engine/audio/signature.hpp"
#include "engine/audio/transcode.hpp"
#include "engine/synth/synth.hpp"
#include "tests/support/files.hpp"

namespace sonatlas::audio {
namespace {

using testing::HasSubstr;
using Samples = std::vector<float>;

Samples sine(double hz, double seconds, int rate_hz) {
  Samples samples(std::lround(seconds * rate_hz));
  for (std::size_t i = 0; i < samples.size(); ++i) {
    samples[i] = 0.5 * std::sin(2 * std::numbers::pi * hz * static_cast<double>(i) / rate_hz);
  }
  return samples;
}

Samples interleaved(const Samples& mono, const Samples& gains) {
  Samples samples;
  for (const float sample : mono) {
    for (const float gain : gains) samples.push_back(gain * sample);
  }
  return samples;
}

// The root mean square difference, over the length of `expected`.
double rms_error(const Samples& found, const Samples& expected) {
  double sum = 0;
  for (std::size_t i = 0; i < expected.size(); ++i) sum += std::pow(found.at(i) - expected[i], 2);
  return std::sqrt(sum / static_cast<double>(expected.size()));
}

std::string le32(std::size_t value) {
  std::string bytes;
  for (unsigned i = 0; i < 4; ++i) bytes += static_cast<char>(value >> (8 * i));
  return bytes;
}

struct Decoded {
  Samples samples;
  int rate_hz = 0;
  Tags tags;
  std::string warning;

  explicit Decoded(Decoder decoder) : rate_hz(decoder.rate_hz()) {
    for (auto block = decoder.read(); !block.empty(); block = decoder.read()) {
      samples.insert(samples.end(), block.begin(), block.end());
    }
    tags = decoder.tags();
    warning = decoder.warning();
  }
  double seconds() const { return static_cast<double>(samples.size()) / rate_hz; }
};

ByteReader trickle(const std::string& bytes, std::size_t step) {
  return [rest = std::string_view(bytes), step](std::span<std::uint8_t> target) mutable {
    const std::size_t count = std::min({step, target.size(), rest.size()});
    std::memcpy(target.data(), rest.data(), count);
    rest.remove_prefix(count);
    return count;
  };
}

class DecoderTest : public testing::Test {
 protected:
  Path save(const std::string& bytes) {
    write_file(folder_ / "song", bytes);
    return folder_ / "song";
  }
  Decoded decode(const std::string& bytes) { return Decoded(Decoder(save(bytes))); }
  std::string encode(const std::string& extension, const Excerpt& excerpt = {}) {
    transcode(save(synth::wav_bytes(tone_, 48000)), folder_ / ("coded" + extension), excerpt);
    return read_file(folder_ / ("coded" + extension));
  }

  test::TempFolder folder_;
  Samples tone_ = sine(443, 2, 48000);
};

TEST_F(DecoderTest, EachCodecGivesTheSamplesWithoutDelayOrPadding) {
  for (const char* extension : {".wav", ".flac", ".mp3", ".m4a", ".opus"}) {
    SCOPED_TRACE(extension);
    const Decoded song = decode(encode(extension));
    EXPECT_EQ(song.rate_hz, 48000);
    ASSERT_EQ(song.samples.size(), tone_.size());
    EXPECT_LT(rms_error(song.samples, tone_), 0.015);  // one sample late gives 0.02
    EXPECT_EQ(song.warning, "");
    EXPECT_TRUE(has_audio_signature(folder_ / "song"));
  }
}

TEST_F(DecoderTest, TranscodesAnExcerpt) {
  const Decoded song = decode(encode(".flac", {0.5, 1}));
  ASSERT_EQ(song.samples.size(), 48000U);
  EXPECT_LT(rms_error(song.samples, {tone_.begin() + 24000, tone_.begin() + 72000}), 1e-4);
  EXPECT_FAILS_WITH(encode(".xyz"), Error, ".flac");
}

TEST_F(DecoderTest, KeepsRatesUpTo48KilohertzAndLowersTheRest) {
  for (const auto [rate_hz, expected_hz] : std::vector<std::array<int, 2>>{
           {8000, 8000}, {35467, 35467}, {88200, 44100}, {192000, 48000}}) {
    const Decoded song = decode(synth::wav_bytes(sine(443, 1, rate_hz), rate_hz));
    EXPECT_EQ(song.rate_hz, expected_hz);
    EXPECT_NEAR(song.seconds(), 1, 1e-4);
    EXPECT_LT(rms_error(song.samples, sine(443, 0.99, expected_hz)), 1e-3);
  }
}

TEST_F(DecoderTest, MixesChannelsAndMendsOppositePhase) {
  const auto mixed = [&](const Samples& gains) {
    const int channels = static_cast<int>(gains.size());
    return decode(synth::wav_bytes(interleaved(tone_, gains), 48000, channels)).samples;
  };
  EXPECT_LT(rms_error(mixed({1, 0.5}), interleaved(tone_, {0.75})), 1e-4);
  EXPECT_LT(rms_error(mixed({0, 1}), interleaved(tone_, {0.5})), 1e-4);
  EXPECT_LT(rms_error(mixed({1, -1}), tone_), 1e-4);
  EXPECT_LT(rms_error(mixed({1, -0.5}), interleaved(tone_, {0.75})), 0.2);
  EXPECT_LT(rms_error(mixed({0, 0, 1, 0, 0, 0}), interleaved(tone_, {0.7071F})), 1e-4);
  EXPECT_LT(rms_error(mixed({1, -1, 0, 0, 0, 0, 0, 0}), tone_), 1e-4);
}

TEST_F(DecoderTest, GivesStereoOnRequest) {
  const Samples stereo = interleaved(tone_, {1, -0.25});
  const Path file = save(synth::wav_bytes(stereo, 48000, 2));
  EXPECT_LT(rms_error(Decoded(Decoder(file, {}, nullptr, {.stereo = true})).samples, stereo), 1e-4);
}

TEST_F(DecoderTest, SilencesSamplesThatAreNotNumbers) {
  Samples samples = tone_;
  samples[100] = std::numeric_limits<float>::quiet_NaN();
  samples[200] = std::numeric_limits<float>::infinity();
  samples.back() = 1e30F;
  const std::string data(reinterpret_cast<const char*>(samples.data()), 4 * samples.size());
  const Decoded song =
      decode("RIFF" + le32(36 + data.size()) + "WAVEfmt " + le32(16) + le32(0x10003) + le32(48000) +
             le32(192000) + le32(0x200004) + "data" + le32(data.size()) + data);
  samples[100] = samples[200] = samples.back() = 0;
  EXPECT_TRUE(song.samples == samples);
  EXPECT_THAT(song.warning, HasSubstr("3 samples (NaN"));
}

TEST_F(DecoderTest, KeepsWhatPrecedesACutAndWhatSurroundsDamage) {
  for (const char* extension : {".wav", ".flac", ".mp3", ".opus"}) {
    SCOPED_TRACE(extension);
    std::string bytes = encode(extension);
    const Decoded cut = decode(bytes.substr(0, bytes.size() * 4 / 5));
    EXPECT_THAT(cut.seconds(), testing::AllOf(testing::Gt(0.9), testing::Lt(1.7)));
    EXPECT_THAT(cut.warning, HasSubstr("cut off"));
    if (extension == std::string_view(".wav")) continue;
    bytes.replace(bytes.size() * 2 / 3, 1500, 1500, '\x55');
    const Decoded damaged = decode(bytes);
    EXPECT_GT(damaged.seconds(), 0.9);
    EXPECT_THAT(damaged.warning, HasSubstr("damaged"));
  }
}

TEST_F(DecoderTest, AnyDamageGivesFiniteSamplesOrAReason) {
  Random random(7);
  for (const char* extension : {".wav", ".flac", ".mp3", ".m4a", ".opus"}) {
    const std::string clean = encode(extension, {0, 0.2});
    for (int round = 0; round < 30; ++round) {
      std::string bytes = clean;
      for (int i = 0; i < 6; ++i) {
        bytes[random.below(i < 2 ? 200 : std::ssize(bytes))] = static_cast<char>(random.bits());
      }
      try {
        const Samples samples = Decoded(Decoder(trickle(bytes, 4096))).samples;
        EXPECT_TRUE(std::all_of(samples.begin(), samples.end(),
                                [](float sample) { return std::isfinite(sample); }));
      } catch (const UnreadableAudio& error) {
        EXPECT_THAT(error.what(), testing::ContainsRegex("unreadable|no audio|limit"));
      }
    }
  }
}

TEST_F(DecoderTest, StreamsGiveWhatFilesGive) {
  const std::string opus = encode(".opus");
  for (const std::string& bytes : {encode(".wav"), encode(".flac"), opus + opus}) {
    EXPECT_TRUE(Decoded(Decoder(trickle(bytes, 777))).samples == decode(bytes).samples);
  }
  EXPECT_EQ(decode(opus + opus).samples.size(), 2 * tone_.size());
  // FFmpeg trims the padding at an MP3's end only where it knows the size.
  const std::string mp3 = encode(".mp3");
  EXPECT_EQ(rms_error(Decoded(Decoder(trickle(mp3, 777))).samples, decode(mp3).samples), 0);
  const std::string joined_late = mp3.substr(5000);
  EXPECT_NEAR(Decoded(Decoder(trickle(joined_late, 777))).seconds(), 1.8, 0.1);
}

TEST_F(DecoderTest, AReadersFailureAndACancellationComeOut) {
  const std::string bytes = encode(".mp3");
  const ByteReader failing = [reader = trickle(bytes, 999)](std::span<std::uint8_t> target) {
    const std::size_t count = reader(target);
    return count > 0 ? count : throw Error("connection lost");
  };
  EXPECT_FAILS_WITH(Decoded{Decoder(failing)}, Error, "connection lost");

  Pulse pulse;
  Decoder decoder(save(bytes), {}, &pulse);
  const std::uint64_t beats = pulse.beats;
  decoder.read();
  EXPECT_GT(pulse.beats, beats);
  pulse.cancel = true;
  EXPECT_THROW(decoder.read(), Interrupted);
}

TEST_F(DecoderTest, TagsAtTheEndAreReadAndAreNotAudio) {
  const auto field = [](std::string text, std::size_t size) {
    text.resize(size);
    return text;
  };
  const std::string item = le32(6) + le32(0) + field("Title", 6) + "夜曲";
  const std::string ape =
      item + "APETAGEX" + le32(2000) + le32(item.size() + 32) + le32(1) + field("", 12);
  const std::string id3v1 =
      "TAG" + field("Short", 30) + field("Bj\xF6rk", 30) + field("Post", 64) + "\x34";
  const Decoded song = decode(encode(".mp3") + ape + id3v1);
  EXPECT_EQ(song.tags, (Tags{"夜曲", "Björk", "Post", "", {.genre = "Electronic"}}));
  EXPECT_EQ(song.samples.size(), tone_.size());
  EXPECT_EQ(song.warning, "");
}

TEST_F(DecoderTest, ReasonsNameTheCause) {
  const std::string wav = synth::wav_bytes(tone_, 48000);
  write_file(folder_ / "other.wav", wav);
  std::string noise(50000, '\0');
  std::generate(noise.begin(), noise.end(),
                [random = Random(1)]() mutable { return random.bits(); });
  const std::string m4a = encode(".m4a");
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"", "empty"},
      {std::string(5000, '\0'), "only zero bytes"},
      {"<html>Not found</html>", "it is text"},
      {noise, "any known format"},
      {wav.substr(0, wav.find("data") + 8), "no audio"},
      {m4a.substr(0, m4a.size() / 2), "cut-off"},
      {std::string(m4a).replace(m4a.rfind("mp4a"), 4, "drms"), "encrypted"},
      {"ffconcat version 1.0\nfile other.wav\n", "playlist"},
      {"#EXTM3U\n#EXT-X-TARGETDURATION:2\n#EXTINF:2,\nother.wav\n#EXT-X-ENDLIST\n", "playlist"},
      {synth::wav_bytes(tone_, 100), "sample rate of 100 Hz"},
      {synth::wav_bytes(tone_, 48000, 100), "100 channels"}};
  for (const auto& [bytes, reason] : cases) {
    const Path file = save(bytes);
    EXPECT_FAILS_WITH(Decoder{file}, UnreadableAudio, reason);
  }
  EXPECT_FAILS_WITH(Decoder(save(wav), {.max_hours = 1.0 / 3600}), UnreadableAudio, "too long");
  EXPECT_FAILS_WITH(Decoder{folder_ / "absent"}, UnreadableAudio, "No such file");
  ASSERT_EQ(mkfifo((folder_ / "pipe").c_str(), 0600), 0);
  EXPECT_FAILS_WITH(Decoder{folder_ / "pipe"}, UnreadableAudio, "not a regular file");
}

TEST(RealFiles, DecodeWholeAndWithoutWarning) {
  SKIP_WITHOUT_DATA("formats");
  // Frames of 1,152 samples at two rates; the Ogg file's last granule position; and the
  // totals in the FLAC headers.
  const std::vector<std::pair<std::string, double>> cases = {
      {"mp3/l3-nonstandard-he_44_48khz.mp3", 410 * 1152 / 44100.0 + 150 * 1152 / 48000.0},
      {"ogg/repeated-headers.ogg", 2667339 / 44100.0},
      {"flac/subset 43 - 8 channels (7.1).flac", 438530 / 44100.0},
      {"flac/subset 57 - PNG PICTURE.flac", 221623 / 44100.0}};
  for (const auto& [name, seconds] : cases) {
    const Decoded song{Decoder(test::data_path("formats/" + name))};
    EXPECT_NEAR(song.seconds(), seconds, 1e-3) << name;
    EXPECT_EQ(song.warning, "") << name;
  }
}

}  // namespace
}  // namespace sonatlas::audio
