#include "cli/parser.hpp"

#include <CLI/CLI.hpp>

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

}  // namespace

std::unique_ptr<Command> parse_command_line(int argc, const char* const* argv,
                                            CommonArguments& common) {
  CLI::App app(
      "Sonatlas turns a folder of music into an HDF5 library, a map and glyph atlases.\n"
      "Start with: sonatlas run ~/Music -o out",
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
    app.parse(argc, argv);
  } catch (const CLI::Success& shown) {
    app.exit(shown);
    return nullptr;
  } catch (const CLI::ParseError& error) {
    const auto chosen = app.get_subcommands();
    fail<UsageError>("{}; see `sonatlas {}--help`", error.what(),
                     chosen.empty() ? "" : chosen.front()->get_name() + " ");
  }
  for (auto& [parser, command] : commands) {
    if (parser->parsed()) return std::move(command);
  }
  fmt::print(stderr, "{}", app.help());
  fail<UsageError>("a command is needed");
}

}  // namespace sonatlas::cli
