#include "engine/formats/scan.hpp"

#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <deque>
#include <map>
#include <optional>
#include <set>
#include <system_error>

#include "base/error.hpp"
#include "base/text.hpp"
#include "engine/audio/signature.hpp"
#include "engine/formats/exclusions.hpp"
#include "engine/formats/folders.hpp"
#include "engine/formats/listed_paths.hpp"

namespace sonatlas::formats {
namespace {

using FileStatus = struct stat;

std::string last_system_error() { return std::generic_category().message(errno); }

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

class Scanner {
 public:
  explicit Scanner(const InputOptions& options)
      : exclusions_(options.exclude), midi_(options.midi) {}

  void add_input(const Path& input) {
    FileStatus status{};
    if (stat(input.c_str(), &status) != 0) {
      const std::string cause = last_system_error();
      if (add_track(tidy_absolute_path(input), "")) return;
      if (is_remote_url(input.native())) {
        fail("{} is a URL: only `sonatlas listen` opens those", printable(input.native()));
      }
      fail("cannot read {}: {}", input.string(), cause);
    }
    const Path path = tidy_absolute_path(input);
    if (!is_excluded(path.parent_path(), path)) add_named(path, status, "", 0);
  }

  ScanResult finish() {
    // Last, so that a folder reached both ways is known by its real name.
    for (; !linked_folders_.empty(); linked_folders_.pop_front()) {
      const PendingFolder folder = linked_folders_.front();
      if (!leads_back_up(folder.path)) walk(folder);
    }
    ScanResult result = std::move(result_);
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
    bool is_named = false;
  };

  void skip(const std::string& path, std::string reason) {
    skipped_.emplace(path, std::move(reason));
  }

  bool is_excluded(const Path& base, const Path& path) {
    const bool excluded = exclusions_.match_from(base, path);
    if (excluded) result_.excluded.insert(path);
    return excluded;
  }

  // "album.flac#2" or "album.cue#2". False if that is no track of a file.
  bool add_track(const Path& name, const std::string& label) {
    const std::optional<TrackName> track = parse_track_name(name.native());
    if (std::error_code ignored; !track || !is_regular_file(track->file, ignored)) return false;
    if (is_excluded(track->file.parent_path(), track->file)) return true;
    std::optional<InputFile> album;
    if (kind_of_name(track->file.native()) != NameKind::cue) {
      album = rescan_file(track->file, true);
      if (!album) album = rescan_file(track->file, false);
    } else {
      for (InputFile& file : scan_inputs({track->file}).files) {
        if (std::ranges::count(file.tracks, track->number, &CueTrack::number) > 0) album = file;
      }
    }
    if (!album) return false;
    album->only_named_tracks = true;
    InputFile& file = files_.try_emplace(album->path, *album).first->second;
    if (file.tracks.empty()) file.tracks = album->tracks;
    if (std::string& own = file.named_tracks[track->number]; own.empty()) own = label;
    return true;
  }

  InputFile* add_audio(const std::string& path, const FileStatus& status,
                       const std::string& label) {
    if (!S_ISREG(status.st_mode)) {
      skip(path, "unreadable: not a regular file");
      return nullptr;
    }
    InputFile& file = files_[path];
    file.only_named_tracks = false;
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
      result_.folders.insert(path);
      walk({path, status, label, true});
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
      if (is_excluded(folder, path)) continue;
      const std::string& own_label = entry.label.empty() ? label : entry.label;
      FileStatus status{};
      if (stat(path.c_str(), &status) == 0) {
        add_named(path, status, own_label, depth + 1);
        continue;
      }
      const std::string cause = errno == ENOENT ? "file not found" : last_system_error();
      if (!add_track(path, own_label) && !entry.may_be_comment) {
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
      if (is_excluded(sheet.parent_path(), *path)) continue;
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
      if (!folder.is_named && access((folder.path + "/.nomedia").c_str(), F_OK) == 0) {
        result_.hidden.insert(folder.path);
        continue;
      }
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
    if (is_excluded(folder.path, path)) return;
    const bool is_midi = midi_ && has_midi_name(entry.name);
    const NameKind kind = is_midi ? NameKind::audio : kind_of_name(entry.name);
    FileStatus status{};
    if (stat(path.c_str(), &status) != 0) {
      const std::string cause = entry.is_link ? "broken link" : last_system_error();
      if (kind == NameKind::audio) skip(path, "unreadable: " + cause);
    } else if (S_ISDIR(status.st_mode)) {
      if (status.st_dev != folder.status.st_dev && !entry.is_link) result_.folders.insert(path);
      (entry.is_link ? linked_folders_ : pending).push_back({path, status, folder.label});
    } else if (kind == NameKind::audio ||
               (S_ISREG(status.st_mode) && audio::has_audio_signature(path))) {
      add_audio(path, status, folder.label);
    } else if (kind == NameKind::cue && S_ISREG(status.st_mode)) {
      add_cue(path, folder.label, false);
    }
  }

  Exclusions exclusions_;
  bool midi_;
  ScanResult result_;
  std::map<std::string, InputFile> files_;
  std::map<std::string, std::string> skipped_;
  std::map<std::pair<dev_t, ino_t>, std::pair<std::string, bool>> seen_folders_;
  std::set<std::pair<dev_t, ino_t>> seen_lists_;
  std::deque<PendingFolder> linked_folders_;
};

}  // namespace

ScanResult scan_inputs(const std::vector<Path>& inputs, const InputOptions& options) {
  Scanner scanner(options);
  for (const Path& input : inputs) scanner.add_input(input);
  return scanner.finish();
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
