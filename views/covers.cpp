#include "views/covers.hpp"

#include <algorithm>
#include <array>
#include <tuple>

#include "base/log.hpp"
#include "base/text.hpp"
#include "engine/audio/byte_source.hpp"
#include "engine/audio/cover.hpp"
#include "engine/audio/cover_thumbnail.hpp"

namespace sonatlas::views {

Path folder_picture(const Path& folder) {
  constexpr std::array<std::string_view, 5> stems = {"cover", "folder", "front", "album",
                                                     "albumart"};
  constexpr std::array<std::string_view, 3> extensions = {"jpg", "jpeg", "png"};
  // The places in those lists, and the file.
  std::optional<std::tuple<std::ptrdiff_t, std::ptrdiff_t, Path>> best;
  std::error_code error;
  for (std::filesystem::directory_iterator entry(folder, error), end; !error && entry != end;
       entry.increment(error)) {
    const std::string name = lower_case(entry->path().filename().native());
    const std::size_t dot = name.find('.');
    if (dot == std::string::npos) continue;
    const auto* stem = std::ranges::find(stems, name.substr(0, dot));
    const auto* extension = std::ranges::find(extensions, name.substr(dot + 1));
    if (stem == stems.end() || extension == extensions.end()) continue;
    const std::tuple found(stem - stems.begin(), extension - extensions.begin(), entry->path());
    if (!best || found < *best) best = found;
  }
  return best ? std::get<Path>(*best) : Path();
}

std::optional<std::string> stored_picture(const Path& file, CoverSource source) {
  try {
    if (source == CoverSource::song) return audio::embedded_cover(file);
    audio::ByteSource bytes(file, nullptr);
    return bytes.size() <= audio::largest_cover_bytes ? bytes.read_at(0, bytes.size()) : "";
  } catch (const audio::UnreadableAudio& error) {
    log::debug("no cover from {}: {}", printable(file.native()), error.what());
    return std::nullopt;
  }
}

std::string song_cover(const Path& file) {
  const auto thumbnail = [](const Path& path, CoverSource source) {
    return audio::cover_thumbnail(stored_picture(path, source).value_or(""));
  };
  std::string own = thumbnail(file, CoverSource::song);
  if (!own.empty()) return own;
  const Path beside = folder_picture(file.parent_path());
  return beside.empty() ? "" : thumbnail(beside, CoverSource::picture);
}

}  // namespace sonatlas::views
