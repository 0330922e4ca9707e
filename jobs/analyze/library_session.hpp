// One change to a folder's library, from taking the lock to the commit. analyze() and merge()
// differ only in where the new results come from.
#pragma once

#include "jobs/analyze/library_update.hpp"
#include "jobs/output_folder.hpp"

namespace sonatlas::jobs {

class LibrarySession {
 public:
  // Throws Error, changing nothing, if the folder has a writer or a damaged or newer library.
  explicit LibrarySession(const Path& out);

  const std::optional<store::Library>& old() const { return old_; }
  const Catalogue& old_catalogue() const { return old_catalogue_; }
  // Unfinished work lives here until the commit.
  Path parts_folder() const { return out_ / ".parts"; }

  // Says how songs are analysed from here on, and opens the journal of that way.
  void begin(const Settings& settings, const ModelInfo& model, const Shard& shard);
  // What keeps old results from being used; empty if nothing does.
  const std::vector<std::string>& differences() const { return differences_; }
  Journal& journal() const { return *journal_; }

  // Makes this the library's content, unless it is already, and completes the report.
  void commit(const Catalogue& catalogue, AnalyzeReport& report);
  void discard_parts() const;

 private:
  Path out_;
  OutputLock lock_;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  std::optional<store::Library> old_;
  Catalogue old_catalogue_;
  std::vector<std::string> differences_;
  std::string config_;
  ModelInfo model_;
  Shard shard_;
  std::unique_ptr<Journal> journal_;
};

// Why songs analysed in this way cannot stand beside the library's, one line a reason.
std::vector<std::string> analysis_differences(const Settings& settings, const ModelInfo& model,
                                              const store::Library& library);

// A file behind a closed folder or a failing disk is not known to be gone.
bool file_is_gone(const std::string& path);

// Gives each song of `record` the old row, and the label, of the same sound in `before`.
void link_to_old_rows(FileRecord& record, const FileRecord& before, bool comparable);

}  // namespace sonatlas::jobs
