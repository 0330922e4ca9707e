// Which songs leave a library, and which stay although no input names them.
#pragma once

#include <set>

#include "engine/library/input_folders.hpp"
#include "engine/library/session.hpp"

namespace sonatlas::library {

struct DepartureOptions {
  bool prune = false;     // remove the songs whose files are deleted or left out
  std::set<Path> forget;  // remove the songs of these folders and files
};

class Departures {
 public:
  // The session has begun; it and the scan outlive this. Takes what is to be forgotten out of the
  // scan, and throws Error if the library has no song there.
  Departures(const Session& session, formats::ScanResult& scan, DepartureOptions options);

  // Those of this scan and of earlier ones.
  const std::set<Path>& folders() const { return folders_; }
  bool is_forgotten(const std::string& path) const;

  // After a change of method no old result may stay. Throws Error unless each song is scanned, or
  // is to leave.
  void require_all_scanned();

  // Adds the old records that the catalogue lacks and that stay. `moved` have a new path in it.
  void keep_unscanned(Catalogue& catalogue, const std::set<std::string>& moved,
                      UpdateReport& report);
  // Counts, or with `prune` removes, the old songs whose lengths are outside the limits.
  void apply_duration_limits(Catalogue& catalogue, UpdateReport& report) const;

 private:
  enum class Fate : std::uint8_t { present, offline, deleted, left_out, forgotten };

  Fate fate_of(const FileRecord& record);
  bool leaves(Fate fate) const;

  const Session& session_;
  const formats::ScanResult& scan_;
  DepartureOptions options_;
  std::set<Path> folders_;
  DriveCheck drives_{folders_};
};

}  // namespace sonatlas::library
