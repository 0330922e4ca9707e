// The settings of a job: defaults, then presets and files, then single assignments.
#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <string>
#include <variant>
#include <vector>

#include "base/setting.hpp"

namespace sonatlas::jobs {

using SettingValue = std::variant<std::int64_t, double, bool, std::string>;

struct SettingInfo {
  std::string key;  // section.name
  SettingValue default_value;
  double lowest = 0;  // for numbers
  double highest = 0;
  std::vector<std::string> choices;  // for text
  std::string description;
};

// Every setting, in the order of the manual.
const std::vector<SettingInfo>& all_settings();

// The sections that decide a song's own results. Songs analysed under different ones never mix.
const std::vector<std::string>& analysis_sections();

// As TOML writes it.
std::string setting_text(const SettingValue& value);

// An unknown, mistyped or out-of-range setting throws a UsageError that names it.
class Settings {
 public:
  // A TOML file, or the name of a preset in configs/.
  void load(const std::string& file_or_preset);
  // `origin` names the text in errors.
  void load_toml(std::string_view text, std::string_view origin);
  // "section.name=value"
  void assign(std::string_view assignment);
  void set(const std::string& key, SettingValue value);

  // Those that load() has read.
  const std::vector<std::string>& files() const { return files_; }

  // Whether the user gave the setting, even with its default value.
  bool is_set(const std::string& key) const { return values_.contains(key); }
  const SettingValue& value(const std::string& key) const;

  // Takes, of these sections or of all, what `stored` has set and this has not.
  void inherit(const Settings& stored, const std::vector<std::string>& sections = {});

  // "timbre.coefficients is 25 here and 20 there", for each difference within the sections.
  std::vector<std::string> differences(const Settings& other,
                                       const std::vector<std::string>& sections) const;

  // Every value of these sections, or of all.
  std::string to_toml(const std::vector<std::string>& sections = {}) const;

  template <class Options>
  Options get() const {
    Options options;
    fill(Options::section, [&](SettingVisitor& visitor) { options.declare(visitor); });
    return options;
  }

 private:
  void fill(std::string_view section, const std::function<void(SettingVisitor&)>& declare) const;

  std::map<std::string, SettingValue> values_;
  std::vector<std::string> files_;
};

}  // namespace sonatlas::jobs
