#include "jobs/analyze/analysis_job.hpp"

#include "base/log.hpp"
#include "base/progress.hpp"
#include "base/text.hpp"
#include "engine/formats/listed_paths.hpp"
#include "engine/rhythm/level.hpp"
#include "jobs/analysis_method.hpp"
#include "jobs/analyze/cost.hpp"
#include "jobs/analyze/inputs.hpp"
#include "jobs/analyze/workers.hpp"
#include "jobs/open_library.hpp"
#include "jobs/prototypes.hpp"

namespace sonatlas::jobs {
namespace {

void warn_of_tempos(const Path& file, const rhythm::RhythmOptions& options) {
  if (options.slowest_bpm == rhythm::RhythmOptions{}.slowest_bpm &&
      options.fastest_bpm == rhythm::RhythmOptions{}.fastest_bpm) {
    return;
  }
  std::vector<float> outside = library::Library(file).read(schema::tempo);
  std::erase_if(outside, [&](float bpm) { return rhythm::range_warning(bpm, options).empty(); });
  if (outside.empty()) return;
  log::warning("for {}, {}; the nearest one counts", counted(std::ssize(outside), "song"),
               rhythm::range_warning(outside.front(), options));
}

}  // namespace

// A library has a say in the scan. Without one the scan comes first, so that a mistyped name makes
// no folder.
AnalysisJob::AnalysisJob(Context& context, const AnalyzeRequest& request)
    : AnalysisJob(context, request,
                  std::filesystem::exists(library::library_path(request.out))
                      ? std::nullopt
                      : std::optional(scan_request(context.settings(), request, nullptr))) {}

AnalysisJob::AnalysisJob(Context& context, const AnalyzeRequest& request,
                         std::optional<formats::ScanResult> inputs)
    : context_(context),
      request_(request),
      session_(request.out, request.dry_run),
      reconciler_(reconcile(std::move(inputs))) {
  if (!pending().empty() && !model_ && !model().fingerprint.empty()) load_stored_model();
}

library::Reconciler AnalysisJob::reconcile(std::optional<formats::ScanResult> inputs) {
  if (!inputs) inputs = scan_request(context_.settings(), request_, &session_);
  begin_session();
  library::ReconcileOptions options{
      {request_.prune}, request_.retry, request_.upgrade, request_.chapters};
  for (const Path& place : request_.forget) {
    options.departures.forget.insert(formats::tidy_absolute_path(place));
  }
  return {session_, std::move(*inputs), options};
}

void AnalysisJob::begin_session() {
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
  if (report.changed)
    warn_of_tempos(report.library, context_.settings().get<rhythm::RhythmOptions>());
  if (request_.upgrade) upgrade_prototypes(context_, request_.out);
  return report;
}

AnalyzeReport analyze(Context& context, const AnalyzeRequest& request) {
  AnalysisJob job(context, request);
  if (request.dry_run) return job.preview();
  job.work();
  return job.finish();
}

}  // namespace sonatlas::jobs
