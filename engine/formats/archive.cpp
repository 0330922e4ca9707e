#include "engine/formats/archive.hpp"

#include <algorithm>

#include "base/error.hpp"
#include "base/text.hpp"

namespace sonatlas::formats {

std::string Archive::read(const std::string& name, std::uint64_t limit_bytes) {
  const auto has_name = [&](const Member& member) { return member.name == name; };
  const auto found = std::find_if(members_.begin(), members_.end(), has_name);
  if (found == members_.end()) fail("{} is missing", printable(name));
  if (std::any_of(found + 1, members_.end(), has_name)) fail("it holds {} twice", printable(name));
  if (found->size > limit_bytes) {
    fail("{} is larger than the limit of {}", printable(name),
         readable_size(static_cast<std::int64_t>(limit_bytes)));
  }
  return read_member(found - members_.begin());
}

void Archive::add(std::string name, std::uint64_t size) {
  constexpr std::size_t longest_name = 4096;
  if (name.empty() || name.size() > longest_name || name.starts_with('/') ||
      name.find('\0') != std::string::npos ||
      ("/" + name + "/").find("/../") != std::string::npos) {
    fail("it holds a file with the improper name \"{}\"", printable(name.substr(0, 100)));
  }
  name_bytes_ += name.size();
  if (members_.size() >= most_entries || name_bytes_ > largest_listing_bytes) {
    throw Error("it holds too many files");
  }
  members_.push_back({std::move(name), size});
}

}  // namespace sonatlas::formats
