#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cmath>
#include <functional>
#include <numbers>

#include "base/random.hpp"
#include "base/text.hpp"
#include "engine/features/frame_extractor.hpp"
#include "engine/synth/synth.hpp"
#include "engine/tonal/analyze.hpp"
#include "engine/tonal/chroma.hpp"
#include "engine/tonal/spiral.hpp"
#include "kernels/cpu/cpu_backend.hpp"
#include "tests/support/files.hpp"

namespace sonatlas::tonal {
namespace {

using midi::Note;
using testing::DoubleNear;
using testing::Each;
using testing::ElementsAre;
using testing::Pointwise;

Key named(std::string_view name) { return parse_key(name).value_or(-2); }

TEST(KeyNames, ComeBackFromEverySpelling) {
  for (Key key = unknown_key; key < key_count; ++key) EXPECT_EQ(parse_key(key_name(key)), key);
  for (const char* text : {"Gb minor", "F♯m", "f# min", " F-sharp Minor\r", "G♭:min", "fis-Moll",
                           "f#", "11A", "4m", "F# MINOR"}) {
    EXPECT_EQ(key_name(named(text)), "F# minor") << text;
  }
  for (const char* text :
       {"Bb", "BbM", "B flat major", "A#:maj", "B-Dur", "6B", "11d", "bb major"}) {
    EXPECT_EQ(key_name(named(text)), "A# major") << text;
  }
  EXPECT_EQ(key_name(named("Es-Dur")), "D# major");
  EXPECT_EQ(key_name(named("h-Moll")), "B minor");
  EXPECT_EQ(key_name(named("Cb major")), "B major");
  for (const char* text : {"Q major", "C dorian", "13A", "7", "major", "A sharpish"}) {
    EXPECT_EQ(parse_key(text), std::nullopt) << text;
  }
}

TEST(KeyScores, FollowMirex) {
  const auto score = [](const char* truth, const char* estimate) {
    return mirex_score(named(truth), named(estimate));
  };
  EXPECT_THAT((std::vector{score("C", "C"), score("C", "G"), score("C", "F"), score("C", "a"),
                           score("a", "C"), score("a", "A"), score("a", "e"), score("C", "g"),
                           score("C", ""), score("", "")}),
              ElementsAre(1, 0.5, 0, 0.3, 0.3, 0.2, 0.5, 0, 0, 0));
}

TEST(KeyDistributions, AreNearWhenTheirKeysAre) {
  const auto of = [](const std::vector<Key>& keys) { return key_distribution(keys); };
  const KeyDistribution c_and_g = of({0, 0, unknown_key, 0, 7});
  EXPECT_FLOAT_EQ(c_and_g[0], 0.75);
  EXPECT_EQ(key_distribution_distance(c_and_g, c_and_g), 0);
  EXPECT_LT(key_distribution_distance(of({0}), of({7})),
            key_distribution_distance(of({0}), of({6})));
  EXPECT_NEAR(key_distribution_distance(of({0}), of({6})), 1, 1e-6);
  EXPECT_NEAR(key_distribution_distance(c_and_g, of({3, 3, 3, 10}), true), 0, 1e-6);
  EXPECT_GT(key_distribution_distance(c_and_g, of({3, 3, 3, 10})), 0.9);
  EXPECT_GT(key_distribution_distance(of({0}), of({12}), true), 0.9);
  EXPECT_EQ(key_distribution_distance(of({}), of({})), 1);
}

TEST(SpiralArray, PutsKeysWhereChewDoes) {
  EXPECT_THAT(spiral_key(0, false), Pointwise(DoubleNear(1e-6), {0.207848, 0.366120, 0.408236}));
  EXPECT_THAT(spiral_key(0, true), Pointwise(DoubleNear(1e-6), {0.323748, 0.278340, 0.045457}));
}

// One note every half second.
std::vector<Note> melody(const std::vector<int>& pitches, int semitones = 0, double from = 0) {
  std::vector<Note> notes;
  for (const int pitch : pitches) {
    notes.push_back({from, from + 0.5, from + 0.5, pitch + semitones});
    from += 0.5;
  }
  return notes;
}

std::vector<Note> tune_in(Key key, double from = 0) {
  const int lowered = is_minor(key) ? 1 : 0;
  return melody({60, 64 - lowered, 67, 65, 69 - lowered, 67, 62, 71, 72, 64 - lowered, 67, 60},
                tonic_of(key), from);
}

TEST(SpiralArray, SpellsANoteByItsContext) {
  // The same piano key is G sharp after A minor, and A flat after C minor.
  const auto fifths_above_c = [](const std::vector<int>& pitches) {
    const Array2<int> spelling = spell_pitches(chroma_of_notes(melody(pitches), 5));
    return spelling(4, 8) - spelling(1, 0);
  };
  EXPECT_EQ(fifths_above_c({69, 60, 64, 71, 68}), 8);
  EXPECT_EQ(fifths_above_c({67, 60, 63, 65, 68}), -4);
}

TEST(KeysOfNotes, BothFindersFollowEveryKeyAndAModulation) {
  for (const char* finder : {"profile", "spiral"}) {
    for (Key key = 0; key < key_count; ++key) {
      const Key dominant = make_key(tonic_of(key) + 7, false);
      const std::vector<Key> plan = {key, key, dominant, unknown_key, key};
      std::vector<Note> notes;
      for (int i = 0; i < 5; ++i) {
        if (plan[i] == unknown_key) continue;
        for (const Note& note : tune_in(plan[i], 6.0 * i)) notes.push_back(note);
      }
      const KeyAnalysis analysis = analyze_notes(notes, {5, finder});
      EXPECT_EQ(analysis.sequence, plan) << finder;
      EXPECT_EQ(analysis.key, key) << finder;
    }
  }
}

TEST(KeysOfNotes, NoiseADroneAndASecondHaveNone) {
  Random random(1);
  std::vector<int> noise(400);
  for (int& pitch : noise) pitch = 36 + static_cast<int>(random.below(48));
  const std::vector<Note> chord = {{0, 9, 9, 48}, {0, 9, 9, 55}, {0, 9, 9, 64}};
  const std::vector<Note> second = {{0, 0.3, 0.3, 60}, {0.3, 0.6, 0.6, 64}, {0.6, 1, 1, 67}};
  for (const auto& notes :
       {melody(noise), melody(std::vector(20, 57)), chord, second, melody({})}) {
    const KeyAnalysis analysis = analyze_notes(notes, {});
    EXPECT_EQ(analysis.key, unknown_key) << notes.size();
    EXPECT_EQ(analysis.confidence, 0);
  }
}

TEST(KeysOfNotes, TheWellTemperedClavier) {
  SKIP_WITHOUT_DATA("midi/labels.tsv");
  int pieces = 0, by_profile = 0, by_spiral = 0;
  for (const std::string& line : split(read_file(test::data_path("midi/labels.tsv")), '\n')) {
    if (!line.starts_with("wtc/")) continue;
    const std::vector<std::string> cells = split(line, '\t');
    const midi::Score score = midi::parse_midi(read_file(test::data_path("midi/" + cells[0])));
    ++pieces;
    by_profile += analyze_notes(score.notes, {}).key == named(cells[1]) ? 1 : 0;
    by_spiral += analyze_notes(score.notes, {.finder = "spiral"}).key == named(cells[1]) ? 1 : 0;
  }
  EXPECT_EQ(pieces, 48);
  EXPECT_GE(by_profile, 47);
  EXPECT_GE(by_spiral, 45);
  EXPECT_GE(by_profile, by_spiral);
}

// Section 4 of Mardirossian and Chew. The picture is drawn from the key and the sequence alone.
TEST(KeysOfNotes, MozartsVariationsKeepTheirPicture) {
  SKIP_WITHOUT_DATA("midi/mozart-k265.mid");
  const std::vector<Note> notes =
      midi::parse_midi(read_file(test::data_path("midi/mozart-k265.mid"))).notes;
  for (const TonalOptions& options :
       {TonalOptions{9, "profile"}, {60, "profile"}, {9, "spiral"}, {60, "spiral"}}) {
    const KeyAnalysis original = analyze_notes(notes, options);
    EXPECT_EQ(key_name(original.key), "C major");
    const auto expect_shift = [&](int semitones, const std::function<void(Note&)>& change) {
      std::vector<Note> changed = notes;
      for (Note& note : changed) change(note);
      const KeyAnalysis analysis = analyze_notes(changed, options);
      std::vector<Key> expected = original.sequence;
      for (Key& key : expected) key = transposed(key, semitones);
      EXPECT_EQ(analysis.sequence, expected) << options.finder << semitones;
      EXPECT_EQ(analysis.key, transposed(original.key, semitones));
      EXPECT_THAT(analysis.profile, Pointwise(testing::FloatNear(1e-3), original.profile));
    };
    expect_shift(0, [](Note& note) { note.velocity = 1 + note.velocity / 4; });
    expect_shift(0, [](Note& note) {
      note = {note.start_seconds / 1.7, note.end_seconds / 1.7, 0, note.pitch};
    });
    expect_shift(0, [](Note& note) {
      note = {note.start_seconds + 31.4, note.end_seconds + 31.4, 0, note.pitch};
    });
    for (const int semitones : {-12, 1, 5, 6, 11}) {
      expect_shift(semitones, [&](Note& note) { note.pitch += semitones; });
    }
  }
}

constexpr int test_rate_hz = 11025;

class KeysOfAudio : public testing::Test {
 protected:
  void add(std::span<const float> samples, int rate_hz = test_rate_hz) {
    extractor_.begin_song(rate_hz);
    extractor_.push(samples);
    extractor_.end_song();
  }
  KeyAnalysis hear(std::span<const float> samples, int rate_hz = test_rate_hz) {
    add(samples, rate_hz);
    return analyze_pitch(
        *backend_, features::download_frames(*backend_, extractor_.take_batch(), 0).pitch, {});
  }
  static std::vector<float> song(Key key, int style = 0, double seconds = 12) {
    return synth::synthesize({.seed = 3,
                              .style = style,
                              .seconds = seconds,
                              .rate_hz = test_rate_hz,
                              .tonic = tonic_of(key),
                              .minor = is_minor(key)});
  }
  static std::vector<float> signal(double seconds, const std::function<double(double)>& at) {
    std::vector<float> samples(std::llround(seconds * test_rate_hz));
    for (std::size_t i = 0; i < samples.size(); ++i) {
      samples[i] = static_cast<float>(0.2 * at(static_cast<double>(i) / test_rate_hz));
    }
    return samples;
  }
  static double tone(double hz, double t) { return std::sin(2 * std::numbers::pi * hz * t); }

