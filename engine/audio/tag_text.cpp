#include "engine/audio/tag_text.hpp"

#include <algorithm>
#include <charconv>
#include <map>
#include <optional>
#include <vector>

#include "base/encoding.hpp"
#include "base/text.hpp"
#include "engine/audio/taglib.hpp"

namespace sonatlas::audio {
namespace {

constexpr std::size_t longest_tag_bytes = 1024;

// Cuts between two characters if the bytes are UTF-8.
std::string_view shortened(std::string_view bytes) {
  if (bytes.size() <= longest_tag_bytes) return bytes;
  std::size_t length = longest_tag_bytes;
  while (length > longest_tag_bytes - 3 && (bytes[length] & 0xC0) == 0x80) --length;
  return bytes.substr(0, length);
}

std::string clean_tag(std::string_view bytes) {
  const bool utf16 = bytes.starts_with("\xFF\xFE") || bytes.starts_with("\xFE\xFF");
  std::string text = to_utf8(shortened(utf16 ? bytes : bytes.substr(0, bytes.find('\0'))));
  std::replace_if(
      text.begin(), text.end(), [](unsigned char c) { return c < ' ' || c == 0x7F; }, ' ');
  return std::string(trim(text));
}

// The bytes that were read as Latin-1; the text itself if it has other characters.
std::string undo_latin1(std::string_view text) {
  if (!is_utf8(text)) return std::string(text);
  std::string bytes;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const auto lead = static_cast<unsigned char>(text[i]);
    if (lead > 0xC3) return std::string(text);
    bytes += lead < 0x80 ? text[i] : static_cast<char>(lead << 6U | (text[++i] & 0x3F));
  }
  return bytes;
}

// FFmpeg joins the values of a tag that occurs more than once with semicolons.
std::string_view without_repeats(std::string_view text) {
  const std::string_view first = text.substr(0, text.find(';'));
  for (std::size_t i = first.size(); i < text.size(); i += first.size() + 1) {
    if (text[i] != ';' || text.substr(i + 1, first.size()) != first) return text;
  }
  return first;
}

constexpr std::string_view value_separator = "; ";

std::string as_value_list(std::string_view text) {
  constexpr std::string_view byte_order_mark = "\uFEFF";
  std::vector<std::string> values;
  while (!text.empty()) {
    std::string_view value = text.substr(0, text.find(value_separator));
    text.remove_prefix(std::min(value.size() + value_separator.size(), text.size()));
    if (value.starts_with(byte_order_mark)) value.remove_prefix(byte_order_mark.size());
    value = trim(value);
    if (!value.empty() && std::ranges::find(values, value) == values.end()) {
      values.emplace_back(value);
    }
  }
  return std::string(trim(shortened(join(values, value_separator))));
}

// The name of one of ID3's codes, such as "17"; nothing for other text.
std::optional<std::string> coded_genre(std::string_view code) {
  if (code == "RX") return "Remix";
  if (code == "CR") return "Cover";
  int number = 0;
  const auto [end, status] = std::from_chars(code.data(), code.data() + code.size(), number);
  if (status != std::errc() || end != code.data() + code.size() || number < 0 || number > 255) {
    return std::nullopt;
  }
  return id3v1_genre(number);
}

// ID3 writes Rock as "17", "(17)" or "(17)Rock", and converters copy that into other tags.
std::string as_genre_list(std::string_view text) {
  std::vector<std::string> genres;
  for (const std::string& part : split(text, ';')) {
    std::string_view rest = trim(part);
    while (rest.starts_with('(') && rest.find(')') != std::string_view::npos) {
      const auto name = coded_genre(rest.substr(1, rest.find(')') - 1));
      if (!name) break;
      genres.push_back(*name);
      rest.remove_prefix(rest.find(')') + 1);
    }
    if (rest.starts_with("((")) rest.remove_prefix(1);
    genres.push_back(coded_genre(rest).value_or(std::string(rest)));
  }
  return as_value_list(join(genres, value_separator));
}

// UTF-16 that claims to be 8-bit text falls apart at its zero bytes.
bool are_single_letters(std::span<const std::string> values) {
  return values.size() >= 4 &&
         std::ranges::all_of(values, [](const std::string& value) { return value.size() <= 1; });
}

}  // namespace

void TagFields::add(TagField field, std::span<const std::string> values) {
  std::string& text = this->*field;
  const bool several = (field == &TagFields::artist || field == &TagFields::album_artist ||
                        field == &TagFields::genre) &&
                       !are_single_letters(values);
  for (const std::string& value : values) {
    if (text.empty()) {
      text = value;
    } else if (several && !value.empty() && text.size() < longest_tag_bytes &&
               ("; " + text + "; ").find("; " + value + "; ") == std::string::npos) {
      text.append(value_separator).append(value);
    }
  }
}

void TagFields::fill_from(const TagFields& fallback) {
  for (const TagField field :
       {&TagFields::title, &TagFields::artist, &TagFields::album, &TagFields::album_artist,
        &TagFields::cue_sheet, &TagFields::genre, &TagFields::date, &TagFields::track,
        &TagFields::bpm, &TagFields::key}) {
    if ((this->*field).empty()) this->*field = fallback.*field;
  }
}

// Artists are converted together, since more letters give a better guess at the code page.
TagFields TagFields::cleaned(bool from_id3) const {
  const auto clean = [&](std::string_view raw) {
    const std::string_view value = shortened(without_repeats(raw));
    return from_id3 ? clean_tag(undo_latin1(value)) : clean_tag(value);
  };
  // A value that says nothing leaves room for another tag's.
  const auto if_above_0 = [&](std::string_view raw, auto number_of) {
    std::string value = clean(raw);
    return number_of(value) > 0 ? value : "";
  };
  return {clean(title),
          as_value_list(clean(artist)),
          clean(album),
          as_value_list(clean(album_artist)),
          cue_sheet,
          as_genre_list(clean(genre)),
          if_above_0(date, year_of_date),
          if_above_0(track, track_number),
          if_above_0(bpm, stated_bpm),
          clean(key)};
}

Tags TagFields::tags() const {
  return {title,
          artist.empty() ? album_artist : artist,
          album,
          cue_sheet,
          {album_artist, genre, year_of_date(date), track_number(track), stated_bpm(bpm), key}};
}

TagField field_named(std::string_view name) {
  static const std::map<std::string, TagField> fields = {
      {"title", &TagFields::title},        {"artist", &TagFields::artist},
      {"album", &TagFields::album},        {"albumartist", &TagFields::album_artist},
      {"genre", &TagFields::genre},        {"date", &TagFields::date},
      {"year", &TagFields::date},          {"daterecorded", &TagFields::date},
      {"datereleased", &TagFields::date},  {"track", &TagFields::track},
      {"tracknumber", &TagFields::track},  {"bpm", &TagFields::bpm},
      {"tbpm", &TagFields::bpm},           {"tempo", &TagFields::bpm},
      {"beatsperminute", &TagFields::bpm}, {"key", &TagFields::key},
      {"tkey", &TagFields::key},           {"initialkey", &TagFields::key}};
  std::string plain = lower_case(name.starts_with("WM/") ? name.substr(3) : name);
  std::erase_if(plain, [](char c) { return c == ' ' || c == '_'; });
  const auto found = fields.find(plain);
  return found != fields.end() ? found->second : nullptr;
}

}  // namespace sonatlas::audio
