// The shell patterns of --exclude.
#pragma once

#include <string>
#include <vector>

#include "base/files.hpp"

namespace sonatlas::formats {

// Case and the form of accents make no difference, and a name is also a pattern of itself,
// whatever brackets it holds.
class Exclusions {
 public:
  // One pattern a line.
  explicit Exclusions(std::string_view patterns);

  // A pattern with a slash is matched with the endings of the path, and its "*" crosses slashes.
  // Any other is matched with the last name.
  bool match(const Path& path) const;
  // Also whether they match one of its folders that `base` does not lie in.
  bool match_from(const Path& base, const Path& path) const;

 private:
  std::vector<std::string> of_names_;
  std::vector<std::string> of_paths_;
};

}  // namespace sonatlas::formats
