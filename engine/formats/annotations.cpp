#include "engine/formats/annotations.hpp"

#include <fmt/format.h>

#include <cmath>
#include <map>

#include "base/json.hpp"
#include "base/text.hpp"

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

}  // namespace

const std::vector<AnnotationFormat>& annotation_formats() {
  static const std::vector<AnnotationFormat> formats = {{"beats", ".beats", beats_text},
                                                        {"lab", ".lab", lab_text},
                                                        {"audacity", ".txt", audacity_text},
                                                        {"jams", ".jams", jams_text}};
  return formats;
}

}  // namespace sonatlas::formats
