#include "engine/formats/folders.hpp"

#include <dirent.h>

#include <algorithm>
#include <cerrno>

#include "base/error.hpp"
#include "base/handle.hpp"
#include "base/text.hpp"
#include "engine/formats/extensions.hpp"

namespace sonatlas::formats {
namespace {

// What operating systems and programs keep among the music. Other hidden folders are searched:
// the names of some bands begin with a dot.
bool is_housekeeping(std::string_view name) {
  constexpr std::string_view names =
      "/./../.git/.AppleDouble/__MACOSX/.Trashes/.Spotlight-V100/.fseventsd/@eaDir/#recycle"
      "/$RECYCLE.BIN/System Volume Information/lost+found/.stversions/.Trash/";
  return name.starts_with("._") || name.starts_with(".Trash-") ||
         names.find(fmt::format("/{}/", name)) != std::string_view::npos;
}

}  // namespace

std::optional<std::vector<FolderEntry>> list_folder(const std::string& path) {
  const Handle<DIR, closedir> folder(opendir(path.c_str()));
  if (!folder) return std::nullopt;
  std::vector<FolderEntry> entries;
  while (const dirent* entry = readdir(folder.get())) {
    if (is_housekeeping(entry->d_name)) continue;
    std::error_code ignored;
    const bool is_link = entry->d_type == DT_UNKNOWN
                             ? std::filesystem::is_symlink(Path(path) / entry->d_name, ignored)
                             : entry->d_type == DT_LNK;
    entries.push_back({entry->d_name, is_link});
  }
  std::sort(entries.begin(), entries.end());
  return entries;
}

bool is_vacant(const Path& folder) {
  const auto entries = list_folder(folder);
  if (!entries) return errno == ENOENT || errno == ENOTDIR;
  return std::ranges::all_of(*entries, [&](const FolderEntry& entry) {
    std::error_code ignored;
    const bool is_folder = !entry.is_link && is_directory(folder / entry.name, ignored);
    return is_folder ? is_vacant(folder / entry.name) : entry.name.starts_with('.');
  });
}

std::vector<Path> cue_sheets_beside(const Path& file) {
  std::vector<Path> sheets;
  std::error_code error;
  for (std::filesystem::directory_iterator entry(file.parent_path(), error), end;
       !error && entry != end; entry.increment(error)) {
    if (kind_of_name(entry->path().native()) == NameKind::cue) sheets.push_back(entry->path());
  }
  std::ranges::sort(sheets);
  return sheets;
}

// Albums are often compressed or renamed after their sheet was written.
std::optional<Path> find_cue_audio(const Path& sheet, const CueFile& file, bool only_file) {
  Path named = resolve_listed_path(file.name, sheet.parent_path());
  std::error_code ignored;
  if (std::filesystem::is_regular_file(named, ignored)) return named;
  std::vector<std::string> stems = {lower_case(named.stem().native())};
  const auto beside = list_folder(sheet.parent_path()).value_or(std::vector<FolderEntry>());
  const auto audio_files = std::ranges::count_if(
      beside, [](const FolderEntry& entry) { return kind_of_name(entry.name) == NameKind::audio; });
  // In an album that has since been split, a file of the sheet's name is just its title track.
  if (only_file && (audio_files == 1 || audio_files < std::ssize(file.tracks))) {
    stems.push_back(lower_case(sheet.stem().native()));
  }
  for (const std::string& stem : stems) {
    for (const FolderEntry& entry : beside) {
      const std::string name = lower_case(entry.name);
      if (kind_of_name(name) == NameKind::audio && (name == stem || Path(name).stem() == stem)) {
        return sheet.parent_path() / entry.name;
      }
    }
  }
  return std::nullopt;
}

}  // namespace sonatlas::formats
