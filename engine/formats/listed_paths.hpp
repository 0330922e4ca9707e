// Matching what a list says with what is on the disk.
#pragma once

#include "engine/formats/cue.hpp"
#include "engine/formats/song_list.hpp"

namespace sonatlas::formats {

// Absolute, without "." or "..". Links are kept, except where ".." leads out of one.
Path tidy_absolute_path(const Path& path);

// Such as "http://...", but not "file://...".
bool is_remote_url(std::string_view entry);

struct TrackName {
  Path file;
  int number = 0;
};

// Of "FILE#N".
std::optional<TrackName> parse_track_name(std::string_view name);

// Like the parsers, but where the code page is in doubt, they take the one in which the most named
// files exist. Errors name the file.
std::vector<ListEntry> read_song_list(const Path& file, NameKind kind);
std::vector<CueFile> read_cue(const Path& file);

}  // namespace sonatlas::formats
