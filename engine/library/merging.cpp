#include "engine/library/merging.hpp"

#include <algorithm>
#include <set>
#include <utility>

#include "base/error.hpp"
#include "base/progress.hpp"
#include "base/text.hpp"
#include "engine/library/input_folders.hpp"

namespace sonatlas::library {
namespace {

// Parts are opened one at a time, so there may be thousands.
Library open_part(const Path& part) {
  if (std::filesystem::is_regular_file(part)) return Library(part);
  return Library(library_path(part));
}

bool part_is_finished(const Path& part) {
  return std::filesystem::is_regular_file(part) || std::filesystem::exists(library_path(part));
}

void require_every_shard(const std::map<int, std::set<int>>& shards_by_count,
                         const std::vector<std::string>& unfinished) {
  constexpr std::size_t most_named = 50;
  std::vector<std::string> faults;
  if (shards_by_count.size() > 1) {
    fail("the parts are of different splits, into {} and into {} shards",
         shards_by_count.begin()->first, shards_by_count.rbegin()->first);
  }
  for (const auto& [count, present] : shards_by_count) {
    std::vector<std::string> missing;
    for (int index = 0; index < count && missing.size() < most_named; ++index) {
      if (!present.contains(index)) missing.push_back(fmt::format("{}/{}", index, count));
    }
    if (missing.empty()) continue;
    const Index absent = count - std::ssize(present);
    faults.push_back(fmt::format("{} missing: {}{}", counted(absent, "shard"), join(missing, ", "),
                                 absent > std::ssize(missing) ? ", ..." : ""));
  }
  if (!unfinished.empty()) faults.push_back("no library.h5 in " + join(unfinished, ", "));
  if (!faults.empty()) fail("cannot merge: {}", join(faults, "; "));
}

// Imported vectors come by way of a Donor, since they are no result of the analysis.
FileResult result_from_part(const Library& part, const FileRecord& record, bool with_model) {
  FileResult result{record};
  for (SongEntry& song : result.record.songs) {
    Fields fields;
    const Index row = std::exchange(song.old_row, std::nullopt).value_or(0);
    for (const schema::Declaration* dataset : part.declared().datasets) {
      const bool is_learned =
          dataset == &schema::neural || dataset->origin == schema::Origin::model;
      const bool is_wanted = is_learned ? with_model : dataset->origin == schema::Origin::analysis;
      if (is_wanted && dataset->belongs_to_songs() && part.has(*dataset)) {
        fields[dataset->path] = part.field(*dataset, row);
      }
    }
    std::string digest = song.result;
    result.attach(song, fields);
    if (!digest.empty()) song.result = std::move(digest);
  }
  return result;
}

struct VectorWidth {
  Path library;
  Index numbers = 0;
};

void require_same_width(const Library& library, std::optional<VectorWidth>& first) {
  const Index numbers = library.shape(schema::neural).back();
  if (!first) first = {library.path(), numbers};
  if (first->numbers == numbers) return;
  fail("cannot merge: the imported vectors of {} have {}, and those of {} have {}",
       first->library.string(), counted(first->numbers, "number"), library.path().string(),
       numbers);
}

int version_of(const FileRecord& record) {
  return record.songs.empty() ? 1 : record.songs.front().version;
}

bool is_same_file(const FileRecord& a, const FileRecord& b) {
  return a.stamp == b.stamp || (a.content && a.content == b.content);
}

bool adds_nothing(FileRecord part, const FileRecord& known) {
  if (is_same_file(part, known) && version_of(part) != version_of(known)) {
    return version_of(part) < version_of(known);
  }
  if (stored_stamp(known.stamp).modified_ns > stored_stamp(part.stamp).modified_ns) return true;
  if (part.songs.size() != known.songs.size()) return false;
  for (std::size_t i = 0; i < part.songs.size(); ++i) {
    part.songs[i].old_row = known.songs[i].old_row;
    if (!part.songs[i].details) part.songs[i].details = known.songs[i].details;
    if (part.songs[i].label.empty()) part.songs[i].label = known.songs[i].label;
  }
  return part == known;
}

// A file that no part lists any more, and that is gone, has moved if a new one has its content.
void follow_moves(const Session& session, const std::set<std::string>& listed,
                  Catalogue& catalogue) {
  const Catalogue& old = session.old_catalogue();
  std::multimap<std::optional<std::string>, const FileRecord*> gone;
  for (const auto& [path, record] : old) {
    if (!listed.contains(path) && !record.songs.empty() && file_is_gone(path)) {
      gone.emplace(record.content, &record);
    }
  }
  for (const std::string& path : listed) {
    FileRecord& record = catalogue.at(path);
    const auto before = gone.find(record.content);
    if (old.contains(path) || before == gone.end()) continue;
    session.link_to_old_rows(record, *before->second);
    catalogue.erase(before->second->path);
    gone.erase(before);
  }
}

}  // namespace

Index survey_parts(const std::vector<Path>& parts,
                   const std::function<void(const Path& part, const Library&)>& check) {
  Index songs = 0;
  std::map<int, std::set<int>> shards_by_count;
  std::vector<std::string> unfinished;
  for (const Path& part : parts) {
    if (!part_is_finished(part)) {
      unfinished.push_back(part);
      continue;
    }
    const Library library = open_part(part);
    refuse_later_analysis(library);
    check(part, library);
    const Shard shard = stored_shard(library);
    if (shard.count > 1) shards_by_count[shard.count].insert(shard.index);
    songs += library.size();
  }
  require_every_shard(shards_by_count, unfinished);
  if (songs == 0) fail("cannot merge: the parts hold no song");
  return songs;
}

UpdateReport merge_parts(Session& session, const std::vector<Path>& parts, Index songs) {
  Catalogue catalogue = session.old_catalogue();
  std::set<std::string> listed;
  std::vector<Donor> donors;
  std::set<Path> folders = session.old_folders();
  const bool with_model = !session.method().model.fingerprint.empty();
  std::optional<VectorWidth> vectors;
  if (session.old() != nullptr && session.old()->has(schema::neural)) {
    require_same_width(*session.old(), vectors);
  }
  std::optional<Progress> progress(std::in_place, "merge", songs, "song");
  for (const Path& part : parts) {
    const Library library = open_part(part);
    Donor donor{library.path(), own_song_datasets(library)};
    if (!with_model && library.has(schema::neural)) {
      require_same_width(library, vectors);
      donor.datasets.push_back(schema::neural.path);
    }
    folders.merge(stored_folders(library));
    for (const auto& [path, record] : read_catalogue(library)) {
      throw_if_interrupted();
      progress->advance(std::ssize(record.songs));
      listed.insert(path);
      const auto known = catalogue.find(path);
      const bool is_news = known == catalogue.end() || !adds_nothing(record, known->second);
      for (const SongEntry& song : record.songs) {
        if (song.old_row && (is_news || is_same_file(record, known->second))) {
          donor.rows[record.song_path(song.track)] = *song.old_row;
        }
      }
      if (!is_news) continue;
      Journal& journal = session.journal(version_of(record));
      journal.append(result_from_part(library, record, with_model));
      FileRecord merged = journal.records().at(path);
      if (known != catalogue.end()) session.link_to_old_rows(merged, known->second);
      catalogue[path] = std::move(merged);
    }
    if (!donor.datasets.empty()) donors.push_back(std::move(donor));
  }
  progress.reset();
  follow_moves(session, listed, catalogue);
  if (catalogue != session.old_catalogue()) unify_labels(catalogue);
  UpdateReport report;
  session.commit(catalogue, folders, report, donors);
  report.reused = report.songs;
  return report;
}

}  // namespace sonatlas::library