  std::unique_ptr<Backend> backend_ = make_cpu_backend();
  features::FrameExtractor extractor_{*backend_, {}};
};

TEST_F(KeysOfAudio, AreFoundInEveryStyle) {
  for (int style = 0; style < 6; ++style) {
    for (const Key key : {make_key(5 * style, false), make_key(5 * style + 1, true)}) {
      EXPECT_EQ(key_name(hear(song(key, style)).key), key_name(key)) << synth::style_names[style];
    }
  }
}

TEST_F(KeysOfAudio, AWholePieceIsInTheKeyOfItsEnds) {
  std::vector<float> piece = song(named("D"), 0, 10);
  for (const auto& part : {song(named("A"), 0, 30), song(named("D"), 0, 10)}) {
    piece.insert(piece.end(), part.begin(), part.end());
  }
  const KeyAnalysis analysis = hear(piece);
  EXPECT_EQ(key_name(analysis.key), "D major");
  EXPECT_GT(key_distribution(analysis.sequence)[named("A")], 0.25);
}

TEST_F(KeysOfAudio, SurviveAnotherTuning) {
  const std::vector<float> samples = song(named("E"));
  for (const double cents : {-40.0, -20.0, 0.0, 10.0, 40.0}) {
    const KeyAnalysis analysis =
        hear(samples, static_cast<int>(test_rate_hz * std::exp2(cents / 1200)));
    EXPECT_EQ(key_name(analysis.key), "E major") << cents;
    EXPECT_NEAR(analysis.tuning_cents, cents, 5);
  }
}

TEST_F(KeysOfAudio, DoNotDependOnLoudnessOrTheBatch) {
  std::vector<float> samples = song(named("d"));
  const KeyAnalysis loud = hear(samples);
  add(song(named("B"), 2, 5));
  add(samples);
  EXPECT_TRUE(describe_batch(*backend_, extractor_.take_batch(), {}).at(1) == loud);
  for (float& sample : samples) sample /= 50;
  EXPECT_EQ(hear(samples).sequence, loud.sequence);
}

TEST_F(KeysOfAudio, NoiseADroneAndASecondHaveNone) {
  Random random(2);
  double brown = 0;
  const auto saw = [](double hz, double t) { return 2 * std::fmod(hz * t, 1) - 1; };
  int index = 0;
  for (const std::vector<float>& samples :
       {signal(4, [&](double) { return random.normal(); }),
        signal(60, [&](double) { return random.normal(); }),
        signal(15, [&](double) { return brown = 0.99 * brown + 0.1 * random.normal(); }),
        signal(10, [&](double t) { return tone(220, t); }),
        signal(30, [&](double t) { return saw(110, t) + saw(110.4, t) + saw(165, t); }),
        signal(10,
               [&](double t) { return saw(98, t) * (1.5 + tone(0.5, t)) + 0.3 * random.normal(); }),
        song(0, 0, 1), song(0, 0, 0.1)}) {
    const KeyAnalysis analysis = hear(samples);
    EXPECT_EQ(analysis.key, unknown_key) << index++;
    EXPECT_EQ(analysis.confidence, 0);
    EXPECT_THAT(analysis.sequence, Each(unknown_key));
  }
}

TEST_F(KeysOfAudio, ALoopThatFillsEachSliceIsNoDrone) {
  constexpr std::array<int, 8> loop = {0, 4, 7, 5, 0, 2, 7, 11};
  constexpr double loop_seconds = 8 * features::pitch_hop_seconds;
  const KeyAnalysis analysis = hear(signal(chroma_slices * loop_seconds, [&](double t) {
    return tone(220 * std::exp2(loop[static_cast<int>(8 * t / loop_seconds) % 8] / 12.0), t);
  }));
  EXPECT_EQ(key_name(analysis.key), "A major");
}

}  // namespace
}  // namespace sonatlas::tonal
