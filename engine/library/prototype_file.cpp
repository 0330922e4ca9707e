#include "engine/library/prototype_file.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "base/color.hpp"
#include "base/encoding.hpp"
#include "base/error.hpp"
#include "base/json.hpp"
#include "base/text.hpp"

namespace sonatlas::library {
namespace {

Prototype prototype_from_json(const Json& json) {
  Prototype prototype{.id = json.at("id").get<Index>(),
                      .label = checked_label(json.at("label").get<std::string>()),
                      .path = json.at("path").get<std::string>(),
                      .file = unescape_file_name(json.at("file").get<std::string>()),
                      .start_seconds = json.at("start").get<double>(),
                      .seconds = json.at("duration").get<double>(),
                      .title = json.at("title").get<std::string>(),
                      .artist = json.at("artist").get<std::string>(),
                      .mean = json.at("mean").get<std::vector<float>>(),
                      .covariance = json.at("covariance").get<std::vector<float>>(),
                      .timbre_settings = json.at("settings").get<std::string>(),
                      .place = {json.at("x").get<double>(), json.at("y").get<double>()},
                      .version = json.value("analysis_version", 1)};
  const std::size_t d = prototype.mean.size();
  if (d == 0 || prototype.covariance.size() != d * d) {
    fail("the Gaussian of prototype {} has the wrong size", prototype.id);
  }
  return prototype;
}

PrototypeFile prototype_file_from_json(const Json& json) {
  PrototypeFile file{.next_id = json.at("next_id").get<Index>()};
  for (const auto& [label, color] : json.at("colors").items()) {
    file.colors[label] = checked_color(color.get<std::string>());
  }
  if (!json.at("prototypes").is_array()) fail("\"prototypes\" is not a list");
  std::set<Index> ids;
  for (const Json& entry : json.at("prototypes")) {
    const Prototype& prototype = file.prototypes.emplace_back(prototype_from_json(entry));
    if (prototype.id < 0 || prototype.id >= file.next_id || !ids.insert(prototype.id).second) {
      fail("prototype id {} is out of range or occurs twice", prototype.id);
    }
    if (!file.colors.contains(prototype.label)) {
      std::string color = spare_color(file.colors);
      file.colors[prototype.label] = std::move(color);
    }
  }
  return file;
}

}  // namespace

bool may_have_moved(const Prototype& prototype, const Path& out) {
  std::error_code ignored;
  return !std::filesystem::exists(out / prototype.file, ignored);
}

Index row_with_mean(const Matrix& means, const Prototype& prototype) {
  for (Index row = 0; row < means.rows(); ++row) {
    if (std::ranges::equal(means.row(row), prototype.mean)) return row;
  }
  return -1;
}

Path prototype_path(const Path& out) { return out / "prototypes.json"; }

PrototypeFile read_prototype_file(const Path& path) {
  if (!std::filesystem::exists(std::filesystem::symlink_status(path))) return {};
  const std::string bytes = read_file(path);
  int version = 0;
  try {
    const Json json = Json::parse(to_utf8(bytes));
    version = json.at("format_version").get<int>();
    if (version < 1) fail("its format_version is {}", version);
    if (version == prototype_format_version) return prototype_file_from_json(json);
  } catch (const std::exception& error) {
    std::string_view cause = error.what();
    if (cause.starts_with("[json.")) cause.remove_prefix(cause.find("] ") + 2);
    fail("{} is damaged ({}); it is left as it is, to be mended or moved away", path.string(),
         cause);
  }
  fail("{} is of a newer format (version {}, and this Sonatlas reads {}); upgrade Sonatlas",
       path.string(), version, prototype_format_version);
}

// One prototype a line, with its label near the front, for people and for diff.
void write_prototype_file(const Path& path, const PrototypeFile& file) {
  Json colors = Json::object();
  std::vector<std::string> lines;
  for (const Prototype& prototype : file.prototypes) {
    colors[prototype.label] = file.colors.at(prototype.label);
    lines.push_back(json_text({{"id", prototype.id},
                               {"label", prototype.label},
                               {"title", prototype.title},
                               {"artist", prototype.artist},
                               {"path", prototype.path},
                               {"file", escape_file_name(prototype.file.string())},
                               {"start", prototype.start_seconds},
                               {"duration", prototype.seconds},
                               {"x", prototype.place.x},
                               {"y", prototype.place.y},
                               {"settings", prototype.timbre_settings},
                               {"analysis_version", prototype.version},
                               {"mean", prototype.mean},
                               {"covariance", prototype.covariance}}));
  }
  write_file(path, fmt::format("{{\"format_version\":{},\"next_id\":{},\n\"colors\":{},\n"
                               "\"prototypes\":[\n{}\n]}}\n",
                               prototype_format_version, file.next_id, json_text(colors),
                               join(lines, ",\n")));
}

std::string checked_label(std::string_view label) {
  label = trim(label);
  if (label.empty()) fail<UsageError>("a label cannot be empty");
  if (label.size() > 400) fail<UsageError>("a label can have 400 bytes at most");
  const auto is_control = [](unsigned char byte) { return byte < ' ' || byte == 0x7F; };
  if (!is_utf8(label) || std::ranges::any_of(label, is_control)) {
    fail<UsageError>("the label \"{}\" is not one line of UTF-8", printable(label));
  }
  return std::string(label);
}

std::string checked_color(std::string_view color) {
  std::string digits = lower_case(trim(color));
  if (digits.starts_with('#')) digits.erase(0, 1);
  if (digits.size() == 3)
    digits = {digits[0], digits[0], digits[1], digits[1], digits[2], digits[2]};
  if (digits.size() != 6 || digits.find_first_not_of("0123456789abcdef") != std::string::npos) {
    fail<UsageError>("\"{}\" is not a colour such as #c8502b", printable(color));
  }
  return "#" + digits;
}

std::string spare_color(const std::map<std::string, std::string>& colors) {
  for (Index i = 0;; ++i) {
    std::string color = css_color(label_color(i));
    const auto same = [&](const auto& entry) { return entry.second == color; };
    if (i > std::ssize(colors) || std::ranges::none_of(colors, same)) return color;
  }
}

}  // namespace sonatlas::library
