#include "tests/support/mp3.hpp"

#include <gtest/gtest.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cmath>
#include <cstring>

#include "base/random.hpp"
#include "base/text.hpp"
#include "engine/audio/mp3_decoder.hpp"
#include "engine/synth/synth.hpp"
#include "tests/support/files.hpp"

namespace sonatlas::test {
namespace {

void run_program(std::vector<std::string> words) {
  std::vector<char*> arguments;
  arguments.reserve(words.size() + 1);
  for (std::string& word : words) arguments.push_back(word.data());
  arguments.push_back(nullptr);
  pid_t child = 0;
  int status = 0;
  if (posix_spawnp(&child, arguments[0], nullptr, nullptr, arguments.data(), environ) != 0 ||
      waitpid(child, &status, 0) != child || status != 0) {
    fail("this failed: {}", fmt::join(words, " "));
  }
}

// One file for each stretch of one rate and one number of channels.
std::vector<Path> split_where_the_format_changes(const Path& path, const TempFolder& folder) {
  std::vector<std::string> pieces;
  std::pair<int, int> format;
  for (const std::string& frame : split_frames(read_file(path))) {
    const audio::MpegHeader header = audio::MpegHeader::at(frame).value_or(audio::MpegHeader{});
    const std::pair next{header.rate_index, header.channels};
    if (std::exchange(format, next) != next) pieces.emplace_back();
    pieces.back() += frame;
  }
  std::vector<Path> paths;
  for (const std::string& piece : pieces) {
    write_file(paths.emplace_back(folder / fmt::format("{}.mp3", paths.size())), piece);
  }
  return paths;
}

std::vector<float> stereo_by_mpg123(const Path& path) {
  const TempFolder folder;
  run_program({"mpg123", "--quiet", "--stereo", "-e", "f32", "-O", folder / "raw", path});
  const std::string bytes = read_file(folder / "raw");
  std::vector<float> samples(bytes.size() / sizeof(float));
  std::memcpy(samples.data(), bytes.data(), samples.size() * sizeof(float));
  return samples;
}

// FFmpeg 5.1 cannot open free format. Its frames are the same under a header that gives their
// length, so `path` is compared with `with_bit_rates`.
void expect_alike(Backend& backend, const Path& path, const Path& with_bit_rates) {
  SCOPED_TRACE(path.string());
  std::vector<float> expected;
  audio::Decoder oracle(with_bit_rates, {}, nullptr, {.stereo = true});
  for (auto block = oracle.read(); !block.empty(); block = oracle.read()) {
    expected.insert(expected.end(), block.begin(), block.end());
  }
  // At this rate FFmpeg 5.1 ends one scale factor band two lines early.
  if (oracle.rate_hz() == 24000) expected = stereo_by_mpg123(with_bit_rates);
  for (const int channel : {0, 1}) {
    const auto right = static_cast<float>(channel);
    const NativeSamples found = decode_natively(
        backend, path, 24000, {.left = 1 - right, .right = right, .follow_phase = false});
    EXPECT_EQ(found.rate_hz, oracle.rate_hz());
    EXPECT_EQ(found.warning, oracle.warning());
    ASSERT_EQ(2 * found.samples.size(), expected.size());
    // Decoders make different noises of a frame that is cut off.
    const std::size_t count = found.samples.size() - (found.warning.empty() ? 0 : 1152);
    double squares = 0;
    double largest = 0;
    double peak = 0;
    for (std::size_t i = 0; i < count; ++i) {
      const double error = std::abs(found.samples[i] - expected[2 * i + channel]);
      squares += error * error;
      largest = std::max(largest, error);
      peak = std::max<double>(peak, std::abs(expected[2 * i + channel]));
    }
    EXPECT_GT(peak, 0x1p-10);
    EXPECT_LT(std::sqrt(squares / static_cast<double>(count)), 0x1p-15 / std::sqrt(12));
    EXPECT_LE(largest, 0x1p-14);
  }
}

// Frames of one length in free format, under headers of the highest bit rate. Zeros before each
// frame's main data make up the length, so that the reservoir of the next one is where it was.
std::string with_highest_bit_rate(std::string_view bytes) {
  const std::size_t second = bytes.find(bytes.substr(0, 2), 36);
  const std::size_t free_bytes = second - (bytes[2] >> 1 & 1);
  std::string main_data;
  std::string frames;
  while (const std::optional<audio::MpegHeader> header = audio::MpegHeader::at(bytes)) {
    const std::size_t head_bytes = 4 + header->side_bytes();
    const std::string_view frame = bytes.substr(0, header->frame_bytes(free_bytes));
    bytes.remove_prefix(frame.size());
    std::string head(frame.substr(0, head_bytes));
    const std::size_t begin = audio::big_endian(head.substr(4, 2)) >> 7U;
    const std::size_t start = main_data.size() - begin;
    main_data += frame.substr(head_bytes);
    head[2] = static_cast<char>((head[2] & 0x0C) | 0xE0);
    head[4] = 0;
    head[5] = static_cast<char>(head[5] & 0x7F);
    std::string repacked = head + main_data.substr(start);
    repacked.resize(audio::mpeg_frame_bytes(head));
    frames += repacked;
  }
  return frames;
}

}  // namespace

void write_mp3(const Path& path, const Mp3Recipe& recipe) {
  const auto song = [&](std::uint64_t seed) {
    const auto style = static_cast<int>(seed % synth::style_names.size());
    return synth::synthesize(synth::random_song(seed, style, recipe.seconds, recipe.rate_hz));
  };
  const std::vector<float> common = song(recipe.seed);
  const std::vector<float> other = song(recipe.seed + 1000);
  Random random(recipe.seed);
  std::vector<float> samples;
  for (Index i = 0; i < std::ssize(common); ++i) {
    const auto click = [&](Index period) {
      return static_cast<float>(random.uniform(-1, 1) * (i % period < 60 ? 0.4 : 0.002));
    };
    const float apart = 2 * i / recipe.rate_hz % 2 == 0 ? 0.03F : 0.5F;
    samples.push_back(0.6F * common[i] + click(7001));
    if (recipe.channels == 1) continue;
    samples.push_back(recipe.right_gain *
                      (0.6F * std::lerp(common[i], other[i], apart) + click(9001)));
  }
  const Path wav = path.string() + ".wav";
  write_file(wav, synth::wav_bytes(samples, recipe.rate_hz, recipe.channels));
  std::vector<std::string> words = {"ffmpeg", "-nostdin", "-v", "error", "-y", "-i", wav};
  for (const auto& word : split(recipe.options, ' ')) words.emplace_back(word);
  words.push_back(path);
  run_program(std::move(words));
  std::filesystem::remove(wav);
}

std::vector<std::string> split_frames(std::string_view bytes) {
  std::vector<std::string> frames;
  while (const std::size_t length = audio::mpeg_frame_bytes(bytes)) {
    bytes.remove_prefix(frames.emplace_back(bytes.substr(0, length)).size());
  }
  return frames;
}

NativeSamples decode_natively(Backend& backend, const Path& path, double highest_hz, Mp3Mix mix) {
  const auto decoder = audio::Mp3Decoder::open(backend, path, {}, highest_hz, nullptr, mix);
  if (!decoder) throw audio::LeftToFfmpeg("it is no bare Layer III stream");
  NativeSamples decoded{.rate_hz = decoder->rate_hz()};
  for (auto block = decoder->read(); !block.empty(); block = decoder->read()) {
    const Matrix row = to_host(backend, block);
    decoded.samples.insert(decoded.samples.end(), row.flat().begin(), row.flat().end());
  }
  decoded.warning = decoder->warning();
  return decoded;
}

void expect_full_accuracy(Backend& backend, const Path& path) { expect_alike(backend, path, path); }

void expect_accurate_conformance_streams(Backend& backend) {
  const TempFolder folder;
  int streams = 0;
  for (const char* name : {"formats/layer3", "formats/mp3"}) {
    for (const auto& entry : std::filesystem::directory_iterator(data_path(name))) {
      const Path& path = entry.path();
      SCOPED_TRACE(path.string());
      ++streams;
      if (path.stem() == "l3-nonstandard-id3v2-only") {
        EXPECT_EQ(audio::Mp3Decoder::open(backend, path, {}, 24000), nullptr);
      } else if (path.stem() == "l3-he_free") {
        write_file(folder / "repacked.mp3", with_highest_bit_rate(read_file(path)));
        expect_alike(backend, path, folder / "repacked.mp3");
      } else if (path.stem() == "l3-he_mode" || path.stem() == "l3-nonstandard-he_44_48khz") {
        for (const Path& piece : split_where_the_format_changes(path, folder)) {
          expect_full_accuracy(backend, piece);
        }
      } else {
        expect_full_accuracy(backend, path);
      }
    }
  }
  EXPECT_GE(streams, 14);
}

void expect_accurate_encodings(Backend& backend) {
  const TempFolder folder;
  const Path path = folder / "song.mp3";
  const Path free_path = folder / "free.mp3";
  std::uint64_t seed = 0;
  for (const mp3::RateBands& rate : mp3::rate_bands) {
    const bool mpeg1 = rate.rate_hz >= 32000;
    const std::string bare = " -write_xing 0 -id3v2_version 0";
    const std::vector<std::pair<int, std::string>> kinds = {
        {1, "-q:a 3"},
        {2, mpeg1 ? "-b:a 320k -joint_stereo 0" : "-b:a 64k -joint_stereo 0"},
        {2, mpeg1 ? "-q:a 0" : "-b:a 16k -abr 1"},
        {2, (mpeg1 ? "-b:a 96k" : "-b:a 32k") + bare}};
    for (const auto& [channels, options] : kinds) {
      SCOPED_TRACE(fmt::format("{} Hz, {} channels, {}", rate.rate_hz, channels, options));
      write_mp3(path, {++seed, 1.2, rate.rate_hz, channels, 1, options});
      expect_full_accuracy(backend, path);
    }
    std::string free_format;
    for (std::string frame : split_frames(read_file(path))) {
      frame[2] = static_cast<char>(frame[2] & 0x0F);
      free_format += frame;
    }
    write_file(free_path, free_format);
    expect_alike(backend, free_path, path);
  }
}

}  // namespace sonatlas::test
