#include "engine/library/input_folders.hpp"

#include "base/text.hpp"
#include "engine/formats/folders.hpp"

namespace sonatlas::library {

std::set<Path> stored_folders(const Library& library) {
  std::set<Path> folders;
  for (const std::string& name : library.read(schema::input_folders)) {
    folders.insert(unescape_file_name(name));
  }
  return folders;
}

void write_folders(DatasetWriter& writer, const std::set<Path>& folders) {
  std::vector<std::string> names;
  names.reserve(folders.size());
  for (const Path& folder : folders) names.push_back(escape_file_name(folder.native()));
  writer.write(schema::input_folders, names);
}

std::set<Path> folders_in_use(std::set<Path> folders, const Catalogue& catalogue) {
  std::erase_if(folders, [&](const Path& folder) { return !has_song_within(catalogue, folder); });
  return folders;
}

bool has_song_within(const Catalogue& catalogue, const Path& path) {
  for (auto file = catalogue.lower_bound(path);
       file != catalogue.end() && file->first.starts_with(path.native()); ++file) {
    if (!file->second.songs.empty() && lies_within(file->first, path)) return true;
  }
  return false;
}

std::optional<Path> place_holding(const std::set<Path>& places, const Path& path) {
  if (places.empty()) return std::nullopt;
  for (Path above = path;; above = above.parent_path()) {
    if (places.contains(above)) return above;
    if (!above.has_relative_path()) return std::nullopt;
  }
}

bool DriveCheck::is_vacant(const Path& folder) {
  const auto [known, is_new] = vacant_.try_emplace(folder);
  if (is_new) known->second = formats::is_vacant(folder);
  return known->second;
}

std::optional<Path> DriveCheck::offline_folder(const FileRecord& file) {
  std::error_code ignored;
  std::optional<Path> highest;
  for (Path folder = Path(file.path).parent_path(); folder.has_relative_path() && is_vacant(folder);
       folder = folder.parent_path()) {
    if (inputs_.contains(folder) || is_symlink(folder, ignored)) return folder;
    highest = folder;
  }
  if (!highest || !place_holding(inputs_, file.path)) return highest;
  // Within an input that is there, a folder that has gone is a deleted album. But analysis version
  // 1 recorded no inputs, so for its songs an empty folder may have been an input of its own.
  return file.has_song_older_than(2) && exists(*highest, ignored) ? highest : std::nullopt;
}

}  // namespace sonatlas::library
