#include "base/encoding.hpp"

#include <iconv.h>
#include <uchardet.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdint>

#include "base/handle.hpp"
#include "base/text.hpp"

namespace sonatlas {
namespace {

using namespace std::string_view_literals;

// With `unit_bytes` above 0, each unit that is not valid becomes U+FFFD instead of a failure.
std::optional<std::string> run_iconv(std::string_view bytes, const std::string& encoding,
                                     std::size_t unit_bytes) {
  iconv_t opened = iconv_open("UTF-8", encoding.c_str());
  if (reinterpret_cast<std::intptr_t>(opened) == -1) return std::nullopt;
  const Handle<void, iconv_close> converter(opened);

  std::string text;
  std::array<char, 4096> chunk{};
  char* in = const_cast<char*>(bytes.data());  // iconv only reads it
  std::size_t in_left = bytes.size();
  for (bool flushed = false; !flushed;) {
    char* out = chunk.data();
    std::size_t out_left = chunk.size();
    flushed = in_left == 0;
    const bool failed = iconv(opened, flushed ? nullptr : &in, &in_left, &out, &out_left) ==
                            static_cast<std::size_t>(-1) &&
                        errno != E2BIG;
    text.append(chunk.data(), out);
    if (!failed) continue;
    if (unit_bytes == 0) return std::nullopt;
    text += "\uFFFD";
    const std::size_t skipped = std::min(unit_bytes, in_left);
    in += skipped;
    in_left -= skipped;
  }
  return text;
}

struct WideEncoding {
  std::string_view mark;
  const char* name;
};

// UTF-32LE comes first, since its mark begins with that of UTF-16LE.
constexpr std::array<WideEncoding, 4> wide_encodings = {{{"\xFF\xFE\0\0"sv, "UTF-32LE"},
                                                         {"\0\0\xFE\xFF"sv, "UTF-32BE"},
                                                         {"\xFF\xFE"sv, "UTF-16LE"},
                                                         {"\xFE\xFF"sv, "UTF-16BE"}}};

// Without a mark, wide text shows in where the zero bytes of its ASCII characters fall.
const WideEncoding* find_wide_encoding(std::string_view bytes) {
  for (const WideEncoding& encoding : wide_encodings) {
    if (bytes.starts_with(encoding.mark)) return &encoding;
  }
  const std::string_view head = bytes.substr(0, 4096);
  std::array<std::size_t, 4> zeros{};
  for (std::size_t i = 0; i < head.size(); ++i) zeros[i % 4] += head[i] == '\0' ? 1 : 0;
  const std::size_t quads = head.size() / 4;
  if (quads > 0 && zeros[3] == quads && zeros[2] > quads / 2 && zeros[0] <= quads / 2) {
    return wide_encodings.data();
  }
  if (quads > 0 && zeros[0] == quads && zeros[1] > quads / 2 && zeros[3] <= quads / 2) {
    return &wide_encodings[1];
  }
  const std::size_t even = zeros[0] + zeros[2];
  const std::size_t odd = zeros[1] + zeros[3];
  if (odd > head.size() / 16 && odd > 3 * even) return &wide_encodings[2];
  if (even > head.size() / 16 && even > 3 * odd) return &wide_encodings[3];
  return nullptr;
}

struct HighBytes {
  std::size_t count = 0;
  std::size_t beside_letters = 0;  // in a word that also has ASCII letters
  std::size_t rare_in_western = 0;
  std::size_t letters = 0;  // in Windows-1252
};

HighBytes count_high_bytes(std::string_view bytes) {
  constexpr std::string_view rare = "\x81\x82\x83\x86\x87\x88\x89\x8B\x8D\x8F\x90\x98\x9B\x9D";
  HighBytes high;
  std::size_t in_word = 0;
  bool word_has_ascii = false;
  for (std::size_t i = 0; i <= bytes.size(); ++i) {
    const unsigned byte = i < bytes.size() ? static_cast<unsigned char>(bytes[i]) : 0;
    if (byte >= 0x80) {
      ++high.count;
      ++in_word;
      high.letters += byte >= 0xC0 ? 1 : 0;
      high.rare_in_western += rare.find(bytes[i]) != std::string_view::npos ? 1 : 0;
    } else if ((byte | 0x20U) >= 'a' && (byte | 0x20U) <= 'z') {
      word_has_ascii = true;
    } else {
      high.beside_letters += word_has_ascii ? in_word : 0;
      in_word = 0;
      word_has_ascii = false;
    }
  }
  return high;
}

std::string detect_with_uchardet(std::string_view bytes) {
  const Handle<uchardet, uchardet_delete> detector(uchardet_new());
  const std::string_view head = bytes.substr(0, 1 << 16);
  uchardet_handle_data(detector.get(), head.data(), head.size());
  uchardet_data_end(detector.get());
  return uchardet_get_charset(detector.get());
}

// Statistics are poor on a few names, so text that reads as a Western language is taken for one:
// its accents stand inside ASCII words, where other scripts make whole words of high bytes.
std::string guess_code_page(std::string_view bytes) {
  constexpr const char* western = "WINDOWS-1252";
  const HighBytes high = count_high_bytes(bytes);
  const bool latin =
      high.rare_in_western == 0 && (high.count < 4 || 4 * high.beside_letters >= high.count ||
                                    (high.letters == 0 && high.count < 8));
  if (latin && high.count < 32) return western;

  const std::string found = detect_with_uchardet(bytes);
  if (found == "ISO-8859-2" || found == "WINDOWS-1250") return high.count < 32 ? western : found;
  if (found == "ISO-8859-9") return high.count < 32 ? western : "WINDOWS-1254";
  if (found == "ISO-8859-1" || found == "ISO-8859-15" || found == "ISO-8859-3") return western;
  // Windows saves these supersets, in which 0x5C also stays a backslash.
  if (found == "SHIFT_JIS") return "CP932";
  if (found == "EUC-KR" || found == "UHC") return "CP949";
  if (found == "MAC-CYRILLIC") return "WINDOWS-1251";  // the same but for capitals, and rare
  const bool two_byte = found == "GB18030" || found == "BIG5";
  return found.empty() || found == "UTF-8" || (latin && !two_byte) ? western : found;
}

// Calls visit(line) for each line with its ending. No legacy encoding uses CR or LF within a
// character.
template <class Visit>
void each_raw_line(std::string_view bytes, const Visit& visit) {
  while (!bytes.empty()) {
    const std::size_t length = std::min(bytes.find_first_of("\r\n"), bytes.size() - 1) + 1;
    visit(bytes.substr(0, length));
    bytes.remove_prefix(length);
  }
}

// Of the bytes outside ASCII, how many are in well-formed UTF-8 for each that is not. Legacy text
// is well formed now and then by chance, but hardly ever mostly.
double well_formed_ratio(std::string_view bytes) {
  constexpr std::size_t growth_of_an_escape = 3;
  const std::size_t stray =
      (escape_invalid_utf8(bytes).size() - bytes.size()) / growth_of_an_escape;
  return static_cast<double>(count_high_bytes(bytes).count - stray) / static_cast<double>(stray);
}

std::string from_code_page(std::string_view bytes) {
  const bool mostly_utf8 = well_formed_ratio(bytes) >= 4;
  const auto is_legacy = [&](std::string_view line) {
    return !is_utf8(line) && !(mostly_utf8 && well_formed_ratio(line) >= 2);
  };
  std::string legacy;
  std::size_t utf8_bytes = 0;
  each_raw_line(bytes, [&](std::string_view line) {
    if (is_legacy(line)) {
      legacy += line;
    } else if (count_high_bytes(line).count > 0) {
      utf8_bytes += line.size();
    }
  });
  const std::string code_page = guess_code_page(legacy);
  const auto convert = [&](std::string_view part) {
    return run_iconv(part, code_page, 1).value_or(std::string(part));
  };
  // More than a chance line of UTF-8 means a list that two programs have appended to.
  if (8 * utf8_bytes < legacy.size()) return convert(bytes);
  std::string text;
  each_raw_line(bytes, [&](std::string_view line) {
    text += is_legacy(line) ? convert(line) : std::string(line);
  });
  return text;
}

std::string without_nul(std::string text) {
  std::erase(text, '\0');
  return text;
}

}  // namespace

std::optional<std::string> convert_to_utf8(std::string_view bytes, const std::string& encoding) {
  return run_iconv(bytes, encoding, 0);
}

bool encoding_is_doubtful(std::string_view bytes) {
  if (find_wide_encoding(bytes) != nullptr || is_utf8(bytes)) return false;
  constexpr std::size_t enough_for_statistics = 64;
  if (count_high_bytes(bytes).count >= enough_for_statistics) return false;
  // Western accents stand alone, or in pairs in the middle of a word.
  const auto is_high = [](char c) { return (c & 0x80) != 0; };
  const auto is_small_letter = [](char c) { return c >= 'a' && c <= 'z'; };
  for (auto run = bytes.begin(); (run = std::find_if(run, bytes.end(), is_high)) != bytes.end();) {
    const auto end = std::find_if_not(run, bytes.end(), is_high);
    const bool inside_word = run != bytes.begin() && end != bytes.end() &&
                             is_small_letter(run[-1]) && is_small_letter(*end);
    if (end - run > (inside_word ? 2 : 1)) return true;
    run = end;
  }
  return guess_code_page(bytes) != "WINDOWS-1252";
}

std::string to_utf8(std::string_view bytes) {
  constexpr std::string_view utf8_mark = "\xEF\xBB\xBF";
  const WideEncoding* wide = find_wide_encoding(bytes);
  std::string text =
      without_nul(wide != nullptr ? run_iconv(bytes, wide->name, wide->mark.size()).value_or("")
                                  : std::string(bytes));
  std::size_t start = 0;
  while (std::string_view(text).substr(start).starts_with(utf8_mark)) start += utf8_mark.size();
  text.erase(0, start);
  return is_utf8(text) ? text : escape_invalid_utf8(from_code_page(text));
}

}  // namespace sonatlas
