#include "cli/parser.hpp"

#include <algorithm>
#include <array>
#include <cstring>
#include <span>

#include <CLI/CLI.hpp>

#include "base/spelling.hpp"
#include "base/text.hpp"

namespace sonatlas::cli {
namespace {

CLI::Option* bind_argument(CLI::App& app, const Argument& argument) {
  const bool positional = !argument.names.starts_with('-');
  CLI::Option* option = std::visit(
      [&]<class T>(T* target) {
        if constexpr (std::is_same_v<T, bool>) {
          return app.add_flag(argument.names, *target, argument.help);
        } else {
          CLI::Option* added = app.add_option(argument.names, *target, argument.help);
          if constexpr (std::is_same_v<T, std::vector<std::string>>) {
            // An option takes one value each time, so that it cannot swallow the inputs after it.
            if (!positional) added->allow_extra_args(false);
          } else {
            added->multi_option_policy(CLI::MultiOptionPolicy::TakeLast);
            if (*target != T{}) added->capture_default_str();
          }
          if (!argument.choices.empty()) {
            added->check(CLI::IsMember(argument.choices).description(""));
            return added->type_name(join(argument.choices, "|"));
          }
          const char* kind = std::is_arithmetic_v<T> ? "N" : positional ? "" : "TEXT";
          return added->type_name(argument.value_name.empty() ? kind : argument.value_name);
        }
      },
      argument.target);
  return option->required(argument.required);
}

// CLI11 takes "[a,b]" for a list, "{}" for an empty one, and "%%" and "++" for separators. Such
// arguments pass through it with a NUL at their end, which no real one can hold.
std::vector<std::string> shielded_in_reverse(std::span<const char* const> arguments) {
  std::vector<std::string> shielded(arguments.rbegin(), arguments.rend());
  for (std::string& text : shielded) {
    const auto ends_with = [&](const char* ending) { return text.ends_with(ending); };
    if (std::ranges::any_of(std::array{"]", "{}", "%%", "++"}, ends_with)) text += '\0';
  }
  return shielded;
}

void remove_shields(const std::vector<Argument>& arguments) {
  for (const Argument& argument : arguments) {
    if (auto* const* one = std::get_if<std::string*>(&argument.target)) std::erase(**one, '\0');
    if (auto* const* many = std::get_if<std::vector<std::string>*>(&argument.target)) {
      for (std::string& text : **many) std::erase(text, '\0');
    }
  }
}

// "help run" is "run --help". Throws UsageError for a first word that is no command.
std::vector<const char*> with_known_command(std::span<const char* const> given) {
  std::vector<const char*> arguments(given.begin(), given.end());
  if (!arguments.empty() && arguments.front() == std::string_view("help")) {
    arguments.erase(arguments.begin());
    if (!arguments.empty() && arguments.front() == std::string_view("help")) arguments.clear();
    arguments.push_back("--help");
  }
  if (arguments.empty() || arguments.front()[0] == '-') return arguments;
  std::vector<std::string> names;
  for (const CommandEntry& entry : all_commands()) names.push_back(entry.name);
  if (std::ranges::count(names, arguments.front()) > 0) return arguments;
  names.emplace_back("help");
  if (std::error_code ignored; std::strchr(arguments.front(), '/') != nullptr &&
                               std::filesystem::exists(arguments.front(), ignored)) {
    fail<UsageError>("a command comes first, as in `sonatlas run {} -o out`", arguments.front());
  }
  fail<UsageError>(R"(there is no command "{}"; did you mean "{}"? `sonatlas help` lists them all)",
                   arguments.front(), nearest_spelling(arguments.front(), names));
}

// Advice on the first option that the command does not have, if one is like it.
std::string option_advice(const CLI::App& command) {
  std::vector<std::string> names;
  for (const CLI::Option* option : command.get_options()) {
    for (const std::string& name : option->get_lnames()) names.push_back("--" + name);
  }
  for (const std::string& extra : command.remaining()) {
    if (!extra.starts_with("--")) continue;
    const std::string given = extra.substr(0, extra.find('='));
    const std::string nearest = nearest_spelling(given, names);
    if (nearest.starts_with(given) || edit_distance(given, nearest) <= 2)
      return fmt::format("; did you mean {}?", nearest);
  }
  return {};
}

}  // namespace

std::unique_ptr<Command> parse_command_line(int argc, const char* const* argv,
                                            CommonArguments& common) {
  CLI::App app(
      "Sonatlas turns a folder of music into an HDF5 library, a map and glyph atlases.\n"
      "Start with: sonatlas run ~/Music -o out\n"
      "For a command's options: sonatlas help run",
      "sonatlas");
  app.set_version_flag("--version", "sonatlas " SONATLAS_VERSION);
  app.require_subcommand(0, 1);
  app.get_formatter()->column_width(34);
  for (const Argument& argument : common.arguments()) bind_argument(app, argument)->group("");

  std::vector<std::pair<CLI::App*, std::unique_ptr<Command>>> commands;
  for (const CommandEntry& entry : all_commands()) {
    auto& [parser, command] =
        commands.emplace_back(app.add_subcommand(entry.name, entry.summary), entry.make());
    parser->group("Commands");
    for (const Argument& argument : command->arguments()) bind_argument(*parser, argument);
    for (const Argument& argument : common.arguments()) {
      bind_argument(*parser, argument)->group("Options of every command");
    }
  }

  try {
    app.parse(
        shielded_in_reverse(with_known_command(std::span(argv, argc).subspan(std::min(argc, 1)))));
  } catch (const CLI::Success& shown) {
    app.exit(shown);
    return nullptr;
  } catch (const CLI::ParseError& error) {
    const auto chosen = app.get_subcommands();
    const std::string advice = chosen.empty() ? "" : option_advice(*chosen.front());
    fail<UsageError>("{}{} `sonatlas {}--help`", error.what(),
                     advice.empty() ? "; see" : advice + " See",
                     chosen.empty() ? "" : chosen.front()->get_name() + " ");
  }
  for (auto& [parser, command] : commands) {
    if (!parser->parsed()) continue;
    remove_shields(common.arguments());
    remove_shields(command->arguments());
    return std::move(command);
  }
  fmt::print(stderr, "{}", app.help());
  fail<UsageError>("a command is needed");
}

}  // namespace sonatlas::cli
