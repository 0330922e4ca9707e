// analyze() in three steps, so that the middle one can run anywhere: plan, accept results, finish.
#pragma once

#include <optional>

#include "engine/library/reconciler.hpp"
#include "jobs/analyze/analyze.hpp"
#include "jobs/analyze/file_analyzer.hpp"

namespace sonatlas::jobs {

class AnalysisJob {
 public:
  // Scans, takes the folder's lock, and gives the context the library's analysis settings where
  // the user set none.
  AnalysisJob(Context& context, const AnalyzeRequest& request);

  // The files that neither the library nor a journal accounts for.
  const std::vector<formats::InputFile>& pending() const { return reconciler_.pending(); }
  // Empty without a model.
  const library::ModelInfo& model() const { return session_.method().model; }

  // Roughly what they would take on one core.
  double cpu_seconds() const;

  // Analyses the pending files on this machine.
  void work();
  void accept(const library::FileResult& result) { reconciler_.accept(result); }
  // Once every pending file has a result.
  AnalyzeReport finish();
  // Instead of work() and finish(), in a dry run.
  AnalyzeReport preview() { return reconciler_.preview(); }

 private:
  AnalysisJob(Context& context, const AnalyzeRequest& request,
              std::optional<formats::ScanResult> inputs);

  library::Reconciler reconcile(std::optional<formats::ScanResult> inputs);
  void begin_session();
  library::Shard choose_shard() const;
  void load_stored_model();
  AnalysisRecipe plain_recipe() const;

  Context& context_;
  AnalyzeRequest request_;
  std::optional<neural::Model> model_;
  library::Session session_;
  library::Reconciler reconciler_;
};

}  // namespace sonatlas::jobs
