// One change to a folder's library, from taking the lock to the commit. Analysing and merging
// differ only in where the new results come from.
#pragma once

#include <chrono>
#include <deque>

#include "engine/library/journal.hpp"
#include "engine/library/output_lock.hpp"
#include "engine/library/update.hpp"
#include "engine/library/update_report.hpp"

namespace sonatlas::library {

class Session {
 public:
  // Throws Error, changing nothing, if the folder has a writer or a damaged or newer library. A
  // dry run does not make the folder.
  explicit Session(const Path& out, bool dry_run = false);

  // Null if the folder has none.
  const Library* old() const { return old_ ? &*old_ : nullptr; }
  const Catalogue& old_catalogue() const { return old_catalogue_; }
  const std::set<Path>& old_folders() const { return old_folders_; }
  // Unfinished work lives here until the commit.
  Path parts_folder() const { return out_ / ".parts"; }

  // Says how songs are analysed from here on, and opens the journals of that way.
  void begin(Method method);
  const Method& method() const { return method_; }
  bool old_is_comparable() const { return method_.differences.empty(); }

  // This release's analysis version. There is a journal for it, and for each one before.
  int version() const { return static_cast<int>(journals_.size()); }
  Journal& journal(int version) { return journals_.at(version - 1); }
  const Journal& journal(int version) const { return journals_.at(version - 1); }

  // Gives each song of `record` the label of its track in `before`, and its old row if it is still
  // the same sound.
  void link_to_old_rows(FileRecord& record, const FileRecord& before) const;

  // Makes this the library's content, unless it is already, and completes the report.
  // `folders` were inputs, now or before.
  void commit(const Catalogue& catalogue, const std::set<Path>& folders, UpdateReport& report,
              std::span<const Donor> donors = {});
  // Only completes the report.
  void describe(const Catalogue& catalogue, UpdateReport& report) const;
  void discard_parts() const;

 private:
  Fields fresh_fields(const SongEntry& song) const;
  bool sounds_the_same(const SongEntry& song, Index old_row) const;
  void count_versions(const Catalogue& catalogue, UpdateReport& report) const;

  Path out_;
  std::optional<OutputLock> lock_;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  std::optional<Library> old_;
  Catalogue old_catalogue_;
  std::set<Path> old_folders_;
  Method method_;
  std::deque<Journal> journals_;
};

}  // namespace sonatlas::library
