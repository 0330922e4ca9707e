#include "engine/library/lock_reach.hpp"

#include <algorithm>
#include <array>
#include <vector>

#include "base/text.hpp"

namespace sonatlas::library {
namespace {

// The kernel writes white space and backslashes as three octal digits.
Path mount_point(std::string_view field) {
  std::string name;
  while (!field.empty()) {
    const bool escape = field.size() >= 4 && field[0] == '\\';
    name += escape ? static_cast<char>((field[1] & 7) * 64 + (field[2] & 7) * 8 + (field[3] & 7))
                   : field[0];
    field.remove_prefix(escape ? 4 : 1);
  }
  return name;
}

}  // namespace

std::string cause_of_local_locks(std::string_view mounts, const Path& folder) {
  std::vector<std::string> mount;  // device, place, type, options
  for (const std::string& line : split(mounts, '\n')) {
    std::vector<std::string> fields = split(line, ' ');
    if (fields.size() < 4 || !lies_within(folder, mount_point(fields[1]))) continue;
    if (mount.empty() || fields[1].size() >= mount[1].size()) mount = std::move(fields);
  }
  if (mount.empty()) return {};
  constexpr std::array local_options = {"nolock",     "local_lock=all", "local_lock=flock",
                                        "localflock", "nobrl",          "localflocks"};
  for (const std::string& option : split(mount[3], ',')) {
    if (std::ranges::count(local_options, option) > 0) return mount[2] + ", " + option;
  }
  // These have no option to share it.
  constexpr std::array local_types = {"fuse.sshfs", "fuse.rclone", "fuse.s3fs", "fuse.gcsfuse"};
  return std::ranges::count(local_types, mount[2]) > 0 ? mount[2] : "";
}

}  // namespace sonatlas::library
