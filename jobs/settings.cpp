#include "jobs/settings.hpp"

#include <algorithm>
#include <charconv>

#include "base/error.hpp"
#include "base/spelling.hpp"
#include "base/text.hpp"

namespace sonatlas::jobs {
namespace {

const SettingInfo& find_setting(const std::string& key) {
  const auto& settings = all_settings();
  const auto found = std::ranges::find(settings, key, &SettingInfo::key);
  if (found != settings.end()) return *found;
  const auto distance = [&](const SettingInfo& info) {
    return info.key.ends_with("." + key) ? 0 : edit_distance(key, info.key);
  };
  const SettingInfo& nearest = *std::ranges::min_element(settings, {}, distance);
  if (distance(nearest) <= 3) {
    fail<UsageError>("unknown setting {}; did you mean {}?", key, nearest.key);
  }
  fail<UsageError>("unknown setting {}; `sonatlas settings` lists them all", key);
}

std::string section_of(const std::string& key) { return key.substr(0, key.find('.')); }

bool in_sections(const std::string& key, const std::vector<std::string>& sections) {
  return sections.empty() || std::ranges::count(sections, section_of(key)) > 0;
}

template <class Number>
bool parse_whole(std::string_view text, Number& value) {
  const auto result = std::from_chars(text.begin(), text.end(), value);
  return result.ec == std::errc{} && result.ptr == text.end();
}

class SettingFiller final : public SettingVisitor {
 public:
  SettingFiller(std::string_view section, const Settings& settings)
      : prefix_(std::string(section) + "."), settings_(settings) {}

  void integer(std::string_view name, int& value, int /*lowest*/, int /*highest*/,
               std::string_view /*description*/) override {
    value = static_cast<int>(get<std::int64_t>(name));
  }
  void real(std::string_view name, double& value, double /*lowest*/, double /*highest*/,
            std::string_view /*description*/) override {
    value = get<double>(name);
  }
  void flag(std::string_view name, bool& value, std::string_view /*description*/) override {
    value = get<bool>(name);
  }
  void text(std::string_view name, std::string& value,
            std::initializer_list<std::string_view> /*choices*/,
            std::string_view /*description*/) override {
    value = get<std::string>(name);
  }

 private:
  template <class T>
  const T& get(std::string_view name) const {
    return std::get<T>(settings_.value(prefix_ + std::string(name)));
  }

  std::string prefix_;
  const Settings& settings_;
};

}  // namespace

void Settings::assign(std::string_view assignment) {
  const std::size_t equals = assignment.find('=');
  if (equals == std::string_view::npos) {
    fail<UsageError>("a setting is given as section.name=value, not as \"{}\"", assignment);
  }
  const std::string key(trim(assignment.substr(0, equals)));
  std::string_view text = trim(assignment.substr(equals + 1));
  if (std::holds_alternative<std::string>(find_setting(key).default_value)) {
    if (text.size() >= 2 && text.front() == '"' && text.back() == '"') {
      text = text.substr(1, text.size() - 2);
    }
    set(key, std::string(text));
  } else if (std::int64_t whole = 0; parse_whole(text, whole)) {
    set(key, whole);
  } else if (double real = 0; parse_whole(text, real)) {
    set(key, real);
  } else if (const std::string word = lower_case(text); word == "true" || word == "false") {
    set(key, word == "true");
  } else {
    set(key, std::string(text));
  }
}

void Settings::set(const std::string& key, SettingValue value) {
  const SettingInfo& info = find_setting(key);
  const auto refuse = [&](std::string_view wanted) {
    fail<UsageError>("{} must be {}, not {}", key, wanted, setting_text(value));
  };
  if (const auto* whole = std::get_if<std::int64_t>(&value);
      whole != nullptr && std::holds_alternative<double>(info.default_value)) {
    value = static_cast<double>(*whole);
  }
  if (value.index() != info.default_value.index()) {
    refuse(std::array{"a whole number", "a number", "true or false",
                      "text"}[info.default_value.index()]);
  }
  if (const auto* text = std::get_if<std::string>(&value)) {
    if (!is_utf8(*text)) fail<UsageError>("{} must be UTF-8 text", key);
    if (!info.choices.empty() && std::ranges::count(info.choices, *text) == 0) {
      refuse("one of " + join(info.choices, ", "));
    }
  } else if (!std::holds_alternative<bool>(value)) {
    const auto* real = std::get_if<double>(&value);
    const double number =
        real != nullptr ? *real : static_cast<double>(std::get<std::int64_t>(value));
    const bool in_range = number >= info.lowest && number <= info.highest;  // false for NaN
    if (!in_range) refuse(fmt::format("from {} to {}", info.lowest, info.highest));
  }
  values_[key] = std::move(value);
}

const SettingValue& Settings::value(const std::string& key) const {
  const auto found = values_.find(key);
  return found != values_.end() ? found->second : find_setting(key).default_value;
}

void Settings::inherit(const Settings& stored, const std::vector<std::string>& sections) {
  for (const auto& entry : stored.values_) {
    if (in_sections(entry.first, sections)) values_.insert(entry);
  }
}

std::vector<std::string> Settings::differences(const Settings& other,
                                               const std::vector<std::string>& sections) const {
  std::vector<std::string> lines;
  for (const SettingInfo& info : all_settings()) {
    if (in_sections(info.key, sections) && value(info.key) != other.value(info.key)) {
      lines.push_back(fmt::format("{} is {} here and {} there", info.key,
                                  setting_text(value(info.key)),
                                  setting_text(other.value(info.key))));
    }
  }
  return lines;
}

std::string Settings::to_toml(const std::vector<std::string>& sections) const {
  std::string text;
  std::string section;
  for (const SettingInfo& info : all_settings()) {
    if (!in_sections(info.key, sections)) continue;
    if (section_of(info.key) != section) {
      section = section_of(info.key);
      text += fmt::format("{}[{}]\n", text.empty() ? "" : "\n", section);
    }
    text += fmt::format("{} = {}\n", info.key.substr(section.size() + 1),
                        setting_text(value(info.key)));
  }
  return text;
}

void Settings::fill(std::string_view section,
                    const std::function<void(SettingVisitor&)>& declare) const {
  SettingFiller filler(section, *this);
  declare(filler);
}

}  // namespace sonatlas::jobs
