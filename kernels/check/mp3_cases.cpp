// Decoding MPEG Layer III.
#include "kernels/check/mp3_reference.hpp"
#include "kernels/check/mp3_writer.hpp"
#include "kernels/check/trial.hpp"

namespace sonatlas::check {
namespace {

struct Mp3Result {
  Exact samples;
  double fault;
};

// In batches of one frame, then `growth` more each time; with no growth, in one batch.
Mp3Result decode_mp3(Trial& trial, const Mp3Style& style, const RandomMp3& stream,
                     const Mp3Mix& mix, Index growth = 0) {
  const Index granules = std::ssize(stream.granules);
  const Index frame_granules = style.rate_index < mp3::mpeg1_rates ? 2 : 1;
  const View<float> carry = trial.in_out(Matrix(1, Mp3Ops::carry_size));
  const View<float> fault = trial.in_out(Matrix(1, 1));
  const View<float> samples = trial.output(1, granules * mix.granule_samples());
  Index first = 0;
  for (Index frames = growth > 0 ? 1 : style.frames; first == 0 || first < granules;
       frames += growth) {
    const Index count = std::min(frames * frame_granules, granules - first);
    const auto parts =
        std::span(stream.parts).subspan(first * style.channels, count * style.channels);
    trial.backend().mp3().decode(
        {style.rate_index, style.channels, parts, stream.main_data}, mix, carry,
        samples.col_range(first * mix.granule_samples(), count * mix.granule_samples()), fault);
    first += std::max<Index>(count, 1);
  }
  return {trial.read(samples), trial.read(fault)(0, 0)};
}

void try_mp3(Trial& trial, const Mp3Style& style, const Mp3Mix& mix) {
  Random random(64 * style.rate_index + mix.subbands + style.channels);
  const RandomMp3 stream = random_mp3(random, style);
  const Mp3Result whole = decode_mp3(trial, style, stream, mix);
  trial.require(whole.fault == 0, "it found a fault in a sound stream");

  const Index step = mp3::all_subbands / mix.subbands;
  const std::array<double, 2> weights = {style.channels == 1 ? 1 : mix.left,
                                         style.opposite_phase ? -mix.right : mix.right};
  Exact exact(1, whole.samples.cols());
  for (int channel = 0; channel < style.channels; ++channel) {
    const std::vector<double> samples =
        exact_mp3_samples(style.rate_index, stream.granules, channel, mix.subbands);
    for (Index i = 0; i < exact.cols(); ++i) exact(0, i) += weights[channel] * samples[step * i];
  }
  trial.expect(whole.samples, exact, {4e-6});
  trial.require(decode_mp3(trial, style, stream, mix, 1).samples == whole.samples,
                "a sample depends on its batch");
}

// A field of the side information, by its place from the highest bit down.
struct Mp3Fault {
  const char* name;
  int first_bit;
  int bits;
  std::uint64_t value;
};

void try_mp3_fault(Trial& trial, const Mp3Fault& planted) {
  const Mp3Style style{.channels = 1, .frames = 8};
  RandomMp3 stream = random_mp3(trial.random(), style);
  // Not in the last batch, which must leave the fault as it is.
  const auto is_busy = [](const Mp3Granule& granule) {
    const Mp3Channel& channel = granule.channels[0];
    return channel.block_type == 0 && channel.table_select[0] != 0 && channel.values[0] != 0;
  };
  const Index place = std::ranges::find_if(stream.granules, is_busy) - stream.granules.begin();
  if (place >= 12) return trial.require(false, "the stream has no granule to spoil");
  std::uint64_t& side = stream.parts[place].side;
  const int shift = 64 - planted.first_bit - planted.bits;
  side = (side & ~(((std::uint64_t{1} << planted.bits) - 1) << shift)) | planted.value << shift;
  for (const int subbands : {16, 32}) {
    const Mp3Result result = decode_mp3(trial, style, stream, {.subbands = subbands}, 1);
    trial.require(result.fault == 1, "it missed a fault");
    trial.require(
        std::ranges::all_of(result.samples.flat(), [](double x) { return std::isfinite(x); }),
        "a sample is not finite");
  }
}

}  // namespace

void add_mp3_cases(std::vector<Case>& cases) {
  const auto add = [&](const Mp3Style& style, const Mp3Mix& mix, bool quick = false) {
    const char* kind = style.opposite_phase  ? "opposite phase"
                       : style.channels == 1 ? "mono"
                                             : "stereo";
    cases.push_back({"mp3 decode",
                     fmt::format("{} frames of {} at {} Hz, {} subbands", style.frames, kind,
                                 mp3::rate_bands[style.rate_index].rate_hz, mix.subbands),
                     [=](Trial& trial) { try_mp3(trial, style, mix); }, quick});
  };
  add({.frames = 0}, {});
  add({.frames = 2}, {.subbands = 16, .follow_phase = false}, true);
  for (const int subbands : {32, 16}) {
    const Mp3Mix uneven{.subbands = subbands, .left = 0.7F, .right = 0.4F, .follow_phase = false};
    for (int rate = 0; rate < mp3::rate_count; ++rate) {
      add({.rate_index = rate,
           .frames = rate < mp3::mpeg1_rates ? 20 : 24,
           .any_block_order = true},
          uneven);
    }
    add({.rate_index = 0, .channels = 1, .frames = 6}, {.subbands = subbands});
    add({.rate_index = 3, .channels = 1, .frames = 12}, {.subbands = subbands});
    add({.rate_index = 1, .frames = 6, .opposite_phase = true}, {.subbands = subbands});
  }
  for (const Mp3Fault& fault : {Mp3Fault{"too few bits", 0, 12, 1},
                                {"too many pairs", 12, 9, 289},
                                {"too loud", 21, 8, 255},
                                {"switched to a normal block", 33, 3, 4},
                                {"no such code table", 34, 5, 14}}) {
    cases.push_back({"mp3 decode", fault.name, [=](Trial& trial) { try_mp3_fault(trial, fault); }});
  }
}

}  // namespace sonatlas::check
