// A MIDI file as samples, so that whatever takes audio takes it too.
#pragma once

#include <memory>

#include "engine/audio/byte_source.hpp"
#include "engine/midi/player.hpp"

namespace sonatlas::audio {

class MidiSound {
 public:
  // Null unless the source is a MIDI file. Throws UnreadableAudio for one that gives no notes.
  static std::unique_ptr<MidiSound> open(ByteSource& source, SampleFormat format);

  MidiSound(midi::Score score, SampleFormat format);

  const std::shared_ptr<const midi::Score>& score() const { return score_; }
  int rate_hz() const { return rate_hz_; }
  // As Decoder::read(). It ends with the file's last event, or before with its last sound.
  std::span<const float> read();

 private:
  std::shared_ptr<const midi::Score> score_;
  int rate_hz_;
  bool stereo_;
  midi::Player player_;
  double samples_left_;
  std::vector<float> block_;
};

}  // namespace sonatlas::audio
