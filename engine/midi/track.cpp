#include "engine/midi/track.hpp"

#include <algorithm>
#include <deque>
#include <map>
#include <utility>

#include "base/error.hpp"

namespace sonatlas::midi {
namespace {

class ByteCursor {
 public:
  explicit ByteCursor(std::string_view bytes) : rest_(bytes) {}

  bool at_end() const { return rest_.empty(); }
  int peek() const {
    require(1);
    return static_cast<unsigned char>(rest_[0]);
  }
  int byte() { return static_cast<unsigned char>(take(1)[0]); }
  // Some programs write velocities above 127. Players clip them.
  int data_byte() { return std::min(byte(), 127); }

  std::string_view take(std::size_t count) {
    require(count);
    const std::string_view taken = rest_.substr(0, count);
    rest_.remove_prefix(count);
    return taken;
  }

  // Seven bits a byte, the highest first; every byte but the last has its top bit set.
  int variable_length() {
    int value = 0;
    for (int i = 0; i < 4; ++i) {
      const int next = byte();
      value = value << 7 | (next & 0x7F);
      if (next < 0x80) return value;
    }
    fail("has a number longer than four bytes");
  }

 private:
  void require(std::size_t count) const {
    if (rest_.size() < count) fail("is cut short");
  }

  std::string_view rest_;
};

// A key going down or, with no velocity, coming up.
struct KeyEvent {
  Ticks tick;
  int channel;
  int pitch;
  int velocity;
};
constexpr int every_pitch = -1;

// A key that is struck again before it comes up holds two notes, which end in the order they
// began. But where a track strikes a key more often than it lets go, one release ends them all:
// otherwise every later note would wait for the release of the next.
std::vector<TickedNote> pair_key_events(const std::vector<KeyEvent>& events, Ticks track_end) {
  struct KeyState {
    std::deque<std::size_t> held;
    std::int64_t unreleased = 0;
  };
  std::map<std::pair<int, int>, KeyState> keys;
  for (const KeyEvent& event : events) {
    keys[{event.channel, event.pitch}].unreleased += event.velocity > 0 ? 1 : -1;
  }
  std::vector<TickedNote> notes;
  const auto end_oldest = [&](KeyState& key, Ticks tick) {
    notes[key.held.front()].end = tick;
    key.held.pop_front();
  };
  for (const KeyEvent& event : events) {
    auto found = keys.find({event.channel, event.pitch});
    KeyState& key = found->second;
    if (event.pitch == every_pitch) {
      for (; found != keys.end() && found->first.first == event.channel; ++found) {
        while (!found->second.held.empty()) end_oldest(found->second, event.tick);
      }
    } else if (event.velocity > 0) {
      key.held.push_back(notes.size());
      notes.push_back({event.tick, track_end, event.channel, event.pitch, event.velocity});
    } else if (!key.held.empty()) {
      do {
        end_oldest(key, event.tick);
      } while (key.unreleased > 0 && !key.held.empty() &&
               notes[key.held.front()].start < event.tick);
    }
  }
  return notes;
}

class TrackReader {
 public:
  explicit TrackReader(std::string_view bytes) : cursor_(bytes) {}

  Track read() {
    try {
      while (!ended_ && !cursor_.at_end()) read_event();
    } catch (const Error& error) {
      track_.damage = error.what();
    }
    track_.notes = pair_key_events(key_events_, track_.end);
    return std::move(track_);
  }

 private:
  void read_event() {
    now_ += cursor_.variable_length();
    // The standard ends running status at a meta or exclusive event, but real files carry it on.
    const int status = cursor_.peek() >= 0x80 ? cursor_.byte() : running_status_;
    if (status == 0) fail("has data where an event should begin");
    if (status < 0xF0) {
      running_status_ = status;
      read_channel_event(status >> 4, status & 0x0F);
    } else if (status == 0xFF) {
      const int type = cursor_.byte();
      read_meta_event(type, cursor_.take(cursor_.variable_length()));
    } else if (status == 0xF0 || status == 0xF7) {
      read_exclusive(cursor_.take(cursor_.variable_length()));
    } else if (status <= 0xF3) {
      // System messages belong on a cable, but some recorders save them. The rest have no data.
      cursor_.take(status == 0xF2 ? 2 : 1);
    }
    track_.end = now_;
  }

  void read_channel_event(int kind, int channel) {
    const int first = cursor_.data_byte();
    const int second = kind == 0xC || kind == 0xD ? 0 : cursor_.data_byte();
    if (kind == 0x8 || kind == 0x9) {
      key_events_.push_back({now_, channel, first, kind == 0x9 ? second : 0});
    }
    if (kind != 0xB) return;
    constexpr int bank_select = 0, damper = 64, all_sound_off = 120, reset = 121, notes_off = 123;
    if (first == bank_select) add(Control::Kind::bank, channel, second);
    if (first == damper) add(Control::Kind::pedal, channel, second >= 64 ? 1 : 0);
    if (first == reset) add(Control::Kind::pedal, channel, 0);
    if (first == all_sound_off || first >= notes_off) {
      key_events_.push_back({now_, channel, every_pitch, 0});
    }
  }

  void read_meta_event(int type, std::string_view data) {
    constexpr int track_name = 0x03, end_of_track = 0x2F, tempo = 0x51, time_signature = 0x58;
    const auto at = [&](int i) -> int { return static_cast<unsigned char>(data[i]); };
    if (type == track_name && track_.name.empty()) track_.name = data;
    if (type == end_of_track) ended_ = true;
    if (type == tempo && data.size() >= 3) {
      const int microseconds = at(0) << 16 | at(1) << 8 | at(2);
      if (microseconds > 0) add(Control::Kind::tempo, 0, microseconds);
    }
    if (type == time_signature && data.size() >= 2 && at(0) > 0 && at(1) <= 8) {
      add(Control::Kind::time_signature, 0, at(0) << 8 | at(1));
    }
  }

  // Only the messages that move drums to other channels matter. data[1] is a device number.
  void read_exclusive(std::string_view data) {
    using namespace std::string_view_literals;
    if (data.size() < 7) return;
    if (data[0] == 0x43 && data.substr(2, 4) == "\x4C\x00\x00\x7E"sv) {
      add(Control::Kind::xg_mode, 0, 1);
    }
    if (data.size() >= 8 && data[0] == 0x41 && data.substr(2, 3) == "\x42\x12\x40"sv &&
        (data[5] & 0xF0) == 0x10 && data[6] == 0x15) {
      // GS numbers its parts with the tenth channel first.
      const int part = data[5] & 0x0F;
      const int channel = part == 0 ? 9 : part - (part <= 9 ? 1 : 0);
      add(Control::Kind::rhythm_part, channel, data[7] != 0 ? 1 : 0);
    }
  }

  void add(Control::Kind kind, int channel, int value) {
    track_.controls.push_back({now_, kind, channel, value});
  }

  ByteCursor cursor_;
  Track track_;
  std::vector<KeyEvent> key_events_;
  Ticks now_ = 0;
  int running_status_ = 0;
  bool ended_ = false;
};

}  // namespace

Track parse_track(std::string_view bytes) { return TrackReader(bytes).read(); }

}  // namespace sonatlas::midi
