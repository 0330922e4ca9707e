// The manual page and shell completion, made from the commands' own descriptions.
#include <map>

#include "base/error.hpp"
#include "base/text.hpp"
#include "cli/command.hpp"

namespace sonatlas::cli {
namespace {

bool is_option(const Argument& argument) { return argument.names.starts_with('-'); }
bool takes_value(const Argument& argument) {
  return !std::holds_alternative<bool*>(argument.target);
}
bool takes_number(const Argument& argument) {
  return std::holds_alternative<int*>(argument.target) ||
         std::holds_alternative<double*>(argument.target);
}

// Calls `visit` with each command and its own arguments.
void for_each_command(
    const std::function<void(const CommandEntry&, const std::vector<Argument>&)>& visit) {
  for (const CommandEntry& entry : all_commands()) visit(entry, entry.make()->arguments());
}

std::string replace_characters(std::string_view text,
                               const std::map<char, std::string_view>& replacements) {
  std::string result;
  for (const char letter : text) {
    const auto found = replacements.find(letter);
    result += found != replacements.end() ? found->second : std::string_view(&letter, 1);
  }
  return result;
}

std::string roff(std::string_view text) {
  return "\\&" + replace_characters(text, {{'\\', "\\e"}, {'-', "\\-"}, {'`', "\\(ga"}});
}

std::string roff_arguments(const std::vector<Argument>& arguments) {
  std::string text;
  for (const Argument& argument : arguments) {
    const std::string value = !is_option(argument) || !takes_value(argument) ? ""
                              : !argument.choices.empty()    ? join(argument.choices, "|")
                              : !argument.value_name.empty() ? argument.value_name
                              : takes_number(argument)       ? "N"
                                                             : "TEXT";
    text += fmt::format(".TP\n\\fB{}\\fR \\fI{}\\fR\n{}{}\n",
                        roff(join(split(argument.names, ','), ", ")), roff(value),
                        roff(argument.help), argument.required ? " (required)" : "");
  }
  return text;
}

std::string manual_page() {
  std::string text = ".TH SONATLAS 1 \"\" \"Sonatlas " SONATLAS_VERSION
                     R"(" "User Commands"
.SH NAME
sonatlas \- analyse a music collection, and draw its map and glyph atlas
.SH SYNOPSIS
\fBsonatlas run\fR \fIINPUT\fR... \fB\-o\fR \fIOUT\fR
.br
\fBsonatlas\fR \fICOMMAND\fR [\fIARGUMENT\fR...]
.SH DESCRIPTION
Sonatlas turns files, folders and lists of music into \fIOUT\fR/library.h5, a map, atlas sheets and
a page to explore them.
A stopped job resumes, and running again analyses only what is new.
Results go to standard output; progress and messages go to standard error.
.SH COMMANDS
)";
  for_each_command([&](const CommandEntry& entry, const std::vector<Argument>& arguments) {
    text += fmt::format(".SS {}\n{}.\n{}", roff(entry.name), roff(entry.summary),
                        roff_arguments(arguments));
  });
  text += ".SH OPTIONS OF EVERY COMMAND\n" + roff_arguments(CommonArguments().arguments());
  text += ".SH SETTINGS\n";
  for (const jobs::SettingInfo& setting : jobs::all_settings()) {
    text += fmt::format(".TP\n\\fB{}\\fR = {}\n{}\n", roff(setting.key),
                        roff(jobs::setting_text(setting.default_value)), roff(setting.description));
  }
  return text + R"(.SH EXIT STATUS
0: done, even with skipped files.
1: failed, or no song could be analysed.
2: wrong usage.
130: interrupted.
)";
}

// The body of a `case` on the word before the cursor: the values of options that have choices.
std::string bash_arguments(const std::vector<Argument>& arguments) {
  std::vector<std::string> options;
  std::string cases;
  for (const Argument& argument : arguments) {
    const std::vector<std::string> names = split(argument.names, ',');
    const std::string choices = join(argument.choices, " ");
    if (is_option(argument)) options.insert(options.end(), names.begin(), names.end());
    if (choices.empty()) continue;
    cases += fmt::format(" {}) values='{}' ;;",
                         is_option(argument) ? join(names, "|") : "\"$command\"", choices);
  }
  return fmt::format("options+=' {}'; case $previous in{} esac", join(options, " "), cases);
}

