#include "engine/neural/patch_tap.hpp"

#include <algorithm>
#include <cmath>
#include <deque>
#include <numeric>
#include <optional>
#include <utility>

#include "engine/audio/resampler.hpp"
#include "engine/features/loudness.hpp"

namespace sonatlas::neural {
namespace {

// -17 dB of full scale: usual for the commercial recordings that such networks learn from.
constexpr double network_rms = 0.1413;

bool is_audible(float sample) { return std::abs(sample) > 1e-6F; }

float peak_of(std::span<const float> samples) {
  return std::transform_reduce(
      samples.begin(), samples.end(), 0.0F, [](float a, float b) { return std::max(a, b); },
      [](float sample) { return std::abs(sample); });
}

// Filled in when the patch's batch has run.
using PatchOutput = std::shared_ptr<std::vector<float>>;

// Gathers patches, across songs, into batches of the size that suits the back end.
class PatchQueue {
 public:
  PatchQueue(const Network& network, Backend& backend)
      : shape_(network.shape()),
        runner_(network.prepare(backend)),
        batch_(std::clamp<Index>(backend.batch_bytes() / shape_.bytes_per_patch, 1, 256)) {}

  PatchOutput add(std::vector<float> samples) {
    PatchOutput output = std::make_shared<std::vector<float>>();
    waiting_.emplace_back(std::move(samples), output);
    if (std::ssize(waiting_) >= batch_) run_all();
    return output;
  }

  void run_all() {
    while (!waiting_.empty()) {
      try {
        run_first(std::min(batch_, std::ssize(waiting_)));
      } catch (const OutOfMemory&) {
        if (batch_ == 1) throw;
        batch_ /= 2;
      }
    }
  }

 private:
  void run_first(Index count) {
    Matrix patches(count, shape_.patch_samples);
    for (Index i = 0; i < count; ++i) {
      std::copy_n(waiting_[i].first.begin(), shape_.patch_samples, &patches(i, 0));
    }
    const Matrix outputs = runner_->run(patches);
    for (Index i = 0; i < count; ++i, waiting_.pop_front()) {
      waiting_.front().second->assign(outputs.row(i).begin(), outputs.row(i).end());
    }
  }

  NetworkShape shape_;
  std::unique_ptr<NetworkRunner> runner_;
  Index batch_;
  std::deque<std::pair<std::vector<float>, PatchOutput>> waiting_;
};

// One patch's worth of a song, at the song's own rate.
struct Slot {
  Index start = 0;
  Index length = 0;
  float peak = 0;
  std::vector<float> samples;  // given up once there is an output
  PatchOutput output;
  double power = -1;  // the mean square, once it has been asked for

  double mean_square() {
    if (power >= 0) return power;
    const auto add_square = [](double sum, double sample) { return sum + sample * sample; };
    power = std::accumulate(samples.begin(), samples.end(), 0.0, add_square) /
            static_cast<double>(std::max<std::size_t>(samples.size(), 1));
    return power;
  }
};

// The song is cut into slots from its first sound on. Its length is not known until it ends, so
// every n-th slot is kept, and n doubles whenever there are too many: those kept are always evenly
// spread over what has been heard. Only the ones chosen at the end are resampled.
class PatchTap final : public analysis::SampleTap {
 public:
  PatchTap(std::shared_ptr<const Network> network, Backend& backend, const NeuralOptions& options)
      : network_(std::move(network)),
        shape_(network_->shape()),
        queue_(*network_, backend),
        patches_(options.patches),
        equal_loudness_(options.equal_loudness),
        most_kept_(std::max<Index>(32, 2 * patches_ + 4)) {}

  void begin_song(int rate_hz) override {
    if (rate_hz != rate_hz_) resampler_.reset();
    rate_hz_ = rate_hz;
    slot_samples_ = (shape_.patch_samples * rate_hz + shape_.rate_hz - 1) / shape_.rate_hz;
    position_ = 0;
    slots_seen_ = 0;
    keep_every_ = 1;
    highest_peak_ = 0;
    filling_ = {};
    kept_.clear();
  }

  void push(std::span<const float> mono) override {
    while (!mono.empty()) {
      if (filling_.length == 0) {  // a slot begins with a sound, so silence takes none
        const Index silent = std::find_if(mono.begin(), mono.end(), is_audible) - mono.begin();
        position_ += silent;
        filling_.start = position_;
        mono = mono.subspan(silent);
      }
      const Index taken = std::min(slot_samples_ - filling_.length, std::ssize(mono));
      if (slots_seen_ % keep_every_ == 0) {
        filling_.samples.reserve(slot_samples_);
        filling_.samples.insert(filling_.samples.end(), mono.begin(), mono.begin() + taken);
      }
      filling_.peak = std::max(filling_.peak, peak_of(mono.first(taken)));
      filling_.length += taken;
      position_ += taken;
      mono = mono.subspan(taken);
      if (filling_.length == slot_samples_) end_slot();
    }
  }

