#include "views/regions_traits.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <map>
#include <numbers>
#include <numeric>
#include <unordered_map>

#include "base/spelling.hpp"
#include "base/text.hpp"
#include "engine/library/given_labels.hpp"
#include "engine/library/rows.hpp"
#include "engine/rhythm/tempo.hpp"
#include "engine/tonal/key.hpp"

namespace sonatlas::views {
namespace {

using render::TraitKind;

constexpr double unmeasured = std::numeric_limits<double>::quiet_NaN();

// Gathers traits in any order of songs. Words that differ only in case or Unicode form are one
// trait, in their commonest spelling.
class TraitCollector {
 public:
  // To pass to give().
  std::int32_t spelling(TraitKind kind, const std::string& words) {
    const auto [found, is_new] =
        spelling_ids_[kind].try_emplace(words, static_cast<std::int32_t>(spellings_.size()));
    if (is_new) spellings_.push_back({.trait = {kind, words}});
    return found->second;
  }

  void give(Index song, std::int32_t spelling) {
    ++spellings_[spelling].songs;
    given_.push_back({static_cast<std::int32_t>(song), spelling});
  }

  render::SongTraits finish(Index songs) {
    render::SongTraits traits;
    merge_spellings(traits.all);
    std::vector<Index> ends(songs + 1);
    for (const Given& given : given_) ++ends[given.song + 1];
    std::partial_sum(ends.begin(), ends.end(), ends.begin());
    std::vector<std::int32_t> by_song(given_.size());
    for (const Given& given : given_) by_song[ends[given.song]++] = spellings_[given.spelling].id;
    for (Index song = 0; song < songs; ++song) {
      const auto begin = by_song.begin() + (song > 0 ? ends[song - 1] : 0);
      std::sort(begin, by_song.begin() + ends[song]);
      std::unique_copy(begin, by_song.begin() + ends[song], std::back_inserter(traits.held));
      traits.offsets.push_back(std::ssize(traits.held));
    }
    return traits;
  }

 private:
  struct Spelling {
    render::Trait trait;
    Index songs = 0;
    std::int32_t id = 0;
  };
  struct Given {
    std::int32_t song;
    std::int32_t spelling;
  };

  void merge_spellings(std::vector<render::Trait>& all) {
    std::map<TraitKind, std::unordered_map<std::string, std::int32_t>> ids;
    std::vector<const Spelling*> commonest;
    for (Spelling& one : spellings_) {
      const auto [found, is_new] = ids[one.trait.kind].try_emplace(
          loose_text(one.trait.words), static_cast<std::int32_t>(commonest.size()));
      if (is_new) commonest.push_back(&one);
      one.id = found->second;
      const Spelling*& best = commonest[one.id];
      if (std::tie(one.songs, best->trait.words) > std::tie(best->songs, one.trait.words)) {
        best = &one;
      }
    }
    for (const Spelling* best : commonest) {
      all.push_back({best->trait.kind, shortened(best->trait.words)});
    }
  }

  static std::string shortened(const std::string& words) {
    constexpr std::size_t most_letters = 40;
    const std::string text = escape_invalid_utf8(words);
    const std::string_view start = first_characters(text, most_letters);
    return start.size() == text.size() ? text : std::string(trim(start)) + "…";
  }

