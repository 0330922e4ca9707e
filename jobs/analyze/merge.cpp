#include <algorithm>
#include <set>

#include "base/error.hpp"
#include "base/progress.hpp"
#include "base/text.hpp"
#include "jobs/analyze/library_session.hpp"

namespace sonatlas::jobs {
namespace {

// Parts are opened one at a time, so there may be thousands.
store::Library open_part(const Path& part) {
  if (std::filesystem::is_regular_file(part)) return store::Library(part);
  return store::Library(library_path(part));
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

struct PartsSummary {
  Settings settings;
  ModelInfo model;
  Index songs = 0;
};

PartsSummary check_parts(const Settings& wanted, const std::vector<Path>& parts) {
  PartsSummary summary{.settings = wanted};
  std::map<int, std::set<int>> shards_by_count;
  std::vector<std::string> unfinished;
  Path first;
  for (const Path& part : parts) {
    if (!part_is_finished(part)) {
      unfinished.push_back(part);
      continue;
    }
    const store::Library library = open_part(part);
    if (first.empty()) {
      first = part;
      summary.settings.inherit(stored_settings(library));
      summary.model = stored_model(library);
    }
    const auto differences = analysis_differences(summary.settings, summary.model, library);
    if (!differences.empty()) {
      fail("cannot merge: the settings of {} (here) do not match those of {} (there): {}",
           part == first ? "this command" : first.string(), part.string(), join(differences, "; "));
    }
    const Shard shard = stored_shard(library);
    if (shard.count > 1) shards_by_count[shard.count].insert(shard.index);
    summary.songs += library.size();
  }
  require_every_shard(shards_by_count, unfinished);
  if (summary.songs == 0) fail("cannot merge: the parts hold no song");
  return summary;
}

// Reads each song's own datasets.
class PartReader {
 public:
  PartReader(const store::Library& library, bool with_model) : library_(library) {
    for (const std::string& name : library.datasets()) {
      const bool from_analysis =
          store::is_within(name, {"/songs", "/timbre", "/structure", "/rhythm", "/tonal"}) ||
          (store::is_within(name, {"/features"}) && (with_model || name != "/features/neural"));
      if (from_analysis && !is_catalogue_dataset(name)) names_.push_back(name);
    }
  }

  FileResult result_of(const FileRecord& record) const {
    FileResult result{record};
    for (SongEntry& song : result.record.songs) {
      store::Fields fields;
      for (const std::string& name : names_) fields[name] = library_.field(name, song.old_row);
      result.attach(song, fields);
      song.old_row = -1;
    }
    return result;
  }

 private:
  const store::Library& library_;
  std::vector<std::string> names_;
};

bool same_but_for_rows(FileRecord part, const FileRecord& known) {
  if (part.songs.size() != known.songs.size()) return false;
  for (std::size_t i = 0; i < part.songs.size(); ++i) {
    part.songs[i].old_row = known.songs[i].old_row;
    if (part.songs[i].label.empty()) part.songs[i].label = known.songs[i].label;
  }
  return part == known;
}

// A file that no part lists any more, and that is gone, has moved if a new one has its content.
void follow_moves(const Catalogue& old, const std::set<std::string>& listed, Catalogue& catalogue) {
  std::multimap<std::string, const FileRecord*> gone;
  for (const auto& [path, record] : old) {
    if (!listed.contains(path) && !record.songs.empty() && file_is_gone(path)) {
      gone.emplace(record.content, &record);
    }
  }
  for (const std::string& path : listed) {
    FileRecord& record = catalogue.at(path);
    const auto before = gone.find(record.content);
    if (old.contains(path) || before == gone.end()) continue;
    link_to_old_rows(record, *before->second, true);
    catalogue.erase(before->second->path);
    gone.erase(before);
  }
}

}  // namespace

AnalyzeReport merge(Context& context, const std::vector<Path>& parts, const Path& out) {
  if (parts.empty()) fail<UsageError>("name at least one part to merge");
  const PartsSummary summary = check_parts(context.settings(), parts);
  LibrarySession session(out);
  session.begin(summary.settings, summary.model, {});
  if (!session.differences().empty()) {
    fail("cannot merge: the settings of the parts (here) do not match those of {} (there): {}",
         library_path(out).string(), join(session.differences(), "; "));
  }

  AnalyzeReport report;
  Catalogue catalogue = session.old_catalogue();
  std::set<std::string> listed;
  {
    Progress progress("merge", summary.songs, "song");
    for (const Path& part : parts) {
      const store::Library library = open_part(part);
      const PartReader reader(library, !summary.model.fingerprint.empty());
      for (const auto& [path, record] : read_catalogue(library)) {
        throw_if_interrupted();
        progress.advance(std::ssize(record.songs));
        listed.insert(path);
        // Of a file that is in several parts, the newest version counts.
        const auto known = catalogue.find(path);
        if (known != catalogue.end() &&
            (known->second.stamp.modified_ns > record.stamp.modified_ns ||
             same_but_for_rows(record, known->second))) {
          continue;
        }
        session.journal().append(reader.result_of(record));
        FileRecord merged = session.journal().records().at(path);
        if (known != catalogue.end()) link_to_old_rows(merged, known->second, true);
        catalogue[path] = std::move(merged);
      }
    }
  }
  follow_moves(session.old_catalogue(), listed, catalogue);
  session.commit(catalogue, report);
  report.reused = report.songs;
  return report;
}

}  // namespace sonatlas::jobs
