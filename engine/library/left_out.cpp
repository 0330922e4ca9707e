#include "engine/library/left_out.hpp"

#include <algorithm>
#include <limits>

#include "base/error.hpp"

namespace sonatlas::library {

std::string reason_to_leave_out(double seconds, const formats::InputOptions& options) {
  if (seconds < options.min_duration) {
    return fmt::format("left out: shorter than --min-duration {}", options.min_duration);
  }
  if (options.max_duration > 0 && seconds > options.max_duration) {
    return fmt::format("left out: longer than --max-duration {}", options.max_duration);
  }
  return {};
}

bool is_left_out(const SkipEntry& skip) { return skip.reason.starts_with("left out: "); }

// A reason names its limit, and so shows whether that still holds.
bool left_out_too_much(const FileRecord& record, const formats::InputFile& file,
                       const formats::InputOptions& options) {
  return std::ranges::any_of(record.skips, [&](const SkipEntry& skip) {
    return is_left_out(skip) && file.wants(skip.track) &&
           skip.reason != reason_to_leave_out(0, options) &&
           skip.reason != reason_to_leave_out(std::numeric_limits<double>::infinity(), options);
  });
}

}  // namespace sonatlas::library