  std::map<TraitKind, std::unordered_map<std::string, std::int32_t>> spelling_ids_;
  std::vector<Spelling> spellings_;
  std::vector<Given> given_;
};

// What taggers write for want of a value.
bool is_placeholder_tag(std::string_view text) {
  constexpr std::array<std::string_view, 11> placeholders{
      "",          "unknown", "unknown artist", "unknown album", "unknown genre",
      "[unknown]", "other",   "none",           "various",       "various artists",
      "va"};
  return std::ranges::find(placeholders, lower_case(text)) != placeholders.end();
}

void collect_texts(TraitCollector& traits, TraitKind kind, const std::vector<std::string>& texts) {
  const bool several = kind != TraitKind::label && kind != TraitKind::album;
  std::unordered_map<std::string_view, std::vector<std::int32_t>> parsed;
  for (Index song = 0; song < std::ssize(texts); ++song) {
    const auto [found, is_new] = parsed.try_emplace(texts[song]);
    if (is_new) {
      for (const std::string& part : several ? split(texts[song], ';') : std::vector{texts[song]}) {
        const std::string words(trim(part));
        if (!is_placeholder_tag(words)) found->second.push_back(traits.spelling(kind, words));
      }
    }
    for (const std::int32_t spelling : found->second) traits.give(song, spelling);
  }
}

struct Extremes {
  TraitKind kind;
  const char* low;  // null: no word
  const char* high;
  // From the middle of the collection, so that songs which are all alike are neither.
  double least_distance;
  double share = 1.0 / 3;  // of the measured songs, at either end
};

void collect_extremes(TraitCollector& traits, const std::vector<double>& values,
                      const Extremes& words) {
  std::vector<double> known = values;
  std::erase_if(known, [](double value) { return !std::isfinite(value); });
  if (known.empty()) return;
  const auto ranked = [&](Index rank) {
    std::nth_element(known.begin(), known.begin() + rank, known.end());
    return known[rank];
  };
  const Index last = std::ssize(known) - 1;
  const auto outer = static_cast<Index>(words.share * static_cast<double>(last));
  const double middle = (ranked(last / 3) + ranked(last - last / 3)) / 2;
  const double low = std::min(ranked(outer), middle - words.least_distance);
  const double high = std::max(ranked(last - outer), middle + words.least_distance);
  const std::int32_t low_word = words.low == nullptr ? -1 : traits.spelling(words.kind, words.low);
  const std::int32_t high_word = traits.spelling(words.kind, words.high);
  for (Index song = 0; song < std::ssize(values); ++song) {
    if (values[song] <= low && low_word >= 0) traits.give(song, low_word);
    if (values[song] >= high) traits.give(song, high_word);
  }
}

// Ranges of 10 BPM that start at every 5, so that no cluster of tempos is cut in two.
void collect_tempo_ranges(TraitCollector& traits, const std::vector<float>& sure_tempos) {
  std::map<int, std::int32_t> ranges;
  for (Index song = 0; song < std::ssize(sure_tempos); ++song) {
    if (!(sure_tempos[song] >= 10 && sure_tempos[song] < 1000)) continue;
    const int below = 5 * static_cast<int>(sure_tempos[song] / 5);
    for (const int from : {below - 5, below}) {
      const auto [range, is_new] = ranges.try_emplace(from);
      if (is_new) {
        range->second =
            traits.spelling(TraitKind::tempo, fmt::format("{}–{} BPM", from, from + 10));
      }
      traits.give(song, range->second);
    }
  }
}

std::vector<double> logarithms_of(const std::vector<float>& values) {
  std::vector<double> logarithms;
  logarithms.reserve(values.size());
  for (const float value : values) logarithms.push_back(value > 0 ? std::log(value) : unmeasured);
  return logarithms;
}

void collect_rhythm(TraitCollector& traits, const library::Library& library,
                    std::span<const Index> rows) {
  constexpr float least_swing = 0.58F;
  constexpr float strong_confidence = 0.85F;
  std::vector<float> tempos = values_of(library, schema::tempo, rows);
  const std::vector<float> confidences = values_of(library, schema::tempo_confidence, rows);
  const std::vector<float> metres = values_of(library, schema::beats_per_bar, rows);
  const std::vector<float> swings = values_of(library, schema::swing, rows);
  const std::vector<std::int32_t> versions = values_of(library, schema::song_version, rows);
  const std::int32_t faint = traits.spelling(TraitKind::pulse, "no clear beat");
  const std::int32_t strong = traits.spelling(TraitKind::pulse, "steady beat");
  const std::int32_t swung = traits.spelling(TraitKind::swing, "swung");
  for (Index song = 0; song < std::ssize(rows); ++song) {
    // An imported song has no tempo because nobody listened for one.
    if (!(tempos[song] > 0) && !(versions[song] > 0)) continue;
    if (!(tempos[song] > 0 && confidences[song] >= rhythm::least_sure_confidence)) {
      traits.give(song, faint);
      tempos[song] = 0;
      continue;
    }
    if (confidences[song] >= strong_confidence) traits.give(song, strong);
    if (swings[song] >= least_swing) traits.give(song, swung);
    if (metres[song] == 3 || metres[song] >= 5) {
      traits.give(song, traits.spelling(TraitKind::metre, fmt::format("in {:g}", metres[song])));
    }
  }
  collect_extremes(traits, logarithms_of(tempos), {TraitKind::tempo, "slow", "fast", 0.08});
  collect_tempo_ranges(traits, tempos);
}

void collect_keys(TraitCollector& traits, const library::Library& library,
                  std::span<const Index> rows) {
  std::vector<std::string> keys = values_of(library, schema::key, rows);
  const std::vector<float> confidences = values_of(library, schema::key_confidence, rows);
  const std::int32_t major = traits.spelling(TraitKind::key, "major");
  const std::int32_t minor = traits.spelling(TraitKind::key, "minor");
  for (Index song = 0; song < std::ssize(rows); ++song) {
    if (!(confidences[song] >= tonal::least_sure_confidence)) keys[song].clear();
    if (keys[song].ends_with("major")) traits.give(song, major);
    if (keys[song].ends_with("minor")) traits.give(song, minor);
  }
  collect_texts(traits, TraitKind::key, keys);
}

// The MFCCs are a cosine series of the log spectrum over the mel axis, here taken from 0 to 1. This
// gives each song's mean level in one stretch of that axis, less that in another.
std::vector<double> level_differences(const Matrix& mfccs, std::array<double, 2> stretch,
                                      std::array<double, 2> reference) {
  std::vector<double> weights(mfccs.cols());
  for (Index k = 1; k < mfccs.cols(); ++k) {
    const double rate = std::numbers::pi * static_cast<double>(k);
    const auto mean_cosine = [rate](std::array<double, 2> over) {
      return (std::sin(rate * over[1]) - std::sin(rate * over[0])) / (rate * (over[1] - over[0]));
    };
    weights[k] = mean_cosine(stretch) - mean_cosine(reference);
  }
  std::vector<double> differences(mfccs.rows(), unmeasured);
  for (Index song = 0; song < mfccs.rows(); ++song) {
    const std::span<const float> row = mfccs.row(song);
    if (std::ranges::all_of(row, [](float value) { return value == 0; })) continue;
    differences[song] = std::inner_product(row.begin(), row.end(), weights.begin(), 0.0);
  }
  return differences;
}

void collect_timbre(TraitCollector& traits, const library::Library& library,
                    std::span<const Index> rows) {
  if (!library.has(schema::mean)) return;
  // With the default 40 bands from 20 Hz to 10 kHz, a unit is about 2 dB; 0.06 is 200 Hz, 0.15 is
  // 500 Hz and 0.5 is 2 kHz.
  const Matrix mfccs = table_of(library, schema::mean, rows);
  const std::vector<double> treble = level_differences(mfccs, {0.5, 1}, {0, 0.5});
  collect_extremes(traits, treble, {TraitKind::brightness, "dark", "bright", 0.75});
  collect_extremes(traits, treble, {TraitKind::brightness, "very dark", "very bright", 3, 0.1});
  collect_extremes(traits, level_differences(mfccs, {0, 0.06}, {0.15, 0.5}),
                   {TraitKind::bass, "light bass", "heavy bass", 0.75});
}

}  // namespace

render::SongTraits read_traits(const library::Library& library, std::span<const Index> rows) {
  TraitCollector traits;
  collect_texts(traits, TraitKind::genre, values_of(library, schema::genre, rows));
  collect_texts(traits, TraitKind::label, current_labels_of(library, rows));
  collect_texts(traits, TraitKind::artist, values_of(library, schema::artist, rows));
  collect_texts(traits, TraitKind::artist, values_of(library, schema::album_artist, rows));
  collect_texts(traits, TraitKind::album, values_of(library, schema::album, rows));
  collect_texts(traits, TraitKind::model_tag, model_tags_of(library, rows));
  collect_rhythm(traits, library, rows);
  collect_keys(traits, library, rows);
  collect_timbre(traits, library, rows);
  collect_extremes(traits, logarithms_of(values_of(library, schema::duration, rows)),
                   {TraitKind::length, "short", "long", std::log(1.5)});
  return traits.finish(std::ssize(rows));
}

}  // namespace sonatlas::views
