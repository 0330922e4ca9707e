#include "engine/library/prototype_store.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cmath>

#include "base/log.hpp"
#include "base/progress.hpp"
#include "base/text.hpp"
#include "engine/library/rows.hpp"
#include "engine/library/selection.hpp"
#include "engine/similarity/table_rows.hpp"

namespace sonatlas::library {
namespace {

// Apart from OutputLock, so that labelling need not wait for an analysis.
class PrototypeLock {
 public:
  explicit PrototypeLock(const Path& out)
      : descriptor_(open((out / ".prototypes.lock").c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666)) {
    if (descriptor_ < 0) fail_with_errno("write to", out);
    while (flock(descriptor_, LOCK_EX) != 0 && errno == EINTR) {
    }
  }
  PrototypeLock(const PrototypeLock&) = delete;
  PrototypeLock& operator=(const PrototypeLock&) = delete;
  ~PrototypeLock() { close(descriptor_); }

 private:
  int descriptor_;
};

bool is_uploaded_clip(const Path& file) { return file.parent_path() == "clips"; }

}  // namespace

PrototypeStore::PrototypeStore(Path out, Library library, PrototypeSetup setup)
    : out_(std::move(out)),
      library_(std::move(library)),
      setup_(std::move(setup)),
      paths_(library_.read(schema::path)),
      means_(library_.table(schema::mean)),
      versions_(library_.versions()) {
  if (!library_.has(schema::mean)) {
    fail("prototypes need analysed audio, and {} holds none", library_.path().string());
  }
  std::string version = file_version();
  publish(load(), std::move(version));
}

std::shared_ptr<const PrototypeMap> PrototypeStore::current() {
  // Whoever has the lock is about to publish, and a stream should not wait for that.
  if (const std::unique_lock editing(edit_mutex_, std::try_to_lock); editing) {
    if (std::string version = file_version(); version != version_) {
      version_ = version;
      try {
        publish(load(), std::move(version));
      } catch (const Error& error) {
        log::warning("{}", error.what());
      }
    }
  }
  const std::lock_guard lock(map_mutex_);
  return map_;
}

PrototypeFile PrototypeStore::stored() {
  const std::lock_guard editing(edit_mutex_);
  return file_;
}

PrototypeEdit PrototypeStore::edit(const std::function<void(PrototypeEditor&)>& change) {
  const std::lock_guard editing(edit_mutex_);
  const PrototypeLock lock(out_);
  PrototypeFile file = load();
  std::vector<Path> clips;
  for (const Prototype& prototype : file.prototypes) {
    if (is_uploaded_clip(prototype.file)) clips.push_back(prototype.file);
  }
  PrototypeEditor editor(file, votes());
  change(editor);
  PrototypeEdit result{.course = editor.settle()};
  store(file);
  result.map = map_;
  for (const Path& clip : clips) {
    if (std::ranges::find(file.prototypes, clip, &Prototype::file) != file.prototypes.end())
      continue;
    std::error_code ignored;
    std::filesystem::remove(out_ / clip, ignored);
  }
  return result;
}

void PrototypeStore::upgrade() {
  const std::lock_guard editing(edit_mutex_);
  const PrototypeLock lock(out_);
  const PrototypeFile before = read_prototype_file(prototype_path(out_));
  PrototypeFile file = load();
  for (Prototype& prototype : file.prototypes) {
    const bool is_due = prototype.song < 0 && prototype.version < analysis::current_version();
    if (std::error_code ignored; !is_due || !exists(out_ / prototype.file, ignored)) continue;
    try {
      analyze_again(prototype);
    } catch (const Interrupted&) {
      throw;
    } catch (const Error& error) {
      log::warning("the prototype \"{}\" stays as it is: {}", printable(prototype.title),
                   error.what());
    }
  }
  const auto is_same = [](const Prototype& a, const Prototype& b) {
    return a.version == b.version && a.path == b.path && a.mean == b.mean;
  };
  if (!std::ranges::equal(before.prototypes, file.prototypes, is_same)) store(file);
}

void PrototypeStore::store(const PrototypeFile& file) {
  write_prototype_file(prototype_path(out_), file);
  publish(file, file_version());
  setup_.written(library_, *map_);
}

Prototype PrototypeStore::from_song(Index row) const {
  const Path file = files_of(library_, {&row, 1}).front();
  return {.path = paths_[row],
          .file = file,
          .start_seconds = library_.value(schema::start, row),
          .seconds = library_.value(schema::duration, row),
          .title = shown_title(library_.value(schema::title, row), file),
          .artist = library_.value(schema::artist, row),
          .mean = {means_.row(row).begin(), means_.row(row).end()},
          .covariance = library_.of_song(schema::covariance, row),
          .timbre_settings = setup_.timbre_settings,
          .version = versions_[row],
          .song = row};
}

Prototype PrototypeStore::from_file(const Path& file) {
  const std::lock_guard editing(edit_mutex_);
  auto [song, tags] = setup_.analyze(file);
  const Path absolute = std::filesystem::weakly_canonical(file);
  return {.path = escape_invalid_utf8(absolute.string()),
          .file = absolute,
          .seconds = static_cast<float>(song.extent.seconds),
          .title = shown_title(tags.title, file),
          .artist = tags.artist,
          .mean = std::move(song.mean),
          .covariance = std::move(song.covariance),
          .timbre_settings = setup_.timbre_settings,
          .version = analysis::current_version()};
}

void PrototypeStore::place_library(const std::function<void(Index, const Placement&)>& each) {
  place_songs(all_rows_of(library_), each);
}

void PrototypeStore::place_songs(std::span<const Index> rows,
                                 const std::function<void(Index, const Placement&)>& each) {
  const auto map = current();
  constexpr Index block = 2048;
  similarity::in_blocks(rows, block, [&](Index /*first*/, std::span<const Index> some) {
    const Matrix divergences = map->divergences(
        {table_of(library_, schema::mean, some), table_of(library_, schema::covariance, some)});
    for (Index i = 0; i < std::ssize(some); ++i) each(some[i], map->place(divergences.row(i)));
  });
}

std::vector<Prototype> PrototypeStore::labelled_songs(Index per_label) const {
  const std::vector<std::string> labels = labels_of(library_, all_rows_of(library_));
  std::map<std::string, std::vector<Index>> rows;
  for (Index row = 0; row < library_.size(); ++row) {
    if (!trim(labels[row]).empty()) rows[printable(trim(labels[row]))].push_back(row);
  }
  std::vector<Prototype> chosen;
  for (const auto& [label, songs] : rows) {
    const Index count = std::min(per_label, std::ssize(songs));
    for (Index i = 0; i < count; ++i) {
      chosen.emplace_back(from_song(songs[(2 * i + 1) * std::ssize(songs) / (2 * count)])).label =
          label;
    }
  }
  return chosen;
}

// Every write replaces the file, and so changes this.
std::string PrototypeStore::file_version() const {
  struct stat status {};
  if (stat(prototype_path(out_).c_str(), &status) != 0) return {};
  return fmt::format("{} {} {}.{}", status.st_ino, status.st_size, status.st_mtim.tv_sec,
                     status.st_mtim.tv_nsec);
}

PrototypeFile PrototypeStore::load() {
  PrototypeFile file = read_prototype_file(prototype_path(out_));
  bool changed = false;
  for (Prototype& prototype : file.prototypes) changed = refresh(prototype) || changed;
  if (changed) PrototypeEditor(file, votes()).settle(true);
  return file;
}

Index PrototypeStore::find_song(const Prototype& prototype) const {
  const auto named = std::ranges::find(paths_, prototype.path);
  if (named != paths_.end()) return named - paths_.begin();
  return may_have_moved(prototype, out_) ? row_with_mean(means_, prototype) : -1;
}

// Makes the Gaussian comparable with the library's. Returns whether the springs must relax, which
// another analysis version alone does not ask for.
bool PrototypeStore::refresh(Prototype& prototype) {
  if (const Index row = find_song(prototype); row >= 0) {
    Prototype fresh = from_song(row);
    const bool changed =
        fresh.mean != prototype.mean &&
        (fresh.version == prototype.version || fresh.mean.size() != prototype.mean.size());
    fresh.id = prototype.id;
    fresh.label = prototype.label;
    fresh.place = prototype.place;
    prototype = std::move(fresh);
    return changed;
  }
  try {
    if (std::ssize(prototype.mean) == means_.cols() &&
        setup_.has_timbre_settings(prototype.timbre_settings)) {
      return false;
    }
    analyze_again(prototype);
  } catch (const Interrupted&) {
    throw;
  } catch (const Error& error) {
    log::warning("the prototype \"{}\" is kept but not used, as the timbre settings changed: {}",
                 printable(prototype.title), error.what());
    prototype.dormant = true;
  }
  return true;
}

void PrototypeStore::analyze_again(Prototype& prototype) {
  if (prototype.path != escape_invalid_utf8(prototype.file.string())) {
    fail("it is a track of a CUE sheet that has left the library");
  }
  Prototype fresh = from_file(out_ / prototype.file);
  prototype.mean = std::move(fresh.mean);
  prototype.covariance = std::move(fresh.covariance);
  prototype.timbre_settings = fresh.timbre_settings;
  prototype.version = fresh.version;
}

void PrototypeStore::publish(const PrototypeFile& file, std::string version) {
  auto map = std::make_shared<const PrototypeMap>(file, votes(), ++revision_);
  file_ = file;
  version_ = std::move(version);
  const std::lock_guard lock(map_mutex_);
  map_ = std::move(map);
}

}  // namespace sonatlas::library
