// Any bytes give finite samples, the same on the CPU and on the device, or are left to FFmpeg.
//
// An input's first two bytes make the Choices. The rest is a stream of frames, or else parts as
// they lie in memory and then their main data.
#include <hwy/targets.h>

#include <cstring>

#include "engine/audio/mp3_frames.hpp"
#include "tests/fuzz/mp3_decoders.hpp"

namespace sonatlas::fuzz {
namespace {

using Bytes = std::span<const std::uint8_t>;

// The transforms take nearly all the time, and look no further back than two granules.
constexpr Index most_decoded_granules = 4;

struct Choices {
  bool bare_parts;
  Mp3Mix mix;
  Index batch_granules;
  Index tile_granules;
  std::size_t instruction_set;
  int rate_index;  // this and the next are for bare parts
  int channels;
};

Choices choices_of(int first, int second) {
  const bool left_alone = (first & 8) != 0;
  return {.bare_parts = (first & 1) != 0,
          .mix = {.subbands = (first & 2) != 0 ? 32 : 16,
                  .left = left_alone ? 1 : 0.5F,
                  .right = left_alone ? 0 : 0.5F,
                  .follow_phase = (first & 4) != 0},
          .batch_granules = 1 + (first >> 4 & 3),
          .tile_granules = 1 + (first >> 6),
          .instruction_set = static_cast<std::size_t>(second >> 5),
          .rate_index = (second & 15) % mp3::rate_count,
          .channels = 1 + (second >> 4 & 1)};
}

void decode_parts(const Choices& choices, Bytes bytes) {
  std::vector<Mp3Part> parts(choices.batch_granules * choices.channels);
  const std::size_t part_bytes = parts.size() * sizeof(Mp3Part);
  if (bytes.size() < part_bytes) return;
  std::memcpy(static_cast<void*>(parts.data()), bytes.data(), part_bytes);
  std::vector<std::uint8_t> main_data(bytes.begin() + std::ssize(parts) * Index{sizeof(Mp3Part)},
                                      bytes.end());
  main_data.resize(main_data.size() + Mp3Batch::padding_bytes, bytes.back());
  BothDecoders(choices.mix, choices.tile_granules)
      .decode({choices.rate_index, choices.channels, parts, main_data});
}

void check_batch(const Mp3Batch& batch, const audio::MpegHeader& header) {
  require(std::ssize(batch.parts) % (Index{header.channels} * header.granules()) == 0,
          "a batch is whole frames");
  const Index bits = 8 * (std::ssize(batch.main_data) - Mp3Batch::padding_bytes);
  for (const Mp3Part& part : batch.parts) {
    require(Index{part.first_bit} + mp3::SideInfo(part.side, batch.rate_index).bits <= bits,
            "a part lies within the main data");
  }
}

void decode_frames(const Choices& choices, Bytes bytes) {
  const Index size = std::ssize(bytes);
  audio::ByteSource source(
      [&](std::span<std::uint8_t> target) {
        const std::size_t count = std::min(target.size(), bytes.size());
        std::copy_n(bytes.begin(), count, target.begin());
        bytes = bytes.subspan(count);
        return count;
      },
      nullptr);
  const std::optional<audio::FrameRun> run = audio::find_frames(source, size);
  if (!run) return;
  audio::Mp3Frames frames(source, *run, size);
  const audio::Mp3Info& info = frames.info();
  require(info.samples >= 0 && info.delay >= 0 && info.padding >= 0, "lengths are not negative");
  BothDecoders decoders(choices.mix, choices.tile_granules);
  Index granules = 0;
  for (Mp3Batch batch; !(batch = frames.next(choices.batch_granules)).parts.empty();) {
    check_batch(batch, frames.header());
    if (granules < most_decoded_granules) decoders.decode(batch);
    granules += batch.granules();
    require(granules <= size, "the stream ends");
  }
  require(frames.damage().bad_packets <= granules + 1, "a frame is counted as bad only once");
}

}  // namespace
}  // namespace sonatlas::fuzz

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace sonatlas;
  if (size < 2) return 0;
  const fuzz::Choices choices = fuzz::choices_of(data[0], data[1]);
  static const std::vector<std::int64_t> targets = hwy::SupportedAndGeneratedTargets();
  // The last has no vectors, and would take as long as all the others.
  const std::size_t choosable = std::max<std::size_t>(targets.size() - 1, 1);
  hwy::SetSupportedTargetsForTest(targets[choices.instruction_set % choosable]);
  try {
    (choices.bare_parts ? fuzz::decode_parts : fuzz::decode_frames)(choices, {data + 2, size - 2});
  } catch (const audio::LeftToFfmpeg&) {
    return 0;
  }
  return 0;
}
