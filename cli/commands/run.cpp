#include "jobs/run/run.hpp"
#include "base/json.hpp"
#include "cli/analysis_arguments.hpp"

namespace sonatlas::cli {
namespace {

class RunCommand final : public Command {
 public:
  std::vector<Argument> arguments() override {
    std::vector<Argument> all = analysis_.arguments();
    all.insert(all.end(),
               {{.names = "--metric",
                 .target = &request_.embedding.metric,
                 .help = "What makes songs neighbours; by default the library's own choice",
                 .choices = {"default", "kl", "neural"}},
                {.names = "--refit",
                 .target = &request_.embedding.refit,
                 .help = "Lay out every song afresh, not only the new ones"},
                {.names = "--renderer",
                 .target = &request_.pictures.renderer,
                 .help = "What draws the atlas",
                 .choices = {"cairo", "vulkan"}},
                {.names = "--songs",
                 .target = &request_.pictures.song_sheets,
                 .help = "Also a sheet of plots for each song"}});
    return all;
  }

  int run(jobs::Context& context, const Output& output) override {
    request_.analysis = analysis_.request();
    if (request_.analysis.dry_run) {
      print_analysis(output, jobs::analyze(context, request_.analysis));
      return 0;
    }
    const jobs::RunReport report = jobs::run(context, request_);
    output.summary(report.json(), report.text());
    return analysis_.exit_status(report.analysis);
  }

 private:
  AnalysisArguments analysis_;
  jobs::RunRequest request_;
};

const Registration<RunCommand> run_registration(
    10, "run", "The main job: music in; a library, a map, an atlas and a page out");

}  // namespace
}  // namespace sonatlas::cli
