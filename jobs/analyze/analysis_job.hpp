// analyze() in three steps, so that the middle one can run anywhere: plan, accept results, finish.
#pragma once

#include <set>

#include "jobs/analyze/file_analyzer.hpp"
#include "jobs/analyze/library_session.hpp"

namespace sonatlas::jobs {

class AnalysisJob {
 public:
  // Scans, takes the folder's lock, and gives the context the library's analysis settings where
  // the user set none.
  AnalysisJob(Context& context, const AnalyzeRequest& request);

  // The files that neither the library nor the journal accounts for.
  const std::vector<InputFile>& pending() const { return pending_; }
  // Empty without a model.
  const ModelInfo& model() const { return model_info_; }

  // Analyses the pending files on this machine.
  void work();
  void accept(const FileResult& result);
  // Once every pending file has a result.
  AnalyzeReport finish();

 private:
  void choose_model();
  void refuse_other_shard() const;
  void require_old_files();
  void index_old_contents();
  const FileRecord* unchanged_record(const InputFile& file) const;
  const FileRecord* journal_record(const InputFile& file) const;
  FileRecord resolve(const FileRecord& fresh, std::set<std::string>& gone);
  void keep_unvisited(Catalogue& catalogue, const std::set<std::string>& gone);
  [[noreturn]] void fail_without_songs(const Catalogue& catalogue) const;

  Context& context_;
  AnalyzeRequest request_;
  ScanResult scan_;
  LibrarySession session_;
  std::optional<neural::Model> model_;
  ModelInfo model_info_;
  std::multimap<std::string, const FileRecord*> old_by_content_;
  std::vector<InputFile> pending_;
  std::set<std::string> accepted_;
  AnalyzeReport report_;
};

}  // namespace sonatlas::jobs
