#include "engine/formats/m3u.hpp"

#include <fmt/format.h>

#include <cctype>
#include <cmath>

#include "base/text.hpp"

namespace sonatlas::formats {
namespace {

// A name that cannot stand on a line of UTF-8 becomes a URL.
std::string playlist_location(const Path& file, const Path& base) {
  const std::string plain = base.empty() ? file : file.lexically_proximate(base);
  if (printable(plain) == plain && trim(plain) == plain) {
    return plain.starts_with('#') ? "./" + plain : plain;
  }
  std::string url = "file://";
  for (const unsigned char byte : file.string()) {
    const bool safe = byte < 128 && (std::isalnum(byte) != 0 || byte == '/' || byte == '.');
    url += safe ? std::string(1, static_cast<char>(byte)) : fmt::format("%{:02X}", byte);
  }
  return url;
}

}  // namespace

std::string m3u8_text(const std::vector<PlaylistEntry>& entries, const Path& base) {
  std::string text = "#EXTM3U\n";
  for (const PlaylistEntry& entry : entries) {
    const long seconds = entry.duration_seconds > 0 ? std::lround(entry.duration_seconds) : -1;
    text += fmt::format(
        "#EXTINF:{},{}\n", seconds,
        printable(entry.artist.empty() ? entry.title : entry.artist + " - " + entry.title));
    if (entry.path != escape_invalid_utf8(entry.file.string())) {
      text += fmt::format("#EXTVLCOPT:start-time={:.3f}\n#EXTVLCOPT:stop-time={:.3f}\n",
                          entry.start_seconds, entry.start_seconds + entry.duration_seconds);
    }
    text += playlist_location(entry.file, base) + '\n';
  }
  return text;
}

}  // namespace sonatlas::formats
