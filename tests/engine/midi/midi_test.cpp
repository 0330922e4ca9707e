#include "engine/midi/midi.hpp"

#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>

#include <algorithm>
#include <cmath>
#include <tuple>

#include "base/error.hpp"
#include "base/random.hpp"
#include "engine/midi/player.hpp"
#include "tests/support/files.hpp"

namespace sonatlas::midi {
namespace {

using testing::DoubleNear;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::Pointwise;

std::string bytes(std::initializer_list<int> values) { return {values.begin(), values.end()}; }

std::string chunk(const std::string& name, const std::string& content) {
  const auto size = static_cast<int>(content.size());
  return name + bytes({size >> 24, size >> 16, size >> 8, size}) + content;
}

std::string header(int format, int tracks, int division = 100) {
  return chunk("MThd", bytes({0, format, tracks >> 8, tracks, division >> 8, division}));
}

std::string track(const std::string& events) {
  return chunk("MTrk", events + bytes({0, 0xFF, 0x2F, 0}));
}

std::string tempo(int delay, int microseconds) {
  return bytes({delay, 0xFF, 0x51, 3, microseconds >> 16, microseconds >> 8, microseconds});
}

// At the default tempo and 100 ticks a quarter, it lasts half a second.
std::string quarter(int pitch, int channel = 0) {
  return bytes({0, 0x90 + channel, pitch, 80, 100, 0x80 + channel, pitch, 0});
}

Score one_track(const std::string& events) { return parse_midi(header(0, 1) + track(events)); }

template <class T>
std::vector<T> column(const std::vector<Note>& notes, T Note::*member) {
  std::vector<T> values(notes.size());
  std::transform(notes.begin(), notes.end(), values.begin(),
                 [&](const Note& note) { return note.*member; });
  return values;
}

auto seconds_are(const std::vector<double>& seconds) {
  return Pointwise(DoubleNear(1e-9), seconds);
}

TEST(Midi, ATempoInOneTrackTimesTheOthers) {
  const Score score = parse_midi(header(1, 2) + track(quarter(60) + quarter(62) + quarter(64)) +
                                 track(tempo(100, 1000000) + tempo(50, 250000)));
  EXPECT_THAT(column(score.notes, &Note::end_seconds), seconds_are({0.5, 1.125, 1.375}));
  ASSERT_EQ(score.tempos.size(), 2);
  EXPECT_DOUBLE_EQ(score.tempos[1].seconds, 1);
  EXPECT_DOUBLE_EQ(score.tempos[1].quarters_per_minute, 240);
}

TEST(Midi, TypeTwoTracksFollowOneAnotherWithTheirOwnTempo) {
  const Score score =
      parse_midi(header(2, 2) + track(tempo(0, 1000000) + quarter(60)) + track(quarter(62)));
  EXPECT_THAT(column(score.notes, &Note::end_seconds), seconds_are({1, 1.5}));
}

TEST(Midi, SmpteTimeIgnoresTempo) {
  const auto length = [](int frames, int ticks) {
    return parse_midi(header(0, 1, (256 - frames) << 8 | ticks) +
                      track(tempo(0, 900000) + quarter(60)))
        .duration_seconds;
  };
  EXPECT_DOUBLE_EQ(length(25, 40), 0.1);
  EXPECT_DOUBLE_EQ(length(29, 100), 1001.0 / 30000);
}

TEST(Midi, RunningStatusOutlivesOtherEvents) {
  const Score score =
      one_track(bytes({0,   0x90, 60, 80, 0,    0xF0, 2, 1, 0xF7, 0, 0xF2, 1,  2,   0,  0xF8,
                       100, 60,   0,  0,  0xFF, 0x59, 2, 3, 0,    0, 62,   80, 100, 62, 0}));
  EXPECT_THAT(column(score.notes, &Note::pitch), ElementsAre(60, 62));
  EXPECT_THAT(score.warnings, IsEmpty());
}

TEST(Midi, OverlappingUnisonsEndInOrder) {
  const Score score = one_track(bytes({0, 0x90, 60, 80, 50, 60, 80, 50, 60, 0, 100, 60, 0}));
  EXPECT_THAT(column(score.notes, &Note::end_seconds), seconds_are({0.5, 1}));
}

TEST(Midi, AMissingReleaseDoesNotLengthenLaterNotes) {
  const Score score =
      one_track(bytes({0, 0x90, 60, 80}) + quarter(62) + quarter(60) + quarter(62) + quarter(60));
  EXPECT_THAT(column(score.notes, &Note::end_seconds), seconds_are({1, 0.5, 1, 1.5, 2}));
}

TEST(Midi, AllNotesOffEndsOneChannel) {
  const Score score =
      one_track(bytes({0, 0x90, 60, 80, 0, 0x91, 62, 80, 100, 0xB0, 123, 0, 100, 0xC0, 1}));
  EXPECT_THAT(column(score.notes, &Note::end_seconds), seconds_are({0.5, 1}));
}

TEST(Midi, DrumsAreKeptApartOnAnyChannel) {
  const std::string roland =
      bytes({0, 0xF0, 10, 0x41, 0x10, 0x42, 0x12, 0x40, 0x1A, 0x15, 2, 0x0F, 0xF7});
  const std::string yamaha = bytes({0, 0xF0, 8, 0x43, 0x10, 0x4C, 0, 0, 0x7E, 0, 0xF7});
  const std::string bank = bytes({0, 0xB2, 0, 127});
  const Score score = one_track(quarter(1, 9) + quarter(2, 10) + roland + quarter(3, 10) + bank +
                                quarter(4, 2) + yamaha + bank + quarter(5, 2));
  EXPECT_THAT(column(score.drums, &Note::pitch), ElementsAre(1, 3, 5));
  EXPECT_THAT(column(score.notes, &Note::pitch), ElementsAre(2, 4));
}

TEST(Midi, WrappersAndPaddingChangeNothing) {
  const std::string tracks = track(quarter(60)) + track(quarter(64));
  const std::string plain = header(1, 2) + tracks;
  std::string wrong_length = plain;
  wrong_length[21] = 3;
  for (const std::string& file :
       {"RIFF" + bytes({0, 0, 0, 0}) + "RMIDdata" + bytes({0, 0, 0, 0}) + plain,
        std::string(128, '\0') + plain, plain + std::string(50, '\x1A'), wrong_length,
        header(1, 2) + chunk("XFIH", "MTrk") + tracks,
        chunk("MThd", header(1, 2).substr(8) + "more") + tracks}) {
    EXPECT_TRUE(is_midi(file));
    EXPECT_EQ(parse_midi(file).notes, parse_midi(plain).notes);
  }
  EXPECT_FALSE(is_midi(""));
  EXPECT_FALSE(is_midi("ID3" + plain));
}

TEST(Midi, ErrorsNameTheCause) {
  EXPECT_FAILS_WITH(parse_midi(""), Error, "no MIDI header");
  EXPECT_FAILS_WITH(parse_midi("MThd"), Error, "cut short");
  EXPECT_FAILS_WITH(parse_midi(header(3, 1) + track("")), Error, "type 3");
  EXPECT_FAILS_WITH(parse_midi(header(0, 1, 0) + track("")), Error, "ticks no length");
  EXPECT_FAILS_WITH(parse_midi(header(0, 1)), Error, "no track");
}

TEST(Midi, DamageCostsOnlyTheRestOfItsTrack) {
  const Score score =
      parse_midi(header(1, 3) + track(quarter(60) + bytes({0xFF, 0xFF, 0xFF, 0xFF}) + quarter(61)) +
                 track(quarter(62)));
  EXPECT_THAT(column(score.notes, &Note::pitch), ElementsAre(60, 62));
  EXPECT_THAT(score.warnings, ElementsAre(HasSubstr("track 1 has a number"), HasSubstr("2 of 3")));
}

std::string delay_bytes(int ticks) {
  std::string text = bytes({ticks & 0x7F});
  for (ticks >>= 7; ticks > 0; ticks >>= 7) text.insert(0, bytes({0x80 | (ticks & 0x7F)}));
  return text;
}

// A random file, written in any of the ways that the standard allows, with the notes that it means.
std::pair<std::string, std::vector<Note>> random_file(std::uint64_t seed) {
  Random random(seed);
  const auto below = [&](int count) { return static_cast<int>(random.below(count)); };
  const int tracks = 1 + below(4), division = 1 + below(960), microseconds = 1 + below(2000000);
  const double tick_seconds = microseconds * 1e-6 / division;
  std::string file = header(1, tracks, division);
  std::vector<Note> notes;
  for (int channel = 0; channel < tracks; ++channel) {
    std::string events = tempo(0, microseconds);
    int running = 0, now = 0;
    const auto add = [&](int status, int pitch, int velocity) {
      const int delay = 1 + below(1 << below(23));
      now += delay;
      events += delay_bytes(delay);
      if (status != running || below(2) == 0) events += bytes({running = status});
      events += bytes({pitch, velocity});
      if (below(5) == 0) events += bytes({0, 0xFF, 1, 4}) + "MTrk";
      return now * tick_seconds;
    };
    for (int count = below(20); count > 0; --count) {
      Note note{.pitch = below(128), .velocity = 1 + below(127), .channel = channel};
      note.start_seconds = add(0x90 + channel, note.pitch, note.velocity);
      note.end_seconds = add((below(2) == 0 ? 0x80 : 0x90) + channel, note.pitch, 0);
      note.release_seconds = note.end_seconds;
      notes.push_back(note);
    }
    file += track(events);
  }
  std::stable_sort(notes.begin(), notes.end(), [](const Note& a, const Note& b) {
    return std::tie(a.start_seconds, a.pitch) < std::tie(b.start_seconds, b.pitch);
  });
  return {file, notes};
}

RC_GTEST_PROP(Midi, ReadsBackWhatWasWritten, (std::uint64_t seed)) {
  const auto [file, notes] = random_file(seed);
  const Score score = parse_midi(file);
  RC_ASSERT(score.notes == notes);
  RC_ASSERT(score.warnings.empty());
}

RC_GTEST_PROP(Midi, ADamagedFileGivesSoundNotes, (std::uint64_t seed)) {
  constexpr Index intact = 22;  // up to the first track's content
  Random random(seed);
  std::string file = random_file(seed).first;
  for (int i = 0; i < 5; ++i) {
    file[intact + random.below(std::ssize(file) - intact)] = static_cast<char>(random.bits());
  }
  file.resize(file.size() - random.below(std::ssize(file) - intact));
  const Score score = parse_midi(file);
  for (const Note& note : score.notes) {
    RC_ASSERT(0 <= note.start_seconds && note.start_seconds <= note.end_seconds);
    RC_ASSERT(note.end_seconds <= note.release_seconds &&
              note.release_seconds <= score.duration_seconds);
    RC_ASSERT(note.pitch < 128 && note.velocity > 0 && note.velocity < 128);
  }
}

Score published(const std::string& name) {
  return parse_midi(read_file(test::data_path("formats/midi/test-" + name + ".mid")));
}

TEST(Midi, PublishedScalesAreScales) {
  SKIP_WITHOUT_DATA("formats/midi");
  for (const std::string name : {"c-major-scale", "corrupt-file-missing-byte", "non-midi-track",
                                 "running-status-metaevent", "smpte-offset", "vlq-4-byte"}) {
    const Score score = published(name);
    EXPECT_THAT(column(score.notes, &Note::pitch), ElementsAre(60, 62, 64, 65, 67, 69, 71, 72))
        << name;
    EXPECT_NEAR(score.duration_seconds, 4, 1e-9) << name;
    EXPECT_EQ(score.warnings.empty(), !name.starts_with("corrupt")) << name;
  }
}

TEST(Midi, OtherPublishedCases) {
  SKIP_WITHOUT_DATA("formats/midi");
  const Score together = published("2-tracks-type-1");
  EXPECT_EQ(together.notes.size(), 16);
  EXPECT_EQ(published("2-tracks-type-0").notes, together.notes);
  EXPECT_NEAR(published("2-tracks-type-2").duration_seconds, 2 * together.duration_seconds, 1e-9);
  EXPECT_THAT(published("all-gm-percussion").notes, IsEmpty());
  EXPECT_GE(published("all-gm-percussion").drums.size(), 61);
  EXPECT_THAT(published("empty").notes, IsEmpty());
  EXPECT_GT(published("karaoke-kar").notes.size(), 20);
  EXPECT_FAILS_WITH(published("not-a-midi-file"), Error, "no MIDI header");
  const Score damper = published("control-40-damper");
  EXPECT_EQ(damper.notes.front().release_seconds, damper.notes.front().end_seconds);
  EXPECT_GT(damper.notes.back().release_seconds, damper.notes.back().end_seconds);
}

std::vector<float> played(const Score& score, Index block_size) {
  Player player(score, 8000);
  std::vector<float> all, block(block_size);
  while (const Index count = player.read(block))
    all.insert(all.end(), block.begin(), block.begin() + count);
  return all;
}

TEST(Player, SoundsANoteAtItsTimeAndPitch) {
  const Score score{.notes = {{1, 2, 2, 69, 100, 0}}};
  const std::vector<float> samples = played(score, 1000);
  ASSERT_NEAR(samples.size(), 16000, 1000);
  int rises = 0;
  for (int i = 1; i < 16000; ++i) rises += samples[i - 1] < 0 && samples[i] >= 0 ? 1 : 0;
  EXPECT_NEAR(rises, 440, 1);
  EXPECT_EQ(std::count(samples.begin(), samples.begin() + 8000, 0.0F), 8000);
  EXPECT_THAT(played(score, 77), Pointwise(testing::FloatNear(1e-6), samples));
  EXPECT_THAT(played({}, 10), IsEmpty());
}

TEST(Player, NeverClips) {
  const std::vector<float> samples =
      played({.notes = std::vector<Note>(200, {0, 0.1, 0.1, 48, 127, 0})}, 256);
  const auto [least, most] = std::minmax_element(samples.begin(), samples.end());
  EXPECT_GE(*least, -1);
  EXPECT_THAT(*most, testing::AllOf(testing::Gt(0.9), testing::Le(1)));
}

}  // namespace
}  // namespace sonatlas::midi
