// What tags say of a song beyond its title, artist and album.
#pragma once

#include <string>
#include <string_view>

namespace sonatlas::audio {

// Empty or 0 where they say nothing.
struct TagDetails {
  std::string album_artist;
  std::string genre;  // several are joined by "; "
  int year = 0;
  int track = 0;
  float bpm = 0;
  std::string key;  // in any spelling

  void fill_from(const TagDetails& fallback);
  bool operator==(const TagDetails&) const = default;
};

// Of "1999", "1999-12-31T10:00", "19991231" or "31/12/1999".
int year_of_date(std::string_view date);
// Of "3", "03" or "3/12".
int track_number(std::string_view text);
// Of "128", "127.5", "127,5" or "128 BPM".
float stated_bpm(std::string_view text);

}  // namespace sonatlas::audio
