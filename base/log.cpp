#include "base/log.hpp"

#include <spdlog/logger.h>
#include <spdlog/sinks/stdout_sinks.h>
#include <unistd.h>

#include <atomic>

#include "base/text.hpp"

namespace sonatlas::log {
namespace {

std::atomic<Level> shown_level{Level::info};

spdlog::logger& logger() {
  static spdlog::logger instance = [] {
    spdlog::logger made("sonatlas", std::make_shared<spdlog::sinks::stderr_sink_mt>());
    // On a terminal a message first wipes the progress bar from its line.
    made.set_pattern(isatty(STDERR_FILENO) != 0 ? "\r\033[K%v" : "%v");
    return made;
  }();
  return instance;
}

}  // namespace

void set_level(Level lowest_shown) { shown_level = lowest_shown; }

bool enabled(Level level) { return level >= shown_level; }

void write(Level level, std::string_view message) {
  if (!enabled(level)) return;
  const char* prefix = level == Level::error     ? "error: "
                       : level == Level::warning ? "warning: "
                                                 : "";
  logger().info("{}{}", prefix, printable(message));
}

}  // namespace sonatlas::log
