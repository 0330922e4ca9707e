#include "jobs/label/prototype_store.hpp"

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
#include "jobs/explorer/page_content.hpp"
#include "jobs/listen/options.hpp"
#include "jobs/similar/query.hpp"

namespace sonatlas::jobs {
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

void PrototypeEditor::put(Prototype prototype, const std::string& label) {
  auto same = std::ranges::find(file_.prototypes, prototype.path, &Prototype::path);
  if (same != file_.prototypes.end()) {
    prototype.id = same->id;
    prototype.place = same->place;
    *same = std::move(prototype);
    give_label(*same, label);
    return;
  }
  if (std::ssize(file_.prototypes) >= most_prototypes) {
    fail("there can be {} at most", counted(most_prototypes, "prototype"));
  }
  prototype.id = file_.next_id++;
  give_label(file_.prototypes.emplace_back(std::move(prototype)), label);
  ++added_;
}

void PrototypeEditor::relabel(Index id, const std::string& label) {
  give_label(require(id), label);
}

void PrototypeEditor::remove(Index id) {
  const Index at = &require(id) - file_.prototypes.data();
  if (at >= std::ssize(file_.prototypes) - added_) --added_;
  file_.prototypes.erase(file_.prototypes.begin() + at);
  removed_ = true;
}

void PrototypeEditor::rename(const std::string& from, const std::string& to) {
  if (!file_.colors.contains(from)) fail("no prototype has the label \"{}\"", printable(from));
  file_.colors.emplace(checked_label(to), file_.colors.at(from));
  for (Prototype& prototype : file_.prototypes) {
    if (prototype.label == from) give_label(prototype, to);
  }
}

void PrototypeEditor::recolor(const std::string& label, const std::string& color) {
  const auto found = file_.colors.find(checked_label(label));
  if (found == file_.colors.end()) fail("no prototype has the label \"{}\"", printable(label));
  found->second = checked_color(color);
}

std::vector<stream::Layout> PrototypeEditor::settle(bool always) {
  std::erase_if(file_.colors, [&](const auto& entry) {
    return std::ranges::find(file_.prototypes, entry.first, &Prototype::label) ==
           file_.prototypes.end();
  });
  if (!always && !removed_ && added_ == 0) return {};
  PrototypeFile settled = file_;
  settled.prototypes.resize(std::ssize(settled.prototypes) - added_);
  const PrototypeMap before(settled, votes_);
  for (Prototype& added : std::span(file_.prototypes).last(added_)) {
    // A step aside, each in another direction: nodes on one line would never leave it.
    const double angle = 2.4 * static_cast<double>(added.id);
    const stream::Place near = before.place(single_gaussian(added.mean, added.covariance)).place;
    added.place = {near.x + 0.2 * std::cos(angle), near.y + 0.2 * std::sin(angle)};
  }
  std::vector<stream::Layout> course = PrototypeMap(file_, votes_).relax();
  auto place = course.back().begin();
  for (Prototype& prototype : file_.prototypes) {
    if (!prototype.dormant) prototype.place = *place++;
  }
  added_ = 0;
  removed_ = false;
  return course;
}

Prototype& PrototypeEditor::require(Index id) {
  const auto found = std::ranges::find(file_.prototypes, id, &Prototype::id);
  if (found == file_.prototypes.end()) fail("there is no prototype {}", id);
  return *found;
}

void PrototypeEditor::give_label(Prototype& prototype, const std::string& label) {
  prototype.label = checked_label(label);
  if (!file_.colors.contains(prototype.label)) {
    file_.colors.emplace(prototype.label, spare_color(file_.colors));
  }
}

PrototypeStore::PrototypeStore(Context& context, Path out, store::Library library)
    : context_(context),
      out_(std::move(out)),
      library_(std::move(library)),
      votes_(context.settings().get<ListenOptions>().votes),
      timbre_settings_(context.settings().to_toml({"timbre"})),
      paths_(library_.texts("/songs/path")),
      files_(library_.files()),
      means_(library_.table("/timbre/mean")) {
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
  PrototypeEditor editor(file, votes_);
  change(editor);
  PrototypeEdit result{.course = editor.settle()};
  write_prototype_file(prototype_path(out_), file);
  publish(file, file_version());
  result.map = map_;
  for (const Path& clip : clips) {
    if (std::ranges::find(file.prototypes, clip, &Prototype::file) != file.prototypes.end())
      continue;
    std::error_code ignored;
    std::filesystem::remove(out_ / clip, ignored);
  }
  if (std::filesystem::exists(out_ / "explorer")) write_prototype_script(out_, library_, *map_);
  return result;
}

Prototype PrototypeStore::from_song(Index row) const {
  return {.path = paths_[row],
          .file = files_[row],
          .start_seconds =
              library_.has("/songs/start") ? library_.read<double>("/songs/start", row, 1)[0] : 0,
          .seconds = library_.read<double>("/songs/duration", row, 1)[0],
          .title = shown_title(library_.texts("/songs/title", row, 1)[0], files_[row]),
          .artist = library_.texts("/songs/artist", row, 1)[0],
          .mean = {means_.row(row).begin(), means_.row(row).end()},
          .covariance = library_.read<float>("/timbre/covariance", row, 1),
          .timbre_settings = timbre_settings_,
          .song = row};
}

Prototype PrototypeStore::from_file(const Path& file) {
  const std::lock_guard editing(edit_mutex_);
  const store::Fields fields = analyze_outside_song(context_, file);
  const auto floats = [&](const char* name) {
    return std::get<std::vector<float>>(fields.at(name).values);
  };
  const auto text = [&](const char* name) { return std::get<std::string>(fields.at(name).values); };
  const Path absolute = std::filesystem::weakly_canonical(file);
  return {.path = escape_invalid_utf8(absolute.string()),
          .file = absolute,
          .seconds = floats("/songs/duration").at(0),
          .title = shown_title(text("/songs/title"), file),
          .artist = text("/songs/artist"),
          .mean = floats("/timbre/mean"),
          .covariance = floats("/timbre/covariance"),
          .timbre_settings = timbre_settings_};
}

void PrototypeStore::place_library(const std::function<void(Index, const Placement&)>& each) {
  const auto map = current();
  constexpr Index block = 2048;
  for (Index first = 0; first < library_.size(); first += block) {
    throw_if_interrupted();
    const Index count = std::min(block, library_.size() - first);
    const Matrix divergences =
        map->divergences({library_.table("/timbre/mean", first, count),
                          library_.table("/timbre/covariance", first, count)});
    for (Index i = 0; i < count; ++i) each(first + i, map->place(divergences.row(i)));
  }
}

std::vector<Prototype> PrototypeStore::labelled_songs(Index per_label) const {
  const std::vector<std::string> labels = library_.texts("/songs/label");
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
  if (changed) PrototypeEditor(file, votes_).settle(true);
  return file;
}

// By path, or else by sound: the same audio always gives the same mean, wherever it has moved.
Index PrototypeStore::find_song(const Prototype& prototype) const {
  const auto named = std::ranges::find(paths_, prototype.path);
  if (named != paths_.end()) return named - paths_.begin();
  std::error_code ignored;
  if (std::filesystem::exists(out_ / prototype.file, ignored)) return -1;
  for (Index row = 0; row < means_.rows(); ++row) {
    if (std::ranges::equal(means_.row(row), prototype.mean)) return row;
  }
  return -1;
}

// Makes the Gaussian comparable with the library's. Returns whether it changed.
bool PrototypeStore::refresh(Prototype& prototype) {
  if (const Index row = find_song(prototype); row >= 0) {
    Prototype fresh = from_song(row);
    const bool changed = fresh.mean != prototype.mean;
    fresh.id = prototype.id;
    fresh.label = prototype.label;
    fresh.place = prototype.place;
    prototype = std::move(fresh);
    return changed;
  }
  try {
    Settings settings;
    settings.load_toml(prototype.timbre_settings, "its settings");
    if (std::ssize(prototype.mean) == means_.cols() &&
        settings.differences(context_.settings(), {"timbre"}).empty()) {
      return false;
    }
    if (prototype.path != escape_invalid_utf8(prototype.file.string())) {
      fail("it is a track of a CUE sheet that has left the library");
    }
    Prototype fresh = from_file(out_ / prototype.file);
    prototype.mean = std::move(fresh.mean);
    prototype.covariance = std::move(fresh.covariance);
    prototype.timbre_settings = timbre_settings_;
  } catch (const Interrupted&) {
    throw;
  } catch (const Error& error) {
    log::warning("the prototype \"{}\" is kept but not used, as the timbre settings changed: {}",
                 printable(prototype.title), error.what());
    prototype.dormant = true;
  }
  return true;
}

void PrototypeStore::publish(const PrototypeFile& file, std::string version) {
  auto map = std::make_shared<const PrototypeMap>(file, votes_, ++revision_);
  file_ = file;
  version_ = std::move(version);
  const std::lock_guard lock(map_mutex_);
  map_ = std::move(map);
}

}  // namespace sonatlas::jobs
