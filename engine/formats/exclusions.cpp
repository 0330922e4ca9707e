#include "engine/formats/exclusions.hpp"

#include <fnmatch.h>

#include <algorithm>
#include <clocale>

#include "base/spelling.hpp"
#include "base/text.hpp"

namespace sonatlas::formats {
namespace {

// In the program's own locale, "?" would stand for one byte of a letter.
bool fits_pattern(const std::string& pattern, const char* text) {
  static const locale_t utf8 = newlocale(LC_CTYPE_MASK, "C.UTF-8", nullptr);
  const locale_t before = uselocale(utf8);
  const bool fits = pattern == text || fnmatch(pattern.c_str(), text, 0) == 0;
  uselocale(before);
  return fits;
}

}  // namespace

Exclusions::Exclusions(std::string_view patterns) {
  for (std::string pattern : split(loose_text(patterns), '\n')) {
    while (pattern.ends_with('/')) pattern.pop_back();
    while (pattern.starts_with("./")) pattern.erase(0, 2);
    if (pattern.empty()) continue;
    (pattern.find('/') == std::string::npos ? of_names_ : of_paths_).push_back(pattern);
  }
}

bool Exclusions::match(const Path& path) const {
  if (of_names_.empty() && of_paths_.empty()) return false;
  const std::string text = loose_text(path.native());
  const auto any_fits = [&](const std::vector<std::string>& patterns, std::size_t start) {
    return std::ranges::any_of(
        patterns, [&](const std::string& pattern) { return fits_pattern(pattern, &text[start]); });
  };
  for (std::size_t start = 0; start < text.size(); ++start) {
    if ((start == 0 || text[start - 1] == '/') && any_fits(of_paths_, start)) return true;
  }
  return any_fits(of_names_, text.rfind('/') + 1);
}

bool Exclusions::match_from(const Path& base, const Path& path) const {
  if (of_names_.empty() && of_paths_.empty()) return false;
  for (Path above = path.parent_path(); above.has_relative_path() && !lies_within(base, above);
       above = above.parent_path()) {
    if (match(above)) return true;
  }
  return match(path);
}

}  // namespace sonatlas::formats
