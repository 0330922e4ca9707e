// What a command is. Each lives in one file of cli/commands/ and registers itself.
#pragma once

#include <functional>
#include <memory>
#include <string>
#include <variant>
#include <vector>

#include "base/json_fwd.hpp"
#include "jobs/context.hpp"

namespace sonatlas::cli {

// One argument, as plain data: the parser, the manual page and completion are all made from it.
struct Argument {
  // "-o,--output" for an option, "INPUT" for a positional argument.
  std::string names;
  // A bool is a flag; a vector takes many values. Its first value is the default.
  std::variant<bool*, int*, double*, std::string*, std::vector<std::string>*> target;
  std::string help;
  bool required = false;
  std::vector<std::string> choices;
  std::string value_name;  // "FILE" in "-o FILE"
};

// --where, which may be repeated.
class WhereArgument {
 public:
  Argument argument();
  std::string query() const;

 private:
  std::vector<std::string> parts_;
};

// Where a command's results go: standard output, as text or, with --json, as JSON.
class Output {
 public:
  Output(bool json, bool quiet) : json_(json), quiet_(quiet) {}

  bool wants_json() const { return json_; }
  // The answer that the user asked for.
  void result(const Json& json, std::string_view text) const;
  // An account of work done. -q leaves its text out.
  void summary(const Json& json, std::string_view text) const;
  // Written as it is, and flushed.
  static void raw(std::string_view text);

 private:
  bool json_;
  bool quiet_;
};

class Command {
 public:
  virtual ~Command() = default;

  // Without the arguments that all commands share.
  virtual std::vector<Argument> arguments() = 0;
  // Returns the exit status. Error, UsageError and Interrupted become messages and statuses.
  virtual int run(jobs::Context& context, const Output& output) = 0;
};

struct CommandEntry {
  int position;  // in the help
  std::string name;
  std::string summary;
  std::function<std::unique_ptr<Command>()> make;
};

// In order of position.
const std::vector<CommandEntry>& all_commands();
void add_command(CommandEntry entry);

// const Registration<EmbedCommand> embed_registration(30, "embed", "Find neighbours and maps");
template <class T>
struct Registration {
  Registration(int position, const char* name, const char* summary) noexcept {
    add_command({position, name, summary, [] { return std::make_unique<T>(); }});
  }
};

// The arguments that all commands share.
struct CommonArguments {
  std::string backend = "auto";
  int device = 0;
  int threads = 0;
  std::string memory;
  std::string seed = "0";
  std::vector<std::string> configs;
  std::vector<std::string> assignments;
  bool json = false;
  bool quiet = false;
  bool verbose = false;

  std::vector<Argument> arguments();
  jobs::Resources resources() const;
  jobs::Settings settings() const;
};

}  // namespace sonatlas::cli
