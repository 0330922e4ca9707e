// From the files, folders and lists that a user names to the audio files to analyse.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "base/files.hpp"
#include "engine/audio/tag_details.hpp"
#include "engine/formats/input_options.hpp"

namespace sonatlas::formats {

// One song of a one-file album.
struct CueTrack {
  int number = 0;  // as in the sheet, and unique within its file
  double start_seconds = 0;
  double end_seconds = 0;  // the next track's start; 0 for the last, which runs to the end
  std::string title;       // these three may be empty
  std::string artist;
  std::string album;
  audio::TagDetails details;

  bool operator==(const CueTrack&) const = default;
};

struct InputFile {
  Path path;  // absolute, without "." or ".."
  std::int64_t size_bytes = 0;
  std::int64_t modified_ns = 0;
  std::string label;             // from a list
  std::vector<CueTrack> tracks;  // in time order, from a CUE sheet that is a file of its own
  std::map<int, std::string> named_tracks;  // those that lists name, with their labels
  bool only_named_tracks = false;

  // No track stands for the whole file.
  bool wants(std::optional<std::int64_t> track) const {
    return !only_named_tracks || (track && named_tracks.contains(static_cast<int>(*track)));
  }
};

struct SkippedInput {
  Path path;
  std::string reason;
};

struct ScanResult {
  std::vector<InputFile> files;       // sorted by the bytes of their paths, each once
  std::vector<SkippedInput> skipped;  // missing entries of lists, closed folders, bad CUE sheets
  std::set<Path> folders;             // those that were named, and the drives mounted within them
  std::set<Path> excluded;            // the files and folders that a pattern left out
  std::set<Path> hidden;              // the folders that their .nomedia left out
};

// Throws Error for an input that does not exist, or a list that cannot be read. `exclude` holds
// the patterns of Exclusions.
ScanResult scan_inputs(const std::vector<Path>& inputs, const InputOptions& options = {});

// What a scan would find today at a path that an earlier one gave; nothing if it is not there now.
// An album is found only with its tracks, from a CUE sheet beside it.
std::optional<InputFile> rescan_file(const Path& path, bool is_album);

// The file that an entry of a list in `folder` means, spelled as scan_inputs() spells it. Takes
// relative paths, backslashes, file:// URLs, and names whose case differs from the disk's. A
// track's "#N" stays. If no such file exists, the plainest reading.
Path resolve_listed_path(std::string_view entry, const Path& folder);

}  // namespace sonatlas::formats
