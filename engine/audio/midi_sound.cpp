#include "engine/audio/midi_sound.hpp"

#include <algorithm>
#include <cmath>

#include "base/text.hpp"

namespace sonatlas::audio {
namespace {

// The instrument has little above 5 kHz.
constexpr int midi_rate_hz = 11025;
constexpr double midi_block_samples = 4096;

}  // namespace

std::unique_ptr<MidiSound> MidiSound::open(ByteSource& source, SampleFormat format) {
  if (!source.is_file() || !midi::is_midi(source.read_at(0, midi::wrapper_bytes))) return nullptr;
  if (source.size() > midi::largest_file_bytes) {
    throw UnreadableAudio(fmt::format("unreadable: a MIDI file is past the limit of {}",
                                      readable_size(midi::largest_file_bytes)));
  }
  const std::string bytes = source.read_at(0, source.size());
  midi::Score score;
  try {
    score = midi::parse_midi(bytes);
  } catch (const Error& error) {
    throw UnreadableAudio(fmt::format("unreadable as MIDI: {}", error.what()));
  }
  if (score.notes.empty() && score.drums.empty()) {
    throw UnreadableAudio("no audio: it is a MIDI file that holds no notes");
  }
  return std::make_unique<MidiSound>(std::move(score), format);
}

// A file of a stroke or two may end as its last note starts.
MidiSound::MidiSound(midi::Score score, SampleFormat format)
    : score_(std::make_shared<const midi::Score>(std::move(score))),
      rate_hz_(format.rate_hz > 0 ? format.rate_hz : midi_rate_hz),
      stereo_(format.stereo),
      player_(*score_, rate_hz_),
      samples_left_(std::round(std::max(score_->duration_seconds, 1.0) * rate_hz_)) {}

std::span<const float> MidiSound::read() {
  block_.resize(static_cast<std::size_t>(std::min(samples_left_, midi_block_samples)));
  const Index count = block_.empty() ? 0 : player_.read(block_);
  samples_left_ -= static_cast<double>(count);
  block_.resize(stereo_ ? 2 * count : count);
  for (Index i = stereo_ ? count : 0; i-- > 0;) block_[2 * i] = block_[2 * i + 1] = block_[i];
  return block_;
}

}  // namespace sonatlas::audio
