#include "jobs/label/label.hpp"

#include <algorithm>

#include "base/text.hpp"
#include "engine/library/selection.hpp"
#include "engine/library/song_finder.hpp"
#include "jobs/open_library.hpp"
#include "jobs/prototypes.hpp"

namespace sonatlas::jobs {
namespace {

void check_label_request(const LabelRequest& request) {
  const bool songs = !request.songs.empty();
  const bool named = !request.label.empty();
  const bool renames = !request.rename.empty();
  if (int{named} + int{request.accept} + int{request.remove} + int{request.suggest} +
          int{request.adopt != 0} >
      1) {
    fail<UsageError>("choose one of --as, --accept, --remove, --suggest and --adopt");
  }
  if (request.adopt < 0) fail<UsageError>("--adopt needs a positive number");
  if (!songs && (request.accept || request.remove)) {
    fail<UsageError>("name the songs to {}", request.accept ? "accept labels for" : "remove");
  }
  if (songs && (renames || request.adopt > 0)) {
    fail<UsageError>("{} takes no songs", renames ? "--rename" : "--adopt");
  }
  if (!named && (renames || !request.color.empty())) {
    fail<UsageError>("{} needs --as LABEL", renames ? "--rename" : "--color");
  }
  if (named && !songs && !renames && request.color.empty()) {
    fail<UsageError>("--as needs songs, --rename or --color");
  }
  if (named) library::checked_label(request.label);
  if (!request.color.empty()) library::checked_color(request.color);
}

// Songs of the library, files, and prototypes that are neither any more.
class ClipFinder {
 public:
  explicit ClipFinder(library::PrototypeStore& store)
      : store_(store), songs_(store.library()), stored_(store.stored().prototypes) {}

  // "@3" is prototype 3.
  library::Prototype find(const std::string& query) {
    const std::string path = escape_invalid_utf8(std::filesystem::weakly_canonical(query).string());
    for (const library::Prototype& prototype : stored_) {
      if (query == fmt::format("@{}", prototype.id)) return prototype;
    }
    const bool is_file = std::filesystem::is_regular_file(query);
    for (const library::Prototype& prototype : stored_) {
      if (!is_file && prototype.song < 0 && (prototype.path == path || prototype.title == query)) {
        return prototype;
      }
    }
    if (const auto row = songs_.find(query)) return store_.from_song(*row);
    if (!is_file)
      fail("\"{}\" is no file, no song of the library and no prototype", printable(query));
    return store_.from_file(query);
  }

  Index id_of(const library::Prototype& clip) const {
    const auto found = std::ranges::find(stored_, clip.path, &library::Prototype::path);
    if (found == stored_.end()) fail("\"{}\" is not a prototype", printable(clip.title));
    return found->id;
  }

 private:
  library::PrototypeStore& store_;
  library::SongFinder songs_;
  std::vector<library::Prototype> stored_;
};

std::vector<LabelSuggestion> suggest_for_library(library::PrototypeStore& store) {
  const std::vector<std::string> paths = store.library().read(schema::path);
  const std::vector<std::string> titles = store.library().read(schema::title);
  std::vector<LabelSuggestion> suggestions;
  store.place_library([&](Index row, const library::Placement& placement) {
    suggestions.push_back(
        {row, paths[row], library::shown_title(titles[row], paths[row]), placement});
  });
  return suggestions;
}

}  // namespace

LabelReport label_songs(Context& context, const LabelRequest& request) {
  check_label_request(request);
  auto store = open_prototypes(context, request.out, open_library(context, request.out));
  ClipFinder finder(store);
  std::vector<library::Prototype> clips;
  for (const std::string& query : request.songs) {
    library::Prototype clip = finder.find(query);
    if (std::ranges::find(clips, clip.path, &library::Prototype::path) == clips.end()) {
      clips.push_back(std::move(clip));
    }
  }

  LabelReport report;
  if (request.label.empty() && !request.remove && (request.suggest || !clips.empty())) {
    const auto map = store.current();
    if (map->prototypes().empty()) {
      fail("there are no prototypes yet; add some with `sonatlas label {} SONG --as LABEL`",
           request.out.string());
    }
    if (clips.empty()) report.suggestions = suggest_for_library(store);
    for (const library::Prototype& clip : clips) {
      if (clip.dormant) fail("\"{}\" cannot be analysed again", printable(clip.title));
      report.suggestions.push_back(
          {clip.song, clip.path, clip.title,
           map->place(similarity::single_gaussian(clip.mean, clip.covariance))});
    }
  }
  if (request.adopt > 0) {
    clips = store.labelled_songs(request.adopt);
    if (clips.empty()) fail("the library has no labels; a list with a label column gives it some");
  }

  report.changed = !request.label.empty() || request.accept || request.remove || request.adopt > 0;
  if (report.changed) {
    const library::PrototypeFile before = store.stored();
    store.edit([&](library::PrototypeEditor& editor) {
      for (std::size_t i = 0; i < clips.size(); ++i) {
        if (request.remove) {
          editor.remove(finder.id_of(clips[i]));
        } else if (request.accept) {
          editor.put(clips[i], report.suggestions[i].placement.label);
        } else if (request.adopt == 0) {
          editor.put(clips[i], request.label);
        } else if (std::ranges::count(before.prototypes, clips[i].path,
                                      &library::Prototype::path) == 0) {
          editor.put(clips[i], clips[i].label);  // but the user's own label stands
        }
      }
      if (!request.rename.empty()) editor.rename(request.rename, request.label);
      if (!request.color.empty()) editor.recolor(request.label, request.color);
    });
  }
  report.prototypes = store.stored();
  return report;
}

}  // namespace sonatlas::jobs
