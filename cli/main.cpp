#include <csignal>
#include <cstdio>
#include <new>

#include "base/log.hpp"
#include "base/progress.hpp"
#include "cli/parser.hpp"
#include "cli/progress_display.hpp"
#include "engine/query/query.hpp"

namespace sonatlas::cli {
namespace {

// The first Ctrl-C lets the job keep its work; a second ends the process.
void handle_signals(const std::shared_ptr<JobControl>& job) {
  // Never released, since a signal may come while the process exits.
  static const auto* const signalled = new std::shared_ptr(job);
  struct sigaction action {};
  action.sa_handler = [](int /*signal*/) { (*signalled)->request_interrupt(); };
  action.sa_flags = static_cast<int>(SA_RESETHAND) | SA_RESTART;
  sigaction(SIGINT, &action, nullptr);
  sigaction(SIGTERM, &action, nullptr);
  // Past a file size limit, a write then fails with a cause, as on a full disk.
  static_cast<void>(std::signal(SIGXFSZ, SIG_IGN));
}

int run_command_line(int argc, const char* const* argv) {
  CommonArguments common;
  const auto command = parse_command_line(argc, argv, common);
  if (!command) return 0;
  log::set_level(common.quiet     ? log::Level::warning
                 : common.verbose ? log::Level::debug
                                  : log::Level::info);
  const auto job =
      std::make_shared<JobControl>(common.quiet ? JobControl::Listener() : progress_display());
  const JobScope scope(job);
  handle_signals(job);
  jobs::Context context(common.resources(), common.settings());
  return command->run(context, Output(common.json, common.quiet));
}

int report_failure(std::string_view message, int status) {
  log::write(log::Level::error, message);
  return status;
}

}  // namespace
}  // namespace sonatlas::cli

int main(int argc, char** argv) {
  using sonatlas::cli::report_failure;
  try {
    return sonatlas::cli::run_command_line(argc, argv);
  } catch (const sonatlas::query::QueryError& error) {
    static_cast<void>(std::fprintf(stderr, "error: %s\n", error.what()));  // it has several lines
    return 2;
  } catch (const sonatlas::UsageError& error) {
    return report_failure(error.what(), 2);
  } catch (const sonatlas::Interrupted& error) {
    return report_failure(error.what(), 128 + SIGINT);
  } catch (const std::bad_alloc&) {
    return report_failure("out of memory; try a smaller --memory or fewer --threads", 1);
  } catch (const std::exception& error) {
    return report_failure(error.what(), 1);
  }
}
