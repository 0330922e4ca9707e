#include "render/explorer/page.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <unordered_map>

#include "base/embedded.hpp"
#include "base/error.hpp"
#include "base/json.hpp"
#include "base/text.hpp"
#include "render/explorer/page_text.hpp"
#include "render/plot/color_map.hpp"

namespace sonatlas {
std::span<const EmbeddedFile> web_files();
}

namespace sonatlas::render {
namespace {

static_assert(std::endian::native == std::endian::little, "the page reads numbers as they lie");

constexpr Index shown_neighbors = 10;

template <class Values>
std::string packed(const Values& values) {
  return base64(std::as_bytes(std::span(values)));
}

std::string_view web_file(std::string_view name) {
  for (const EmbeddedFile& file : web_files()) {
    if (file.name == name) return file.bytes;
  }
  fail("the page's file {} is not built in", name);
}

// The file that a line such as <script src="a.js"></script> names, if the line begins so.
std::string_view named_file(std::string_view line, std::string_view opening) {
  if (!line.starts_with(opening)) return {};
  line.remove_prefix(opening.size());
  return line.substr(0, line.find('"'));
}

Json page_palette() {
  Json palette = {{"heat", Json::array()}, {"labels", Json::array()}};
  for (int i = 0; i < 10; ++i) palette["sections"].push_back(css_color(series_color(i)));
  for (int i = 0; i <= 16; ++i) {
    palette["heat"].push_back(css_color(map_color(ColorMap::ember, i / 16.0)));
  }
  for (Index i = 0; i < 64; ++i) palette["labels"].push_back(css_color(label_color(i)));
  return palette;
}

// Each text once, and each song's place among them.
Json pooled(const std::vector<std::string>& column) {
  std::unordered_map<std::string_view, Index> known;
  std::vector<std::string> texts;
  std::vector<Index> places;
  places.reserve(column.size());
  for (const std::string& text : column) {
    const auto [entry, is_new] = known.try_emplace(text, std::ssize(texts));
    if (is_new) texts.push_back(text);
    places.push_back(entry->second);
  }
  return {{"texts", texts}, {"places", places}};
}

Json page_data(const PageSongs& songs, const Json& key_model, const Json& regions) {
  std::vector<std::string> files;
  files.reserve(songs.files.size());
  for (const Path& file : songs.files) files.push_back(escape_file_name(file.native()));
  Json data = {{"served", songs.served},
               {"stamp", songs.stamp},
               {"name", songs.name},
               {"folder", escape_file_name(songs.folder.native())},
               {"songs_per_file", songs_per_details_file},
               {"keys", key_model},
               {"palette", page_palette()}};
  data["title"] = songs.titles;
  data["artist"] = pooled(songs.artists);
  data["album"] = pooled(songs.albums);
  data["album_artist"] = pooled(songs.album_artists);
  data["genre"] = pooled(songs.genres);
  data["label"] = pooled(songs.labels);
  data["tag"] = pooled(songs.model_tags);
  data["tag_names"] = songs.tag_names;
  data["year"] = songs.years;
  data["track"] = songs.track_numbers;
  data["file"] = files;
  data["tracks"] = songs.tracks;
  data["copies"] = songs.copies;
  data["start"] = packed(songs.start_seconds);
  data["duration"] = packed(songs.seconds);
  data["tempo"] = packed(songs.tempos);
  data["beats_per_bar"] = std::vector<int>(songs.beats_per_bar.begin(), songs.beats_per_bar.end());
  data["key"] = packed(songs.keys);
  data["unsure_tempo"] = packed(songs.unsure_tempos);
  data["unsure_key"] = packed(songs.unsure_keys);
  data["umap"] = packed(songs.umap.flat());
  data["mds"] = packed(songs.mds.flat());
  data["glyph"] = packed(songs.glyphs.flat());
  data["order"] = packed(songs.order);
  data["regions"] = regions;
  if (songs.sample) {
    data["sample"] = {{"ids", packed(songs.sample->ids)},
                      {"library_songs", songs.sample->library_songs},
                      {"known_neighbors", songs.sample->known_neighbors},
                      {"stamp", songs.sample->stamp}};
  }
  return data;
}

// The matrix is symmetric, so its upper triangle is enough.
std::string upper_triangle(std::span<const std::uint8_t> cells, Index widest) {
  const Index side = std::llround(std::sqrt(cells.size()));
  std::string triangle;
  if (side <= widest) {
    for (Index row = 0; row < side; ++row) {
      triangle.append(reinterpret_cast<const char*>(&cells[row * side + row]), side - row);
    }
    return triangle;
  }
  std::vector<Index> edges(widest + 1);
  for (Index i = 0; i <= widest; ++i) edges[i] = i * side / widest;
  for (Index row = 0; row < widest; ++row) {
    for (Index col = row; col < widest; ++col) {
      int sum = 0;
      int count = 0;
      for (Index i = edges[row]; i < edges[row + 1]; ++i) {
        for (Index j = edges[col]; j < edges[col + 1]; ++j, ++count) sum += cells[i * side + j];
      }
      triangle += static_cast<char>(sum / std::max(count, 1));
    }
  }
  return triangle;
}

// One digit a cell: 64 shades between the 1st and the 99th percentile.
std::string ssm_digits(std::span<const std::uint8_t> cells, Index widest) {
  std::string digits = upper_triangle(cells, widest);
  std::array<Index, 256> counts{};
  for (const char cell : digits) ++counts[static_cast<unsigned char>(cell)];
  const Index tail = std::ssize(digits) / 100;
  int low = 0;
  int high = 255;
  for (Index seen = counts[low]; seen <= tail && low < 255;) seen += counts[++low];
  for (Index seen = counts[high]; seen <= tail && high > low;) seen += counts[--high];
  std::array<char, 256> digit_of{};
  for (int value = 0; value < 256; ++value) {
    digit_of[value] =
        base64_digits[std::clamp(63 * (value - low) / std::max(high - low, 1), 0, 63)];
  }
  for (char& cell : digits) cell = digit_of[static_cast<unsigned char>(cell)];
  return digits;
}

// The peak at lag 0 may go off the scale, since it would flatten all the others.
std::vector<std::uint8_t> beat_spectrum_bytes(std::span<const float> values, double lag_seconds) {
  std::vector<std::uint8_t> bytes(values.size());
  if (values.empty()) return bytes;
  const Index peak =
      std::min<Index>(std::llround(0.1 / std::max(lag_seconds, 1e-3)), std::ssize(values) - 1);
  const auto [low, high] = std::ranges::minmax(values.subspan(peak));
  const float scale = high > low ? 240 / (high - low) : 0;
  std::ranges::transform(values, bytes.begin(), [&, low = low](float value) {
    return static_cast<std::uint8_t>(std::clamp((value - low) * scale + 0.5F, 0.0F, 255.0F));
  });
  return bytes;
}

template <class T>
std::string listed(std::span<const T> numbers) {
  std::string text;
  for (const T number : numbers) text += (text.empty() ? "" : ",") + std::to_string(number);
  return text;
}

}  // namespace

std::string explorer_page(const PageSongs& songs, const Json& key_model, const Json& regions) {
  std::string page;
  for (const std::string& line : split(web_file("index.html"), '\n')) {
    if (const auto style = named_file(line, R"(<link rel="stylesheet" href=")"); !style.empty()) {
      page += fmt::format("<style>\n{}</style>\n", web_file(style));
    } else if (const auto script = named_file(line, R"(<script src=")"); !script.empty()) {
      page += fmt::format("<script>\n\"use strict\";\n{}</script>\n", web_file(script));
    } else if (line.starts_with(R"(<script id="library-data")")) {
      page += line.substr(0, line.find("</")) + script_json(page_data(songs, key_model, regions));
      page += "</script>\n";
    } else {
      page += line + "\n";
    }
  }
  return page;
}

std::string explorer_details(const std::string& stamp, Index file, const PageDetails& details,
                             Index widest_ssm) {
  std::string script = fmt::format("receiveDetails({},{},[\n", script_json(stamp), file);
  for (Index i = 0; i < details.neighbors.rows(); ++i) {
    std::vector<std::int32_t> neighbors;
    for (const std::int32_t song : details.neighbors.row(i)) {
      if (song >= 0 && std::ssize(neighbors) < shown_neighbors) neighbors.push_back(song);
    }
    std::vector<float> times;
    std::vector<std::uint8_t> positions;
    for (const auto [seconds, position] : details.beats[i]) {
      times.push_back(static_cast<float>(seconds));
      positions.push_back(static_cast<std::uint8_t>(position));
    }
    Json sections = Json::array();
    for (const auto& [start, end, letter] : details.sections[i]) {
      sections.push_back({{"start", start}, {"end", end}, {"label", letter}});
    }
    script += fmt::format(
        R"({{"neighbors":[{}],"sound_start":{},"sound_duration":{},"lag_seconds":{},)"
        R"("key_sequence":[{}],"beat_spectrum":"{}","chroma":"{}","ssm":"{}",)"
        R"("beats":"{}","positions":"{}","sections":{},)"
        R"("cover":{},"tagged_tempo":{},"tagged_key":{},"tag_scores":"{}"}},)"
        "\n",
        listed<std::int32_t>(neighbors), details.sound_start_seconds[i], details.sound_seconds[i],
        details.lag_seconds, listed(details.key_sequence.row(i)),
        packed(beat_spectrum_bytes(details.beat_spectrum.row(i), details.lag_seconds)),
        packed(details.chroma.row(i)), ssm_digits(details.ssm.row(i), widest_ssm), packed(times),
        packed(positions), script_json(sections), script_json(details.covers[i]),
        script_json(details.tagged_tempos[i]), script_json(details.tagged_keys[i]),
        packed(details.tag_scores.row(i)));
  }
  return script += "]);\n";
}

std::uint8_t score_byte(float score) {
  return score > 0 ? static_cast<std::uint8_t>(200 * std::min(score, 1.0F)) : 0;
}

std::string explorer_tag_scores(const std::string& stamp, Index tag,
                                std::span<const std::uint8_t> scores) {
  return fmt::format("receiveTagScores({},{},\"{}\");\n", script_json(stamp), tag, packed(scores));
}

}  // namespace sonatlas::render