  void end_song(const features::SongExtent& extent) override {
    if (!filling_.samples.empty() || kept_.empty()) kept_.push_back(std::move(filling_));
    const Index sound_start = std::llround(extent.sound_start_seconds * rate_hz_);
    const Index sound_end = sound_start + std::llround(extent.sound_seconds * rate_hz_);
    const auto sounding = [&](const Slot& slot) {
      return std::min(slot.start + slot.length, sound_end) - std::max(slot.start, sound_start);
    };
    std::vector<Slot*> whole;
    for (Slot& slot : kept_) {
      if (sounding(slot) >= slot_samples_ - slot_samples_ / 20) whole.push_back(&slot);
    }
    const auto holds_a_pause = [&](const Slot* slot) {
      return std::ranges::any_of(extent.pauses, [&](features::Pause pause) {
        const Index start = sound_start + std::llround(pause.start_seconds * rate_hz_);
        const Index end = start + std::llround(pause.seconds * rate_hz_);
        return std::min(slot->start + slot->length, end) - std::max(slot->start, start) >
               slot_samples_ / 20;
      });
    };
    if (!std::ranges::all_of(whole, holds_a_pause)) std::erase_if(whole, holds_a_pause);
    if (whole.empty()) {  // less sound than one patch: it is repeated to fill one
      Slot& best = *std::max_element(kept_.begin(), kept_.end(), [&](const auto& a, const auto& b) {
        return sounding(a) < sounding(b);
      });
      if (!best.output && sounding(best) > 0) {
        const Index lead = std::max<Index>(sound_start - best.start, 0);
        best.samples.erase(best.samples.begin(), best.samples.begin() + lead);
        best.samples.resize(sounding(best));
      }
      whole.push_back(&best);
    }

    const Index count = patches_ == 0 ? std::ssize(whole) : std::min(patches_, std::ssize(whole));
    const float gain = gain_for(whole);
    std::vector<PatchOutput> outputs;
    for (Index i = 0; i < count; ++i) {  // the middle of each of `count` equal parts
      Slot& slot = *whole[(2 * i + 1) * std::ssize(whole) / (2 * count)];
      if (!slot.output) submit(slot, gain);
      outputs.push_back(slot.output);
    }
    ended_.push_back(std::move(outputs));
    kept_.clear();
  }

  void finish_batch(std::span<analysis::SongAnalysis> songs) override {
    const std::vector<std::vector<PatchOutput>> ended = std::exchange(ended_, {});
    queue_.run_all();
    for (std::size_t i = 0; i < songs.size(); ++i) {
      const std::vector<float> mean = mean_output(ended.at(i));
      const auto tags = mean.begin() + shape_.embedding_size;
      songs[i].embedding.assign(mean.begin(), tags);
      songs[i].tags.assign(tags, mean.end());
    }
  }

 private:
  void end_slot() {
    // A long pause would otherwise crowd the music out of the slots that are kept.
    highest_peak_ = std::max<double>(highest_peak_, filling_.peak);
    const bool silent =
        filling_.peak * filling_.peak < features::pause_power(highest_peak_ * highest_peak_);
    if (!silent && slots_seen_++ % keep_every_ == 0) kept_.push_back(std::move(filling_));
    filling_ = {};
    if (std::ssize(kept_) <= most_kept_) return;
    if (patches_ == 0) {  // all are wanted, so the oldest goes now, at the level of the song so far
      std::vector<Slot*> heard;
      heard.reserve(kept_.size());
      for (Slot& slot : kept_) heard.push_back(&slot);
      submit(kept_[kept_.size() - 1 - most_kept_], gain_for(heard));
      return;
    }
    for (std::size_t i = 2; i < kept_.size(); i += 2) kept_[i / 2] = std::move(kept_[i]);
    kept_.resize((kept_.size() + 1) / 2);
    keep_every_ *= 2;
  }

  float gain_for(const std::vector<Slot*>& slots) const {
    if (!equal_loudness_) return 1;
    double sum = 0;
    for (Slot* slot : slots) sum += slot->mean_square();
    return sum > 0 ? network_rms / std::sqrt(sum / static_cast<double>(slots.size())) : 1;
  }

  void submit(Slot& slot, float gain) {
    std::vector<float> samples = std::exchange(slot.samples, {});
    const std::size_t period = std::max<std::size_t>(samples.size(), 1);
    samples.resize(slot_samples_);
    for (std::size_t i = period; i < samples.size(); ++i) samples[i] = samples[i - period];
    if (rate_hz_ != shape_.rate_hz) {
      if (!resampler_) resampler_.emplace(rate_hz_, shape_.rate_hz, 1, true);
      audio::SampleVector resampled;
      resampler_->push(samples, resampled);
      resampler_->finish(resampled);
      samples.assign(resampled.begin(), resampled.end());
    }
    samples.resize(shape_.patch_samples);
    for (float& sample : samples) sample *= gain;
    slot.output = queue_.add(std::move(samples));
  }

  static std::vector<float> mean_output(const std::vector<PatchOutput>& outputs) {
    std::vector<float> mean(outputs.front()->size());
    for (std::size_t c = 0; c < mean.size(); ++c) {
      double sum = 0;
      for (const PatchOutput& output : outputs) sum += (*output)[c];
      if (!std::isfinite(sum)) throw Error("the model gives NaN or infinity: its file is damaged");
      mean[c] = static_cast<float>(sum / static_cast<double>(outputs.size()));
    }
    return mean;
  }

  std::shared_ptr<const Network> network_;
  NetworkShape shape_;
  PatchQueue queue_;
  Index patches_;
  bool equal_loudness_;
  Index most_kept_;

  int rate_hz_ = 0;
  std::optional<audio::Resampler> resampler_;
  Index slot_samples_ = 0;
  Index position_ = 0;
  Index slots_seen_ = 0;
  Index keep_every_ = 1;
  double highest_peak_ = 0;
  Slot filling_;
  std::vector<Slot> kept_;
  std::vector<std::vector<PatchOutput>> ended_;
};

}  // namespace

std::unique_ptr<analysis::SampleTap> make_patch_tap(std::shared_ptr<const Network> network,
                                                    Backend& backend,
                                                    const NeuralOptions& options) {
  return std::make_unique<PatchTap>(std::move(network), backend, options);
}

}  // namespace sonatlas::neural
