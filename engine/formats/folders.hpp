// What a folder of music holds.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "engine/formats/cue.hpp"

namespace sonatlas::formats {

struct FolderEntry {
  std::string name;
  bool is_link = false;

  auto operator<=>(const FolderEntry&) const = default;
};

// Without the system's own files, and sorted, so that what is found does not depend on the file
// system. Nothing, with errno, on failure.
std::optional<std::vector<FolderEntry>> list_folder(const std::string& path);

// Absent, or without a visible file at any depth, as the place of an unmounted drive is.
bool is_vacant(const Path& folder);

std::vector<Path> cue_sheets_beside(const Path& file);

// `only_file` says that the sheet names no other.
std::optional<Path> find_cue_audio(const Path& sheet, const CueFile& file, bool only_file);

}  // namespace sonatlas::formats
