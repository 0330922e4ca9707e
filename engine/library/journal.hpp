// Results that are not in the library yet: a file that only grows, in checksummed records.
#pragma once

#include <chrono>

#include "engine/library/records.hpp"

namespace sonatlas::library {

class Journal {
 public:
  // Reads what earlier runs left, up to the first torn or damaged record. The file is made by the
  // first append(). All its songs are of this analysis version.
  Journal(Path path, int version, double checkpoint_seconds);
  Journal(const Journal&) = delete;
  Journal& operator=(const Journal&) = delete;
  ~Journal();

  // The latest record of each file. Offsets count from the start of the journal.
  const Catalogue& records() const { return records_; }
  Fields fields(const ByteRange& numbers) const;

  // From here on the result outlives the process, and after the next checkpoint a power cut.
  void append(const FileResult& result);
  // Forces new records to disk, if the last checkpoint is old enough.
  void checkpoint();

 private:
  std::string read_at(Index offset, Index bytes) const;
  void enter(FileRecord record, Index numbers_bytes, Index record_bytes);

  Path path_;
  int version_;
  std::chrono::duration<double> checkpoint_interval_;
  std::chrono::steady_clock::time_point last_checkpoint_ = std::chrono::steady_clock::now();
  int descriptor_ = -1;
  Index end_ = 0;
  bool unsynced_ = false;
  Catalogue records_;
};

}  // namespace sonatlas::library