std::string bash_completion() {
  std::vector<std::string> names;
  std::string cases;
  for_each_command([&](const CommandEntry& entry, const std::vector<Argument>& arguments) {
    names.push_back(entry.name);
    cases += fmt::format("    {}) {} ;;\n", entry.name, bash_arguments(arguments));
  });
  return fmt::format(R"(_sonatlas() {{
  local command=${{COMP_WORDS[1]}} current=${{COMP_WORDS[COMP_CWORD]}}
  local previous=${{COMP_WORDS[COMP_CWORD - 1]}} options=--help values=
  {}
  case $command in
{}  esac
  if ((COMP_CWORD == 1)); then values='{}'; fi
  if [[ $current == -* ]]; then values=$options; fi
  mapfile -t COMPREPLY < <(compgen -W "$values" -- "$current")
}}
complete -o default -F _sonatlas sonatlas
)",
                     bash_arguments(CommonArguments().arguments()), cases, join(names, " "));
}

std::string zsh_text(std::string_view text) {
  return replace_characters(text, {{'\'', "'\\''"}, {'[', "\\["}, {']', "\\]"}, {':', "\\:"}});
}

std::string zsh_arguments(const std::vector<Argument>& arguments) {
  std::string text;
  for (const Argument& argument : arguments) {
    const std::string action = !argument.choices.empty() ? "(" + join(argument.choices, " ") + ")"
                               : takes_number(argument)  ? " "
                                                         : "_files";
    const char* many =
        std::holds_alternative<std::vector<std::string>*>(argument.target) ? "*" : "";
    if (!is_option(argument)) {
      text += fmt::format(" '{}:{}:{}'", many, zsh_text(argument.help), action);
      continue;
    }
    for (const std::string& name : split(argument.names, ',')) {
      text += fmt::format(" '{}{}[{}]{}'", many, name, zsh_text(argument.help),
                          takes_value(argument) ? ":value:" + action : "");
    }
  }
  return text;
}

std::string zsh_completion() {
  std::string commands;
  std::string cases;
  for_each_command([&](const CommandEntry& entry, const std::vector<Argument>& arguments) {
    commands += fmt::format("  '{}:{}'\n", entry.name, zsh_text(entry.summary));
    cases += fmt::format("  {}) _arguments $common{} ;;\n", entry.name, zsh_arguments(arguments));
  });
  return fmt::format(R"(#compdef sonatlas
local -a commands=(
{})
local -a common=({} )
if ((CURRENT == 2)); then
  _describe command commands
  return
fi
shift words
((CURRENT--))
case $words[1] in
{}esac
)",
                     commands, zsh_arguments(CommonArguments().arguments()), cases);
}

class ManualCommand final : public Command {
 public:
  std::vector<Argument> arguments() override { return {}; }

  int run(jobs::Context& /*context*/, const Output& /*output*/) override {
    Output::raw(manual_page());
    return 0;
  }
};

class CompletionCommand final : public Command {
 public:
  std::vector<Argument> arguments() override {
    return {{.names = "SHELL",
             .target = &shell_,
             .help = "Which shell",
             .required = true,
             .choices = {"bash", "zsh"}}};
  }

  int run(jobs::Context& /*context*/, const Output& /*output*/) override {
    Output::raw(shell_ == "bash" ? bash_completion() : zsh_completion());
    return 0;
  }

 private:
  std::string shell_;
};

const Registration<ManualCommand> manual_registration(200, "manual",
                                                      "Print the manual page, for `man -l -`");
const Registration<CompletionCommand> completion_registration(
    210, "completion", "Print a script that completes commands and options in a shell");

}  // namespace
}  // namespace sonatlas::cli
