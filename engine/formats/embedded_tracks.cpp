#include "engine/formats/embedded_tracks.hpp"

#include "base/text.hpp"
#include "engine/formats/cue.hpp"
#include "engine/formats/extensions.hpp"

namespace sonatlas::formats {
namespace {

// Programs that split an album often leave its whole sheet in the tags of each track.
std::vector<CueTrack> tracks_of_sheet(const std::string& sheet, double seconds) {
  std::vector<CueFile> files = parse_cue(sheet, true);
  std::vector<CueTrack>& tracks = files.front().tracks;
  if (files.size() > 1 || (seconds > 0 && tracks.back().start_seconds >= seconds)) return {};
  return std::move(tracks);
}

std::vector<CueTrack> tracks_of_chapters(const audio::Tags& tags,
                                         std::span<const audio::Chapter> chapters) {
  constexpr std::size_t most_chapters = 9999;
  std::vector<CueTrack> tracks;
  for (const audio::Chapter& chapter : chapters.first(std::min(chapters.size(), most_chapters))) {
    const double start = std::max(chapter.start_seconds, 0.0);
    if (!tracks.empty()) {
      if (start <= tracks.back().start_seconds) continue;
      tracks.back().end_seconds = start;
    }
    // The title of a book or a concert is the album of its chapters.
    tracks.push_back({static_cast<int>(tracks.size()) + 1, start, 0, chapter.title, chapter.artist,
                      tags.album.empty() ? tags.title : tags.album});
  }
  return tracks;
}

}  // namespace

std::vector<CueTrack> embedded_tracks(const audio::Tags& tags,
                                      std::span<const audio::Chapter> chapters, double seconds) {
  std::vector<CueTrack> tracks = trim(tags.cue_sheet).empty()
                                     ? tracks_of_chapters(tags, chapters)
                                     : tracks_of_sheet(tags.cue_sheet, seconds);
  if (tracks.size() < 2) tracks.clear();
  return tracks;
}

bool has_chapters(const Path& file) {
  if (!may_have_chapters(file.native())) return false;
  try {
    return audio::Decoder(file).chapters().size() > 1;
  } catch (const audio::UnreadableAudio&) {
    return false;
  }
}

}  // namespace sonatlas::formats
