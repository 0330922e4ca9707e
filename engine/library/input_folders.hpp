// The folders that a library's songs came from, by which an unmounted drive is told from deleted
// music.
#pragma once

#include <map>
#include <optional>
#include <set>

#include "engine/library/catalogue.hpp"

namespace sonatlas::library {

std::set<Path> stored_folders(const Library& library);
void write_folders(DatasetWriter& writer, const std::set<Path>& folders);
// Those of them that hold a song.
std::set<Path> folders_in_use(std::set<Path> folders, const Catalogue& catalogue);

// Whether a file with a song is `path`, or lies below it.
bool has_song_within(const Catalogue& catalogue, const Path& path);

// The deepest of `places` that is `path` or a folder above it.
std::optional<Path> place_holding(const std::set<Path>& places, const Path& path);

class DriveCheck {
 public:
  // `inputs` must outlive it.
  explicit DriveCheck(const std::set<Path>& inputs) : inputs_(inputs) {}

  // For a file that is gone: the absent or empty folder where its drive may belong. Nothing if the
  // file was deleted.
  std::optional<Path> offline_folder(const FileRecord& file);

 private:
  bool is_vacant(const Path& folder);

  const std::set<Path>& inputs_;
  std::map<Path, bool> vacant_;
};

}  // namespace sonatlas::library
