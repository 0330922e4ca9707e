#include "jobs/analyze/analysis_job.hpp"

#include "base/progress.hpp"
#include "jobs/analysis_method.hpp"
#include "jobs/analyze/cost.hpp"
#include "jobs/analyze/workers.hpp"
#include "jobs/open_library.hpp"
#include "jobs/prototypes.hpp"

namespace sonatlas::jobs {

formats::ScanResult AnalysisJob::scan(const AnalyzeRequest& request) {
  if (request.inputs.empty()) {
    if (!request.upgrade) fail<UsageError>("name at least one file, folder or list");
    library::require_library(request.out);
  }
  formats::ScanResult found = formats::scan_inputs(request.inputs);
  keep_shard(found, request.inputs, request.shard);
  return found;
}

AnalysisJob::AnalysisJob(Context& context, const AnalyzeRequest& request,
                         formats::ScanResult inputs)
    : context_(context),
      request_(request),
      session_(request.out),
      reconciler_(begin_session(), std::move(inputs),
                  {request.prune, request.retry, request.upgrade}) {
  if (!pending().empty() && !model_ && !model().fingerprint.empty()) load_stored_model();
}

library::Session& AnalysisJob::begin_session() {
  library::ModelInfo info;
  if (const library::Library* old = session_.old()) {
    context_.settings().inherit(stored_settings(*old), analysis_sections());
    info = stored_model(*old);
  }
  const library::Shard shard = choose_shard();
  if (!request_.model.empty()) {
    const neural::Model& given = model_.emplace(request_.model);
    info = {given.name(), given.fingerprint(),
            std::filesystem::absolute(request_.model).lexically_normal(), given.tag_names()};
  }
  session_.begin(analysis_method(context_.settings(), info, shard, session_.old()));
  return session_;
}

library::Shard AnalysisJob::choose_shard() const {
  if (session_.old() == nullptr) return request_.shard;
  const library::Shard stored = stored_shard(*session_.old());
  if (request_.shard.count > 1 && stored != request_.shard) {
    fail("{} holds shard {}/{}; give shard {}/{} a folder of its own", request_.out.string(),
         stored.index, stored.count, request_.shard.index, request_.shard.count);
  }
  return request_.inputs.empty() ? stored : request_.shard;
}

void AnalysisJob::load_stored_model() {
  const library::ModelInfo& stored = model();
  if (library::file_is_gone(stored.file) ||
      model_.emplace(stored.file).fingerprint() != stored.fingerprint) {
    fail("this library was analysed with the model {}, which is no longer at {}; give --model",
         stored.name, stored.file.string());
  }
}

AnalysisRecipe AnalysisJob::plain_recipe() const {
  AnalysisRecipe recipe(context_.settings());
  recipe.model = model_;
  return recipe;
}

double AnalysisJob::cpu_seconds() const { return analysis_cpu_seconds(plain_recipe(), pending()); }

void AnalysisJob::work() {
  if (pending().empty()) return;
  AnalysisRecipe recipe = plain_recipe();
  recipe.known_contents = reconciler_.known_contents();
  if (request_.may_restart) {
    recipe.notes = std::make_shared<CasualtyNotes>(session_.parts_folder() / "casualties");
  }
  std::vector<formats::InputFile> files;
  for (const formats::InputFile& file : pending()) {
    if (std::string reason = recipe.notes ? recipe.notes->verdict(file) : ""; !reason.empty()) {
      accept(library::skipped_file(file, std::move(reason)));
    } else {
      files.push_back(file);
    }
  }
  Progress progress("analyze", std::ssize(files), "file");
  analyze_files(
      context_, std::move(recipe), std::move(files),
      [&](const library::FileResult& result) {
        accept(result);
        progress.advance();
      },
      [&] { session_.journal(session_.version()).checkpoint(); });
}

AnalyzeReport AnalysisJob::finish() {
  // A prototype knows its moved song by the old numbers, so it must look while they are there.
  if (request_.upgrade && session_.old() != nullptr && session_.old_is_comparable()) {
    upgrade_prototypes(context_, request_.out);
  }
  AnalyzeReport report = reconciler_.finish();
  if (request_.upgrade) upgrade_prototypes(context_, request_.out);
  return report;
}

AnalyzeReport analyze(Context& context, const AnalyzeRequest& request) {
  AnalysisJob job(context, request);
  job.work();
  return job.finish();
}

}  // namespace sonatlas::jobs
