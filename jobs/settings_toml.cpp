// Settings to and from TOML.
#include <toml++/toml.h>

#include <algorithm>
#include <sstream>

#include "base/embedded.hpp"
#include "base/encoding.hpp"
#include "base/error.hpp"
#include "base/files.hpp"
#include "base/text.hpp"
#include "jobs/settings.hpp"

namespace sonatlas {
std::span<const EmbeddedFile> preset_files();
}

namespace sonatlas::jobs {
namespace {

void set_from_table(Settings& settings, const toml::table& table, const std::string& prefix) {
  for (const auto& [name, node] : table) {
    const std::string key = prefix + std::string(name.str());
    if (const toml::table* inner = node.as_table()) {
      set_from_table(settings, *inner, key + ".");
    } else if (const auto* whole = node.as_integer()) {
      settings.set(key, whole->get());
    } else if (const auto* real = node.as_floating_point()) {
      settings.set(key, real->get());
    } else if (const auto* flag = node.as_boolean()) {
      settings.set(key, flag->get());
    } else if (const auto* text = node.as_string()) {
      settings.set(key, text->get());
    } else {
      fail<UsageError>("{} must be a number, text, true or false", key);
    }
  }
}

// A wrong guess does no harm in a comment.
void refuse_guessed_values(const std::string& text, const std::string& file) {
  Settings guessed;
  guessed.load_toml(text, file);
  for (const SettingInfo& info : all_settings()) {
    const auto* value = std::get_if<std::string>(&guessed.value(info.key));
    if (value == nullptr || std::ranges::all_of(*value, [](char c) { return (c & 0x80) == 0; })) {
      continue;
    }
    fail<UsageError>("{} is not UTF-8, and the encoding of its {} cannot be told; save it as UTF-8",
                     file, info.key);
  }
}

}  // namespace

std::string setting_text(const SettingValue& value) {
  if (const auto* text = std::get_if<std::string>(&value)) {
    std::ostringstream quoted;
    quoted << toml::toml_formatter(toml::value(*text), toml::format_flags::allow_unicode_strings);
    return quoted.str();
  }
  std::string text = std::visit([](const auto& plain) { return fmt::format("{}", plain); }, value);
  if (std::holds_alternative<double>(value) && text.find_first_of(".en") == std::string::npos) {
    text += ".0";
  }
  return text;
}

void Settings::load(const std::string& file_or_preset) {
  if (std::error_code ignored; std::filesystem::exists(file_or_preset, ignored) &&
                               !std::filesystem::is_directory(file_or_preset, ignored)) {
    const std::string bytes = read_file(file_or_preset, 1 << 20);
    const std::string text = to_utf8(bytes);
    if (encoding_is_doubtful(bytes)) refuse_guessed_values(text, file_or_preset);
    load_toml(text, file_or_preset);
    files_.push_back(file_or_preset);
    return;
  }
  std::vector<std::string> names;
  for (const EmbeddedFile& preset : preset_files()) {
    names.push_back(Path(preset.name).stem());
    if (names.back() == file_or_preset) {
      load_toml(preset.bytes, preset.name);
      return;
    }
  }
  fail<UsageError>("{} is neither a settings file nor a preset ({})", file_or_preset,
                   join(names, ", "));
}

void Settings::load_toml(std::string_view text, std::string_view origin) {
  try {
    set_from_table(*this, toml::parse(text), "");
  } catch (const toml::parse_error& error) {
    fail<UsageError>("{}, line {}: {}", origin, error.source().begin.line, error.description());
  } catch (const UsageError& error) {
    fail<UsageError>("{}: {}", origin, error.what());
  }
}

}  // namespace sonatlas::jobs
