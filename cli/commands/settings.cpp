#include "base/json.hpp"
#include "base/text.hpp"
#include "cli/command.hpp"

namespace sonatlas::cli {
namespace {

std::string allowed_values(const jobs::SettingInfo& info) {
  if (!info.choices.empty()) return join(info.choices, ", ");
  if (std::holds_alternative<bool>(info.default_value)) return "true, false";
  if (std::holds_alternative<std::string>(info.default_value)) return "any text";
  return fmt::format("{} to {}", info.lowest, info.highest);
}

class SettingsCommand final : public Command {
 public:
  std::vector<Argument> arguments() override { return {}; }

  int run(jobs::Context& context, const Output& output) override {
    Json json = Json::object();
    std::string text;
    std::string section;
    for (const jobs::SettingInfo& info : jobs::all_settings()) {
      const jobs::SettingValue& value = context.settings().value(info.key);
      const std::vector<std::string> key = split(info.key, '.');
      if (key[0] != section) text += fmt::format("{}[{}]\n", text.empty() ? "" : "\n", key[0]);
      section = key[0];
      text += fmt::format("# {} ({})\n{} = {}\n", info.description, allowed_values(info), key[1],
                          jobs::setting_text(value));
      json[info.key] = {{"value", std::visit([](const auto& plain) { return Json(plain); }, value)},
                        {"allowed", allowed_values(info)},
                        {"description", info.description}};
    }
    output.result(json, text);
    return 0;
  }
};

const Registration<SettingsCommand> settings_registration(
    180, "settings", "Print every setting with its range and description, as TOML");

}  // namespace
}  // namespace sonatlas::cli
