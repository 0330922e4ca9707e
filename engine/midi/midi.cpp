#include "engine/midi/midi.hpp"

#include <algorithm>
#include <array>
#include <tuple>

#include "base/error.hpp"
#include "base/text.hpp"
#include "engine/midi/track.hpp"

namespace sonatlas::midi {
namespace {

constexpr std::size_t most_warnings = 8;
constexpr int default_tempo_microseconds = 500000;
constexpr int drum_channel = 9;

std::size_t big_endian(std::string_view bytes) {
  std::size_t value = 0;
  for (const char byte : bytes) value = value << 8U | static_cast<unsigned char>(byte);
  return value;
}

std::size_t header_offset(std::string_view bytes) {
  constexpr std::size_t mac_binary_bytes = 128;
  const std::size_t found = bytes.substr(0, wrapper_bytes).find("MThd");
  if (found == 0 || found == std::string_view::npos) return found;
  const bool riff = bytes.starts_with("RIFF") && found >= 12 && bytes.substr(8, 4) == "RMID";
  return riff || (found == mac_binary_bytes && bytes[0] == 0) ? found : std::string_view::npos;
}

bool starts_with_chunk(std::string_view bytes) {
  return bytes.size() >= 8 &&
         std::all_of(bytes.begin(), bytes.begin() + 4, [](char c) { return c >= ' ' && c <= '~'; });
}

// The contents of the MTrk chunks. A chunk's length is believed when the file's end or another
// chunk follows it; otherwise the chunk runs up to the next track.
std::vector<std::string_view> track_chunks(std::string_view bytes) {
  std::vector<std::string_view> tracks;
  while (bytes.size() >= 8) {
    const bool is_track = bytes.starts_with("MTrk");
    std::size_t length = big_endian(bytes.substr(4, 4));
    if (!starts_with_chunk(bytes)) {
      bytes.remove_prefix(std::min(bytes.find("MTrk"), bytes.size()));
      continue;
    }
    bytes.remove_prefix(8);
    if (length > bytes.size() ||
        (length < bytes.size() && !starts_with_chunk(bytes.substr(length)))) {
      length = std::min(bytes.find("MTrk"), bytes.size());
    }
    if (is_track) tracks.push_back(bytes.substr(0, length));
    bytes.remove_prefix(length);
  }
  return tracks;
}

// From ticks to seconds.
class TempoMap {
 public:
  // `division` is the header's: ticks a quarter note or, with its top bit set, minus the SMPTE
  // frame rate and then ticks a frame.
  explicit TempoMap(int division) {
    const bool smpte = division >= 0x8000;
    const int ticks = smpte ? division & 0xFF : division;
    if (ticks == 0) fail("its header gives ticks no length");
    if (smpte) {
      const int frames = 256 - (division >> 8);
      stretches_.push_back({0, 0, 1 / ((frames == 29 ? 30000.0 / 1001 : frames) * ticks)});
    } else {
      ticks_per_quarter_ = ticks;
      stretches_.push_back({0, 0, default_tempo_microseconds * 1e-6 / ticks});
    }
  }

  // In order of time. Tempo does not move SMPTE time.
  void set_tempo(Ticks tick, int microseconds) {
    if (ticks_per_quarter_ == 0) return;
    stretches_.push_back({tick, seconds(tick), microseconds * 1e-6 / ticks_per_quarter_});
  }

  double seconds(Ticks tick) const {
    const Stretch& stretch = *std::prev(std::partition_point(
        stretches_.begin(), stretches_.end(), [&](const Stretch& s) { return s.tick <= tick; }));
    return stretch.seconds + static_cast<double>(tick - stretch.tick) * stretch.seconds_per_tick;
  }

 private:
  struct Stretch {
    Ticks tick;
    double seconds;
    double seconds_per_tick;
  };
  std::vector<Stretch> stretches_;
  int ticks_per_quarter_ = 0;
};

// Something that is on or off, over time.
class Switch {
 public:
  // In order of time.
  void set(Ticks tick, bool on) {
    if (on != (flips_.size() % 2 == 1)) flips_.push_back(tick);
  }
  bool is_on(Ticks tick) const { return flips_until(tick) % 2 == 1; }
  // The first time from `tick` on at which it is off.
  Ticks next_off(Ticks tick, Ticks never) const {
    const std::size_t flips = flips_until(tick);
    if (flips % 2 == 0) return tick;
    return flips < flips_.size() ? flips_[flips] : never;
  }

 private:
  std::size_t flips_until(Ticks tick) const {
    return std::upper_bound(flips_.begin(), flips_.end(), tick) - flips_.begin();
  }

