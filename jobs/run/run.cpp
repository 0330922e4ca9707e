#include "jobs/run/run.hpp"

#include <chrono>

#include "base/json.hpp"
#include "base/text.hpp"
#include "engine/library/output_lock.hpp"
#include "jobs/analyze/analysis_job.hpp"

namespace sonatlas::jobs {

RunReport run(Context& context, RunRequest request) {
  const auto elapsed = [start = std::chrono::steady_clock::now()] {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  };
  const Path& out = request.analysis.out;
  request.embedding.out = request.pictures.out = out;
  auto job = std::make_unique<AnalysisJob>(context, request.analysis);
  // The job's lock ends with it, and no other writer may come between the steps.
  const library::OutputLock lock(out);
  // Found out now, not after hours of analysis.
  if (request.embedding.metric == "neural" && job->model().fingerprint.empty() &&
      !(std::filesystem::exists(library::library_path(out)) &&
        library::Library(library::library_path(out)).has(schema::neural))) {
    fail<UsageError>("--metric neural needs --model");
  }
  RunReport report;
  job->work();
  report.analysis = job->finish();
  job.reset();
  report.embedding = embed(context, request.embedding);
  const double embedded_seconds = elapsed();
  report.pictures = render_pictures(context, request.pictures);
  report.elapsed_seconds = elapsed();
  report.render_seconds = report.elapsed_seconds - embedded_seconds;
  return report;
}

Json RunReport::json() const {
  Json all = analysis_json(analysis);
  all["elapsed_seconds"] = elapsed_seconds;
  all["embed"] = embedding.json();
  all["render"] = to_json(pictures);
  return all;
}

std::string RunReport::text() const {
  return fmt::format("{}{}\nDone in {}.\n{}Map:     {}\nAtlas:   {} ({})\nExplore: {}\n{}",
                     analysis_account(analysis), trim(embedding.text()),
                     readable_duration(elapsed_seconds), library_line(analysis),
                     printable(pictures.map.string()), printable(pictures.atlas.string()),
                     counted(pictures.sheets, "sheet"), printable(pictures.page.string()),
                     sampling_notes(pictures));
}

}  // namespace sonatlas::jobs
