#include "engine/formats/annotations.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "base/error.hpp"
#include "base/json.hpp"
#include "base/text.hpp"
#include "engine/formats/lines.hpp"
#include "engine/formats/table.hpp"

namespace sonatlas::formats {
namespace {

std::string beats_text(const Annotations& song) {
  std::string text;
  for (const auto [seconds, position] : song.beats) {
    text += fmt::format("{:.4f}\t{}\n", seconds, position);
  }
  return text;
}

std::string interval_line(double start_seconds, double end_seconds, std::string_view label) {
  return fmt::format("{:.4f}\t{:.4f}\t{}\n", start_seconds, end_seconds, printable(label));
}

std::string lab_text(const Annotations& song) {
  std::string text;
  for (const auto& [start, end, label] : song.sections) text += interval_line(start, end, label);
  return text;
}

// Sections are regions, and beats are points.
std::string audacity_text(const Annotations& song) {
  std::multimap<double, std::string> lines;
  for (const auto& [start, end, label] : song.sections) {
    lines.emplace(start, interval_line(start, end, label));
  }
  for (const auto [seconds, position] : song.beats) {
    lines.emplace(seconds, interval_line(seconds, seconds, std::to_string(position)));
  }
  std::string text;
  for (const auto& [seconds, line] : lines) text += line;
  return text;
}

std::string jams_text(const Annotations& song) {
  Json annotations = Json::array();
  const auto begin = [&](const char* kind) {
    annotations.push_back(
        {{"namespace", kind},
         {"time", 0},
         {"duration", song.seconds},
         {"annotation_metadata", {{"annotation_tools", "Sonatlas"}, {"data_source", "program"}}},
         {"data", Json::array()}});
  };
  const auto observe = [&](double start, double end, const Json& value, const Json& confidence) {
    annotations.back()["data"].push_back({{"time", start},
                                          {"duration", std::round((end - start) * 1e4) / 1e4},
                                          {"value", value},
                                          {"confidence", confidence}});
  };
  begin("beat");
  for (const auto [seconds, position] : song.beats) {
    observe(seconds, seconds, position > 0 ? Json(position) : Json(), {});
  }
  begin("segment_open");
  for (const auto& [start, end, label] : song.sections) observe(start, end, label, {});
  if (song.bpm > 0) {
    begin("tempo");
    observe(0, song.seconds, song.bpm, song.tempo_confidence);
  }
  if (!song.key.empty()) {
    begin("key_mode");
    observe(0, song.seconds, join(split(song.key, ' '), ":"), {});
  }
  const Json about = {{"title", song.title},
                      {"artist", song.artist},
                      {"release", song.album},
                      {"duration", song.seconds},
                      {"jams_version", "0.3.4"}};
  return json_text({{"file_metadata", about}, {"annotations", annotations}}) + "\n";
}

// A comma is a decimal mark unless nothing else divides the line and it has a point too.
std::vector<std::string> cells_of_line(std::string line) {
  const bool commas_divide =
      line.find(", ") != std::string::npos || line.find("\",\"") != std::string::npos ||
      (line.find_first_of(" \t;|") == std::string::npos && line.find('.') != std::string::npos);
  std::ranges::replace_if(
      line,
      [&](char c) {
        return c == '\t' || c == ';' || c == '|' || c == '"' || (c == ',' && commas_divide);
      },
      ' ');
  std::vector<std::string> cells = split(line, ' ');
  std::erase(cells, "");
  return cells;
}

std::vector<MarkedBeat> parse_beats(std::string_view bytes) {
  constexpr double most_beats_a_bar = 255;
  const std::string whole = text_of_list(bytes);
  std::vector<MarkedBeat> beats;
  bool may_be_heading = true;
  std::string_view text = whole;
  for (Index number = 1; !text.empty(); ++number) {
    const std::string_view line = trim_spaces(take_line(text));
    const std::vector<std::string> cells = cells_of_line(std::string(line));
    // Audacity puts a label's frequencies on a line that starts with a backslash.
    if (cells.empty() || line.starts_with('#') || line.starts_with('\\')) continue;
    const std::optional<double> seconds = parse_table_number(cells[0]);
    if (!seconds && may_be_heading && !trim(text).empty()) continue;
    may_be_heading = false;
    if (!seconds) fail("line {}: \"{}\" is not a time", number, printable(cells[0].substr(0, 40)));
    const auto cell = [&](std::size_t i) {
      return i < cells.size() ? parse_table_number(cells[i]).value_or(0) : 0;
    };
    const bool is_label = cells.size() > 1 && cells[1] == cells[0] &&
                          (cells.size() > 2 || cells[0].find_first_of(".,") != std::string::npos);
    const bool is_region = !is_label && cells.size() > 2 && !parse_table_number(cells[2]);
    if (is_region) continue;
    const double position = cell(is_label ? 2 : 1);
    const bool is_place =
        position >= 1 && position <= most_beats_a_bar && position == std::floor(position);
    beats.push_back({*seconds, is_place ? static_cast<int>(position) : 0});
  }
  std::ranges::stable_sort(beats, {}, &MarkedBeat::seconds);
  return beats;
}

}  // namespace

const std::vector<AnnotationFormat>& annotation_formats() {
  static const std::vector<AnnotationFormat> formats = {{"beats", ".beats", beats_text},
                                                        {"lab", ".lab", lab_text},
                                                        {"audacity", ".txt", audacity_text},
                                                        {"jams", ".jams", jams_text}};
  return formats;
}

std::vector<MarkedBeat> read_beats(const Path& file) {
  const std::string bytes = read_file(file, std::int64_t{64} << 20);
  try {
    return parse_beats(bytes);
  } catch (const Error& error) {
    fail("cannot read the beats in {}: {}", printable(file.string()), error.what());
  }
}

}  // namespace sonatlas::formats
