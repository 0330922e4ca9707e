#include "engine/audio/tag_text.hpp"

#include <algorithm>
#include <vector>

#include "base/encoding.hpp"
#include "base/text.hpp"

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

constexpr std::string_view artist_separator = "; ";

std::string as_artist_list(std::string_view text) {
  constexpr std::string_view byte_order_mark = "\uFEFF";
  std::vector<std::string> artists;
  while (!text.empty()) {
    std::string_view artist = text.substr(0, text.find(artist_separator));
    text.remove_prefix(std::min(artist.size() + artist_separator.size(), text.size()));
    if (artist.starts_with(byte_order_mark)) artist.remove_prefix(byte_order_mark.size());
    artist = trim(artist);
    if (!artist.empty() && std::ranges::find(artists, artist) == artists.end()) {
      artists.emplace_back(artist);
    }
  }
  return std::string(trim(shortened(join(artists, artist_separator))));
}

// UTF-16 that claims to be 8-bit text falls apart at its zero bytes.
bool are_single_letters(std::span<const std::string> values) {
  return values.size() >= 4 &&
         std::ranges::all_of(values, [](const std::string& value) { return value.size() <= 1; });
}

}  // namespace

void TagFields::add(TagField field, std::span<const std::string> values) {
  std::string& text = this->*field;
  const bool several = (field == &TagFields::artist || field == &TagFields::album_artist) &&
                       !are_single_letters(values);
  for (const std::string& value : values) {
    if (text.empty()) {
      text = value;
    } else if (several && !value.empty() && text.size() < longest_tag_bytes &&
               ("; " + text + "; ").find("; " + value + "; ") == std::string::npos) {
      text.append(artist_separator).append(value);
    }
  }
}

void TagFields::fill_from(const TagFields& fallback) {
  for (const TagField field : {&TagFields::title, &TagFields::artist, &TagFields::album,
                               &TagFields::album_artist, &TagFields::cue_sheet}) {
    if ((this->*field).empty()) this->*field = fallback.*field;
  }
}

// Artists are converted together, since more letters give a better guess at the code page.
TagFields TagFields::cleaned(bool from_id3) const {
  const auto clean = [&](std::string_view raw) {
    const std::string_view value = shortened(without_repeats(raw));
    return from_id3 ? clean_tag(undo_latin1(value)) : clean_tag(value);
  };
  return {clean(title), as_artist_list(clean(artist)), clean(album),
          as_artist_list(clean(album_artist)), cue_sheet};
}

}  // namespace sonatlas::audio
