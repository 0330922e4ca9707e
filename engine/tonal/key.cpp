#include "engine/tonal/key.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <initializer_list>

#include "base/text.hpp"

namespace sonatlas::tonal {
namespace {

// Removes the first of the prefixes that the text has.
bool take_prefix(std::string_view& text, std::initializer_list<std::string_view> prefixes) {
  for (const std::string_view prefix : prefixes) {
    if (text.starts_with(prefix)) {
      text.remove_prefix(prefix.size());
      return true;
    }
  }
  return false;
}

void skip_separators(std::string_view& text) {
  while (take_prefix(text, {" ", "\t", "-", "_", ":", "\u00a0"})) {
  }
}

bool is_one_of(std::string_view text, std::initializer_list<std::string_view> words) {
  return std::find(words.begin(), words.end(), text) != words.end();
}

// The two clock faces that DJs use. An hour is a fifth; C major is Camelot's 8B and Open Key's 1d.
std::optional<Key> parse_clock_key(std::string_view text) {
  int hour = 0;
  const char* digits_end = std::from_chars(text.data(), text.data() + text.size(), hour).ptr;
  text.remove_prefix(digits_end - text.data());
  if (hour < 1 || hour > 12 || !is_one_of(text, {"a", "b", "d", "m"})) return std::nullopt;
  const int fifths = hour - (text == "a" || text == "b" ? 8 : 1);
  const bool minor = text == "a" || text == "m";
  return make_key(7 * fifths + (minor ? 9 : 0), minor);
}

int take_accidentals(std::string_view& text) {
  int semitones = 0;
  for (;;) {
    skip_separators(text);
    if (take_prefix(text, {"#", "♯", "sharp", "is"})) {
      ++semitones;
    } else if (take_prefix(text, {"b", "♭", "flat", "es"})) {
      --semitones;
    } else if (!take_prefix(text, {"♮", "natural"})) {
      return semitones;
    }
  }
}

// A tenth of each share goes to the keys that MIREX counts as near misses, in its proportions.
KeyDistribution spread_to_related_keys(std::span<const float> shares) {
  constexpr float moved = 0.1F;
  KeyDistribution spread{};
  for (Key key = 0; key < key_count; ++key) {
    const float share = shares[key];
    const float part = moved * share / 1.5F;
    spread[key] += (1 - moved) * share;
    spread[transposed(key, 7)] += 0.5F * part;
    spread[transposed(key, 5)] += 0.5F * part;
    spread[make_key(tonic_of(key) + (is_minor(key) ? 3 : 9), !is_minor(key))] += 0.3F * part;
    spread[make_key(tonic_of(key), !is_minor(key))] += 0.2F * part;
  }
  return spread;
}

}  // namespace

std::string tonic_name(int pitch_class) {
  constexpr std::array<std::string_view, 12> tonics = {"C",  "C#", "D",  "D#", "E",  "F",
                                                       "F#", "G",  "G#", "A",  "A#", "B"};
  return std::string(tonics.at(pitch_class));
}

std::string key_name(Key key) {
  if (key < 0 || key >= key_count) return {};
  return tonic_name(tonic_of(key)) + (is_minor(key) ? " minor" : " major");
}

std::string camelot_code(Key key) {
  if (key < 0 || key >= key_count) return {};
  return std::to_string(camelot_hour(key)) + (is_minor(key) ? "A" : "B");
}

std::optional<Key> parse_key(std::string_view text) {
  text = trim(text);
  const std::string lower = lower_case(text);
  if (is_one_of(lower, {"", "unknown", "none", "x", "-", "?", "n/a", "na", "nan"})) {
    return unknown_key;
  }
  constexpr std::string_view letters = "c.d.ef.g.a.b";
  const bool german = lower.ends_with("dur") || lower.ends_with("moll");
  const char letter = lower[0] == 'h' ? 'b' : lower[0];
  if (letter < 'a' || letter > 'g') return parse_clock_key(lower);

  int tonic = static_cast<int>(letters.find(letter));
  std::string_view rest = std::string_view(lower).substr(1);
  // German has Es and As for E flat and A flat, and B for B flat.
  if ((letter == 'e' || letter == 'a') && german && !rest.starts_with("sharp") &&
      take_prefix(rest, {"s"})) {
    --tonic;
  }
  const int accidentals = take_accidentals(rest);
  tonic += german && lower[0] == 'b' && accidentals == 0 ? -1 : accidentals;

  if (rest.ends_with('.')) rest.remove_suffix(1);
  if (rest.empty()) return make_key(tonic, text[0] == lower[0]);
  if (rest == "m") return make_key(tonic, !text.ends_with('M'));
  if (is_one_of(rest, {"major", "maj", "ma", "dur", "ionian"})) return make_key(tonic, false);
  if (is_one_of(rest, {"minor", "min", "mi", "moll", "aeolian"})) return make_key(tonic, true);
  return std::nullopt;
}

double mirex_score(Key truth, Key estimate) {
  if (truth == unknown_key || estimate == unknown_key) return 0;
  const int interval = pitch_class(tonic_of(estimate) - tonic_of(truth));
  if (is_minor(truth) == is_minor(estimate)) {
    if (interval == 0) return 1;
    return interval == 7 ? 0.5 : 0;
  }
  if (interval == (is_minor(truth) ? 3 : 9)) return 0.3;
  return interval == 0 ? 0.2 : 0;
}

KeyDistribution key_distribution(std::span<const Key> sequence) {
  KeyDistribution shares{};
  float known = 0;
  for (const Key key : sequence) {
    if (key == unknown_key) continue;
    ++shares[key];
    ++known;
  }
  for (float& share : shares) share /= std::max(known, 1.0F);
  return shares;
}

float key_distribution_distance(std::span<const float> a, std::span<const float> b,
                                bool any_transposition) {
  const auto has_keys = [](std::span<const float> shares) {
    return shares.size() == key_count && *std::max_element(shares.begin(), shares.end()) > 0;
  };
  if (!has_keys(a) || !has_keys(b)) return 1;
  const KeyDistribution first = spread_to_related_keys(a);
  const KeyDistribution second = spread_to_related_keys(b);
  double least = 1;
  for (int semitones = 0; semitones < (any_transposition ? 12 : 1); ++semitones) {
    double sum = 0;
    for (Key key = 0; key < key_count; ++key) {
      sum += std::abs(first[key] - second[transposed(key, semitones)]);
    }
    least = std::min(least, sum / 2);
  }
  return static_cast<float>(least);
}

}  // namespace sonatlas::tonal
