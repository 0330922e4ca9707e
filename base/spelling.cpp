#include "base/spelling.hpp"

#include <glib.h>

#include <algorithm>
#include <array>
#include <map>
#include <numeric>
#include <span>
#include <unordered_map>

#include "base/handle.hpp"
#include "base/text.hpp"

namespace sonatlas {
namespace {

bool begins_character(char byte) { return (byte & 0xC0) != 0x80; }

void append_folded(gunichar character, std::string& folded) {
  static const std::map<gunichar, std::string_view> plain = {
      {U'ß', "ss"}, {U'æ', "ae"}, {U'œ', "oe"}, {U'ø', "o"}, {U'ł', "l"},
      {U'đ', "d"},  {U'ı', "i"},  {U'ς', "σ"},  {U'’', "'"}, {U'‘', "'"},
      {U'“', "\""}, {U'”', "\""}, {U'♯', "#"}};
  std::array<gunichar, G_UNICHAR_MAX_DECOMPOSITION_LENGTH> parts{};
  const gsize count = g_unichar_fully_decompose(character, TRUE, parts.data(), parts.size());
  for (const gunichar part : std::span(parts).first(count)) {
    const gunichar letter = g_unichar_tolower(part);
    const bool is_accent = letter >= 0x300 && letter <= 0x36F;
    if (const auto found = plain.find(letter); found != plain.end()) {
      folded += found->second;
    } else if (!is_accent) {
      std::array<char, 6> bytes{};
      folded.append(bytes.data(), g_unichar_to_utf8(letter, bytes.data()));
    }
  }
}

}  // namespace

std::string loose_text(std::string_view text) {
  if (std::ranges::all_of(text, [](char c) { return (c & 0x80) == 0; })) return lower_case(text);
  using Owned = Handle<gchar, g_free>;
  // Unicode's canonical caseless match decomposes before it folds.
  const Owned decomposed(g_utf8_normalize(escape_invalid_utf8(text).c_str(), -1, G_NORMALIZE_NFD));
  const Owned folded(g_utf8_casefold(decomposed.get(), -1));
  return Owned(g_utf8_normalize(folded.get(), -1, G_NORMALIZE_NFC)).get();
}

bool unify_spellings(std::vector<std::string>& texts) {
  std::map<std::string, std::size_t> counts;
  for (const std::string& text : texts) ++counts[text];
  std::unordered_map<std::string, const std::string*> commonest;
  for (const auto& [text, count] : counts) {
    const std::string*& best = commonest[loose_text(text)];
    if (best == nullptr || count > counts.at(*best)) best = &text;
  }
  if (commonest.size() == counts.size()) return false;
  for (std::string& text : texts) text = *commonest.at(loose_text(text));
  return true;
}

void fold_text(std::string_view text, std::string& folded) {
  // The alphabets of Europe lie within two bytes of UTF-8.
  static const auto two_byte_letters = [] {
    std::vector<std::string> table(0x800);
    for (gunichar letter = 0x80; letter < table.size(); ++letter)
      append_folded(letter, table[letter]);
    return table;
  }();
  folded.clear();
  while (!text.empty()) {
    const auto is_ascii = [](char c) { return (c & 0x80) == 0; };
    const std::size_t plain = std::ranges::find_if_not(text, is_ascii) - text.begin();
    folded.append(text.substr(0, plain));
    text.remove_prefix(plain);
    if (text.empty()) break;
    const char* const start = text.data();
    const gunichar letter = g_utf8_get_char_validated(start, std::ssize(text));
    const bool is_valid = letter <= 0x10FFFF;
    if (!is_valid) {
      folded += escape_invalid_utf8(text.substr(0, 1));
    } else if (letter < two_byte_letters.size()) {
      folded += two_byte_letters[letter];
    } else {
      append_folded(letter, folded);
    }
    text.remove_prefix(is_valid ? g_unichar_to_utf8(letter, nullptr) : 1);
  }
  for (char& c : folded) c = static_cast<char>(c >= 'A' && c <= 'Z' ? c + ('a' - 'A') : c);
}

std::string folded_text(std::string_view text) {
  std::string folded;
  fold_text(text, folded);
  return folded;
}

std::size_t character_count(std::string_view text) {
  return std::ranges::count_if(text, begins_character);
}

std::string_view first_characters(std::string_view text, std::size_t count) {
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (begins_character(text[i]) && count-- == 0) return text.substr(0, i);
  }
  return text;
}

std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> before(b.size() + 1);
  std::vector<std::size_t> above(b.size() + 1);
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (std::size_t i = 1; i <= a.size(); ++i) {
    before.swap(above);
    above.swap(row);
    row[0] = i;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      row[j] =
          std::min({above[j] + 1, row[j - 1] + 1, above[j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1)});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1]) {
        row[j] = std::min(row[j], before[j - 2] + 1);
      }
    }
  }
  return row.back();
}

std::string nearest_spelling(std::string_view text, const std::vector<std::string>& candidates) {
  const std::string wanted = lower_case(text);
  return *std::ranges::min_element(candidates, {}, [&](const std::string& candidate) {
    const std::string lower = lower_case(candidate);
    return wanted.size() >= 3 && lower.starts_with(wanted) ? 1 : edit_distance(wanted, lower);
  });
}

}  // namespace sonatlas
