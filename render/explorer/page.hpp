// The explorer's page and side files, from plain data. render/web/library.js reads them.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "base/array.hpp"
#include "base/files.hpp"
#include "base/json_fwd.hpp"
#include "render/song/beat_plots.hpp"

namespace sonatlas::render {

// Songs that share a side file of details.
constexpr Index songs_per_details_file = 64;

// Of a page that cannot hold the whole library.
struct PageSample {
  std::vector<std::int32_t> ids;  // the library's, rising
  Index library_songs = 0;
  Index known_neighbors = 0;  // how many the library holds of each song
  std::string stamp;          // of the side files
};

// What the page needs at once of every song.
struct PageSongs {
  std::string name;   // of the library
  std::string stamp;  // differs between libraries whose song ids differ
  Path folder;        // absolute: where the page will be
  bool served = false;

  std::vector<std::string> titles;
  std::vector<std::string> artists;
  std::vector<std::string> albums;
  std::vector<std::string> album_artists;
  std::vector<std::string> genres;
  std::vector<std::string> labels;
  std::vector<std::string> model_tags;  // those that a song counts as having, joined by "; "
  std::vector<std::string> tag_names;   // all that the model has
  std::vector<std::int32_t> years;
  std::vector<std::int32_t> track_numbers;
  std::vector<Path> files;
  std::vector<Index> tracks;                    // songs that are only a part of their file
  std::vector<std::pair<Index, Index>> copies;  // a song, and the best of the same recording
  std::vector<float> start_seconds;
  std::vector<float> seconds;
  std::vector<float> tempos;
  std::vector<float> beats_per_bar;
  std::vector<std::int8_t> keys;
  std::vector<std::uint8_t> unsure_tempos;  // 1 where the confidence is low
  std::vector<std::uint8_t> unsure_keys;
  Matrix umap;
  Matrix mds;
  Matrix glyphs;
  std::vector<std::int32_t> order;
  std::optional<PageSample> sample;
};

// One file with the style, the scripts and the songs. In render/web, keys.js describes `key_model`,
// and map_words.js `regions`.
std::string explorer_page(const PageSongs& songs, const Json& key_model, const Json& regions);

// What the song panel needs, for the songs of one side file: a row each.
struct PageDetails {
  Array2<std::int32_t> neighbors;   // -1 for a song that is not on the page
  std::vector<std::string> covers;  // addresses from the page, or empty
  std::vector<float> tagged_tempos;
  std::vector<std::string> tagged_keys;
  Array2<std::uint8_t> tag_scores;  // by score_byte
  std::vector<float> sound_start_seconds;
  std::vector<float> sound_seconds;
  Array2<std::uint8_t> ssm;  // square, flattened
  Matrix beat_spectrum;
  double lag_seconds = 0;
  Array2<std::uint8_t> chroma;
  Array2<std::int8_t> key_sequence;
  std::vector<std::vector<BeatMark>> beats;
  std::vector<std::vector<SectionMark>> sections;
};

// Matrices wider than `widest_ssm` are averaged down.
std::string explorer_details(const std::string& stamp, Index file, const PageDetails& details,
                             Index widest_ssm);

// A model's score, from 0 to 1, in whole 200ths.
std::uint8_t score_byte(float score);

// The side file with each song's score for one of the model's tags.
std::string explorer_tag_scores(const std::string& stamp, Index tag,
                                std::span<const std::uint8_t> scores);

}  // namespace sonatlas::render
