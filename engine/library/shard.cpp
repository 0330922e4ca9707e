#include "engine/library/shard.hpp"

#include <xxhash.h>

#include <charconv>
#include <set>

#include "base/error.hpp"
#include "base/text.hpp"

namespace sonatlas::library {

Shard parse_shard(std::string_view text) {
  const std::vector<std::string> parts = split(text, '/');
  const auto read = [](const std::string& digits, int& number) {
    const char* end = digits.data() + digits.size();
    const auto parsed = std::from_chars(digits.data(), end, number);
    return parsed.ec == std::errc{} && parsed.ptr == end;
  };
  constexpr int most_shards = 1'000'000;
  Shard shard;
  if (parts.size() != 2 || !read(parts[0], shard.index) || !read(parts[1], shard.count) ||
      shard.index < 0 || shard.index >= shard.count || shard.count > most_shards) {
    fail<UsageError>("--shard is I/N, with I from 0 to N - 1 and N up to {}, not \"{}\"",
                     most_shards, text);
  }
  return shard;
}

void keep_shard(formats::ScanResult& scan, const std::vector<Path>& inputs, const Shard& shard) {
  if (shard.count == 1) return;
  std::set<std::string, std::less<>> roots;  // each ends with a slash
  for (const Path& input : inputs) {
    const Path full = std::filesystem::absolute(input).lexically_normal();
    roots.insert((std::filesystem::is_directory(full) ? full : full.parent_path()) / "");
  }
  const auto is_elsewhere = [&](const auto& input) {
    std::string_view name = input.path.native();
    for (std::size_t end = name.find('/'); end != std::string::npos;
         end = name.find('/', end + 1)) {
      if (roots.contains(name.substr(0, end + 1))) {
        name.remove_prefix(end + 1);
        break;
      }
    }
    return static_cast<int>(XXH3_64bits(name.data(), name.size()) % shard.count) != shard.index;
  };
  std::erase_if(scan.files, is_elsewhere);
  std::erase_if(scan.skipped, is_elsewhere);
}

}  // namespace sonatlas::library
