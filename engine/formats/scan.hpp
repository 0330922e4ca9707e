// From the files, folders and lists that a user names to the audio files to analyse.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/files.hpp"

namespace sonatlas::formats {

// One song of a one-file album.
struct CueTrack {
  int number = 0;  // as in the sheet, and unique within its file
  double start_seconds = 0;
  double end_seconds = 0;  // the next track's start; 0 for the last, which runs to the end
  std::string title;       // these three may be empty
  std::string artist;
  std::string album;

  bool operator==(const CueTrack&) const = default;
};

struct InputFile {
  Path path;  // absolute, without "." or ".."
  std::int64_t size_bytes = 0;
  std::int64_t modified_ns = 0;
  std::string label;             // from a list
  std::vector<CueTrack> tracks;  // in time order; empty when the file is one song
};

struct SkippedInput {
  Path path;
  std::string reason;
};

struct ScanResult {
  std::vector<InputFile> files;       // sorted by the bytes of their paths, each once
  std::vector<SkippedInput> skipped;  // missing entries of lists, closed folders, bad CUE sheets
};

// Throws Error for an input that does not exist, or a list that cannot be read.
ScanResult scan_inputs(const std::vector<Path>& inputs);

// What a scan would find today at a path that an earlier one gave; nothing if it is not there now.
// An album is found only with its tracks, from a CUE sheet beside it.
std::optional<InputFile> rescan_file(const Path& path, bool is_album);

std::vector<Path> cue_sheets_beside(const Path& file);

// The file that an entry of a list in `folder` means, spelled as scan_inputs() spells it. Takes
// relative paths, backslashes, file:// URLs, and names whose case differs from the disk's. If no
// such file exists, the plainest reading.
Path resolve_listed_path(std::string_view entry, const Path& folder);

}  // namespace sonatlas::formats
