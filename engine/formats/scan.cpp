#include "engine/formats/scan.hpp"

#include <dirent.h>
#include <sys/stat.h>

#include <algorithm>
#include <cerrno>
#include <deque>
#include <map>
#include <optional>
#include <set>
#include <system_error>

#include "base/error.hpp"
#include "base/handle.hpp"
#include "base/text.hpp"
#include "engine/audio/signature.hpp"
#include "engine/formats/listed_paths.hpp"

namespace sonatlas::formats {
namespace {

using FileStatus = struct stat;

std::string last_system_error() { return std::generic_category().message(errno); }

// What operating systems and programs keep among the music. Other hidden folders are searched:
// the names of some bands begin with a dot.
bool is_housekeeping(std::string_view name) {
  constexpr std::string_view names =
      "/./../.git/.AppleDouble/__MACOSX/.Trashes/.Spotlight-V100/.fseventsd/@eaDir/#recycle"
      "/$RECYCLE.BIN/System Volume Information/lost+found/.stversions/.Trash/";
  return name.starts_with("._") || name.starts_with(".Trash-") ||
         names.find(fmt::format("/{}/", name)) != std::string_view::npos;
}

struct FolderEntry {
  std::string name;
  bool is_link = false;

  auto operator<=>(const FolderEntry&) const = default;
};

// Sorted, so that what is found does not depend on the file system. Nothing, with errno, on
// failure.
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

// A link to a folder that holds the link. Following it would also leave what was asked for.
bool leads_back_up(const Path& link) {
  std::error_code error;
  const Path target = std::filesystem::canonical(link, error) / "";
  for (Path above = link.parent_path(); above.has_relative_path(); above = above.parent_path()) {
    const Path real = std::filesystem::canonical(above, error) / "";
    if (real.native().starts_with(target.native())) return true;
  }
  return false;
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

class Scanner {
 public:
  void add_input(const Path& input) {
    FileStatus status{};
    if (stat(input.c_str(), &status) != 0) {
      if (is_remote_url(input.native())) {
        fail("{} is a URL: only `sonatlas listen` opens those", printable(input.native()));
      }
      fail_with_errno("read", input);
    }
    add_named(tidy_absolute_path(input), status, "", 0);
  }

  ScanResult finish() {
    // Last, so that a folder reached both ways is known by its real name.
    for (; !linked_folders_.empty(); linked_folders_.pop_front()) {
      const PendingFolder folder = linked_folders_.front();
      if (!leads_back_up(folder.path)) walk(folder);
    }
    ScanResult result;
    result.files.reserve(files_.size());
    for (auto& [path, file] : files_) {
      file.path = path;
      result.files.push_back(std::move(file));
    }
    for (auto& [path, reason] : skipped_) result.skipped.push_back({path, std::move(reason)});
    return result;
  }

 private:
  struct PendingFolder {
    std::string path;
    FileStatus status;
    std::string label;
  };

  void skip(const std::string& path, std::string reason) {
    skipped_.emplace(path, std::move(reason));
  }

  InputFile* add_audio(const std::string& path, const FileStatus& status,
                       const std::string& label) {
    if (!S_ISREG(status.st_mode)) {
      skip(path, "unreadable: not a regular file");
      return nullptr;
    }
    InputFile& file = files_[path];
    file.size_bytes = status.st_size;
    // Unsigned, since a damaged date may lie centuries away.
    file.modified_ns = static_cast<std::int64_t>(
        static_cast<std::uint64_t>(status.st_mtim.tv_sec) * 1'000'000'000 + status.st_mtim.tv_nsec);
    if (file.label.empty()) file.label = label;
    return &file;
  }

  // Named by the user or by a list, and so never passed over in silence.
  void add_named(const Path& path, const FileStatus& status, const std::string& label, int depth) {
    constexpr int deepest_list = 8;
    if (S_ISDIR(status.st_mode)) {
      walk({path, status, label});
      return;
    }
    const NameKind kind = kind_of_name(path.filename().native());
    if (kind == NameKind::audio || kind == NameKind::other || !S_ISREG(status.st_mode) ||
        audio::has_audio_signature(path)) {
      add_audio(path, status, label);
    } else if (kind == NameKind::cue) {
      add_cue(path, label, true);
    } else if (depth > deepest_list) {
      skip(path, fmt::format("lists are nested more than {} deep", deepest_list));
    } else if (seen_lists_.emplace(status.st_dev, status.st_ino).second) {
      try {
        add_list(path, kind, label, depth);
      } catch (const Error& error) {
        if (depth == 0) throw;
        skip(path, error.what());
      }
    }
  }

  void add_list(const Path& list, NameKind kind, const std::string& label, int depth) {
    const Path folder = list.parent_path();
    for (const ListEntry& entry : read_song_list(list, kind)) {
      const auto place = [&] {
        return fmt::format("line {} of {}", entry.line, printable(list.filename().native()));
      };
      if (is_remote_url(entry.path)) {
        skip(entry.path, fmt::format("a URL, which is never opened ({})", place()));
        continue;
      }
      const Path path = resolve_listed_path(entry.path, folder);
      FileStatus status{};
      if (stat(path.c_str(), &status) == 0) {
        add_named(path, status, entry.label.empty() ? label : entry.label, depth + 1);
      } else if (!entry.may_be_comment) {
        const std::string cause = errno == ENOENT ? "file not found" : last_system_error();
        skip(path, fmt::format("unreadable: {} ({})", cause, place()));
      }
    }
  }

  void add_cue(const Path& sheet, const std::string& label, bool named) {
    std::vector<CueFile> files;
    try {
      files = read_cue(sheet);
    } catch (const Error& error) {
      skip(sheet, fmt::format("bad CUE sheet: {}", error.what()));
    }
    for (CueFile& cue_file : files) {
      // Rippers leave such sheets beside albums that are already one file a track.
      const bool is_whole_file = files.size() > 1 && cue_file.tracks.size() == 1;
      if (is_whole_file && !named) continue;
      const std::optional<Path> path = find_cue_audio(sheet, cue_file, files.size() == 1);
      FileStatus status{};
      if (!path || stat(path->c_str(), &status) != 0) {
        skip(sheet, fmt::format("the CUE sheet's audio file was not found: {}", cue_file.name));
        continue;
      }
      InputFile* file = add_audio(*path, status, label);
      if (file != nullptr && !is_whole_file && file->tracks.empty()) {
        file->tracks = std::move(cue_file.tracks);
      }
    }
  }

  // Whether to read the folder. Once is enough, but for one more time to give its songs a label.
  bool claim(const PendingFolder& folder) {
    const auto [seen, is_new] =
        seen_folders_.try_emplace({folder.status.st_dev, folder.status.st_ino}, folder.path, false);
    auto& [first_path, labelled] = seen->second;
    if (!is_new && (labelled || folder.label.empty() || first_path != folder.path)) return false;
    labelled = !folder.label.empty();
    return true;
  }

  void walk(const PendingFolder& root) {
    for (std::deque<PendingFolder> pending = {root}; !pending.empty(); pending.pop_front()) {
      const PendingFolder& folder = pending.front();
      if (!claim(folder)) continue;
      const auto entries = list_folder(folder.path);
      if (!entries) {
        skip(folder.path, "unreadable folder: " + last_system_error());
        continue;
      }
      for (const FolderEntry& entry : *entries) add_found(folder, entry, pending);
    }
  }

  void add_found(const PendingFolder& folder, const FolderEntry& entry,
                 std::deque<PendingFolder>& pending) {
    const std::string path = folder.path + (folder.path == "/" ? "" : "/") + entry.name;
    const NameKind kind = kind_of_name(entry.name);
    FileStatus status{};
    if (stat(path.c_str(), &status) != 0) {
      const std::string cause = entry.is_link ? "broken link" : last_system_error();
      if (kind == NameKind::audio) skip(path, "unreadable: " + cause);
    } else if (S_ISDIR(status.st_mode)) {
      (entry.is_link ? linked_folders_ : pending).push_back({path, status, folder.label});
    } else if (kind == NameKind::audio ||
               (S_ISREG(status.st_mode) && audio::has_audio_signature(path))) {
      add_audio(path, status, folder.label);
    } else if (kind == NameKind::cue && S_ISREG(status.st_mode)) {
      add_cue(path, folder.label, false);
    }
  }

  std::map<std::string, InputFile> files_;
  std::map<std::string, std::string> skipped_;
  std::map<std::pair<dev_t, ino_t>, std::pair<std::string, bool>> seen_folders_;
  std::set<std::pair<dev_t, ino_t>> seen_lists_;
  std::deque<PendingFolder> linked_folders_;
};

}  // namespace

ScanResult scan_inputs(const std::vector<Path>& inputs) {
  Scanner scanner;
  for (const Path& input : inputs) scanner.add_input(input);
  return scanner.finish();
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

std::optional<InputFile> rescan_file(const Path& path, bool is_album) {
  for (const Path& input : is_album ? cue_sheets_beside(path) : std::vector{path}) {
    if (std::error_code ignored; !std::filesystem::is_regular_file(input, ignored)) continue;
    for (InputFile& file : scan_inputs({input}).files) {
      if (file.path == path && file.tracks.empty() != is_album) return std::move(file);
    }
  }
  return std::nullopt;
}

}  // namespace sonatlas::formats
