#include "engine/audio/tag_details.hpp"

#include <algorithm>
#include <charconv>

namespace sonatlas::audio {

void TagDetails::fill_from(const TagDetails& fallback) {
  if (album_artist.empty()) album_artist = fallback.album_artist;
  if (genre.empty()) genre = fallback.genre;
  if (year == 0) year = fallback.year;
  if (track == 0) track = fallback.track;
  if (bpm == 0) bpm = fallback.bpm;
  if (key.empty()) key = fallback.key;
}

int year_of_date(std::string_view date) {
  constexpr std::string_view digits = "0123456789";
  for (std::size_t start = date.find_first_of(digits); start != std::string_view::npos;) {
    const std::size_t end = std::min(date.find_first_not_of(digits, start), date.size());
    int year = 0;
    if (end - start >= 4) std::from_chars(date.data() + start, date.data() + start + 4, year);
    if (year >= 1000 && year < 3000) return year;
    start = date.find_first_of(digits, end);
  }
  return 0;
}

int track_number(std::string_view text) {
  int number = 0;
  std::from_chars(text.data(), text.data() + text.size(), number);
  return std::max(number, 0);
}

float stated_bpm(std::string_view text) {
  std::string number(text);
  std::ranges::replace(number, ',', '.');
  float bpm = 0;
  std::from_chars(number.data(), number.data() + number.size(), bpm, std::chars_format::fixed);
  return bpm >= 1 && bpm < 1000 ? bpm : 0;
}

}  // namespace sonatlas::audio
