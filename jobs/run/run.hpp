// The main job: analyze, embed, render.
#pragma once

#include "jobs/analyze/analyze.hpp"
#include "jobs/embed/embed.hpp"
#include "jobs/render/render.hpp"

namespace sonatlas::jobs {

struct RunRequest {
  AnalyzeRequest analysis;
  // These two take their folder from `analysis`.
  EmbedRequest embedding;
  RenderRequest pictures;
};

struct RunReport {
  AnalyzeReport analysis;
  EmbedReport embedding;
  RenderReport pictures;
  double render_seconds = 0;
  double elapsed_seconds = 0;

  Json json() const;
  std::string text() const;
};

// Each step does only what is not up to date.
RunReport run(Context& context, RunRequest request);

}  // namespace sonatlas::jobs
