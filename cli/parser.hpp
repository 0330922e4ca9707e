// The command line, parsed by CLI11.
#pragma once

#include <memory>

#include "cli/command.hpp"

namespace sonatlas::cli {

// Returns the chosen command with its arguments filled in, or nothing after printing the help or
// the version. Throws UsageError.
std::unique_ptr<Command> parse_command_line(int argc, const char* const* argv,
                                            CommonArguments& common);

}  // namespace sonatlas::cli