  std::vector<Ticks> flips_;
};

struct ChannelState {
  Switch pedal;
  Switch drums;
};
using Channels = std::array<ChannelState, 16>;

// The tracks of a type 2 file are separate pieces: each follows the last, from the first tempo.
void append_track(Track track, bool in_sequence, Track& all) {
  const Ticks offset = in_sequence ? all.end : 0;
  if (offset > 0) {
    all.controls.push_back({offset, Control::Kind::tempo, 0, default_tempo_microseconds});
  }
  for (TickedNote& note : track.notes) {
    note.start += offset;
    note.end += offset;
    all.notes.push_back(note);
  }
  for (Control& control : track.controls) {
    control.tick += offset;
    all.controls.push_back(control);
  }
  all.end = std::max(all.end, track.end + offset);
}

// Follows the controls through time, and lists the score's tempos and time signatures.
Channels apply_controls(std::vector<Control>& controls, TempoMap& clock, Score& score) {
  std::stable_sort(controls.begin(), controls.end(),
                   [](const Control& a, const Control& b) { return a.tick < b.tick; });
  Channels channels;
  channels[drum_channel].drums.set(0, true);
  bool xg = false;
  for (const auto& [tick, kind, channel, value] : controls) {
    switch (kind) {
      case Control::Kind::tempo:
        clock.set_tempo(tick, value);
        score.tempos.push_back({clock.seconds(tick), 6e7 / value});
        break;
      case Control::Kind::time_signature:
        score.time_signatures.push_back({clock.seconds(tick), value >> 8, 1 << (value & 0xFF)});
        break;
      case Control::Kind::pedal:
        channels[channel].pedal.set(tick, value != 0);
        break;
      case Control::Kind::bank:
        // Drum kits are General MIDI 2's bank 120, and XG's 126 and 127, which in GS hold pitches.
        // Files select bank 0 on a drum channel out of habit, and mean nothing by it.
        if (channel != drum_channel && (xg || value == 120 || value == 121)) {
          channels[channel].drums.set(tick, value == 120 || value >= 126);
        }
        break;
      case Control::Kind::rhythm_part:
        channels[channel].drums.set(tick, value != 0);
        break;
      case Control::Kind::xg_mode:
        xg = true;
        break;
    }
  }
  return channels;
}

void time_notes(Track& all, const TempoMap& clock, const Channels& channels, Score& score) {
  std::stable_sort(all.notes.begin(), all.notes.end(), [](const auto& a, const auto& b) {
    return std::tie(a.start, a.pitch) < std::tie(b.start, b.pitch);
  });
  for (const TickedNote& note : all.notes) {
    const ChannelState& channel = channels[note.channel];
    (channel.drums.is_on(note.start) ? score.drums : score.notes)
        .push_back({.start_seconds = clock.seconds(note.start),
                    .end_seconds = clock.seconds(note.end),
                    .release_seconds = clock.seconds(channel.pedal.next_off(note.end, all.end)),
                    .pitch = note.pitch,
                    .velocity = note.velocity,
                    .channel = note.channel});
  }
  score.duration_seconds = clock.seconds(all.end);
}

}  // namespace

bool is_midi(std::string_view head) { return header_offset(head) != std::string_view::npos; }

Score parse_midi(std::string_view bytes) {
  const std::size_t offset = header_offset(bytes);
  if (offset == std::string_view::npos) fail("it has no MIDI header");
  bytes.remove_prefix(offset);
  if (bytes.size() < 14) fail("its header is cut short");
  const std::size_t header_length = big_endian(bytes.substr(4, 4));
  if (header_length < 6 || header_length > bytes.size() - 8) fail("its header has a wrong length");

  Score score;
  score.format = static_cast<int>(big_endian(bytes.substr(8, 2)));
  if (score.format > 2) fail("it is of type {}, and the standard has 0, 1 and 2", score.format);
  const auto declared_tracks = static_cast<int>(big_endian(bytes.substr(10, 2)));
  TempoMap clock(static_cast<int>(big_endian(bytes.substr(12, 2))));

  Track all;
  for (const std::string_view chunk : track_chunks(bytes.substr(8 + header_length))) {
    Track track = parse_track(chunk);
    if (++score.tracks == 1) score.title = track.name;
    if (!track.damage.empty() && score.warnings.size() < most_warnings) {
      score.warnings.push_back(fmt::format("track {} {}", score.tracks, track.damage));
    }
    append_track(std::move(track), score.format == 2, all);
  }
  if (score.tracks < declared_tracks) {
    if (score.tracks == 0) fail("it has no track");
    score.warnings.push_back(
        fmt::format("only {} of {} tracks are there", score.tracks, declared_tracks));
  }
  const Channels channels = apply_controls(all.controls, clock, score);
  time_notes(all, clock, channels, score);
  return score;
}

}  // namespace sonatlas::midi
