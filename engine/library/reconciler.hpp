// Brings a library in line with the files that a scan found: what must be analysed, what can stay,
// and what has moved or gone.
#pragma once

#include <set>
#include <unordered_set>

#include "engine/library/departures.hpp"

namespace sonatlas::library {

struct ReconcileOptions {
  DepartureOptions departures;
  bool retry = false;           // try again the files that were skipped
  bool upgrade = false;         // analyse again the songs of earlier versions, scanned or not
  bool split_chapters = false;  // look for them also in the files that are one song already
};

class Reconciler {
 public:
  // The session has begun, and outlives this. Throws Error if the method has changed and the scan
  // lacks some of the library's songs.
  Reconciler(Session& session, formats::ScanResult scan, const ReconcileOptions& options);

  // The files that neither the library nor a journal accounts for.
  const std::vector<formats::InputFile>& pending() const { return pending_; }
  // A file with one of these digests need not be decoded.
  const std::unordered_set<std::string>& known_contents() const { return known_contents_; }

  void accept(const FileResult& result);
  // Once every pending file has a result. Commits the library.
  UpdateReport finish();
  // Instead of those two: what they would do, as far as can be told without reading the files.
  UpdateReport preview();

 private:
  bool is_due_for_upgrade(const FileRecord& record) const;
  bool keeps_old_songs(const FileRecord& fresh, const FileRecord& before) const;
  void index_old_contents();
  void add_outdated_files();
  void compare_tracks(formats::InputFile& file);
  const FileRecord* unchanged_record(const formats::InputFile& file) const;
  const FileRecord* journal_record(const formats::InputFile& file) const;
  FileRecord resolve(const FileRecord& fresh, std::set<std::string>& gone);
  std::set<std::string> gone_files() const;
  void take_input(const formats::InputFile& file, FileRecord& record);
  void add_the_rest(Catalogue& catalogue);
  [[noreturn]] void fail_without_songs(const Catalogue& catalogue) const;

  Session& session_;
  formats::ScanResult scan_;
  ReconcileOptions options_;
  Departures departures_;
  std::set<std::string> to_split_;
  std::set<std::string> moved_;
  std::multimap<std::optional<std::string>, const FileRecord*> old_by_content_;
  std::unordered_set<std::string> known_contents_;
  std::vector<formats::InputFile> pending_;
  std::set<std::string> accepted_;
  UpdateReport report_;
};

}  // namespace sonatlas::library
