#include "jobs/evaluate/evaluate.hpp"

#include "base/json.hpp"
#include "cli/command.hpp"

namespace sonatlas::cli {
namespace {

class EvaluateCommand final : public Command {
 public:
  std::vector<Argument> arguments() override {
    return {
        {.names = "OUT", .target = &out_, .help = "Folder of the library", .required = true},
        {.names = "LABELS",
         .target = &labels_,
         .help = "CSV or TSV with path, and any of label, artist, bpm, beats_per_bar, key and "
                 "beats_file; by default, the genres, BPM and keys in the songs' tags"},
        {.names = "-k,--count", .target = &request_.count, .help = "Neighbours that count"},
        {.names = "--metric",
         .target = &request_.metric,
         .help = "By default the library's",
         .choices = {"default", "kl", "neural"}},
        {.names = "--artist-filter",
         .target = &request_.artist_filter,
         .help = "Leave out neighbours by the same artist"},
        {.names = "--songs",
         .target = &all_songs_,
         .help = "List every song under each total, not only the worst"},
    };
  }

  int run(jobs::Context& context, const Output& output) override {
    request_.out = out_;
    request_.labels = labels_;
    const Json scores = jobs::evaluate(context, request_);
    output.result(scores, jobs::evaluation_text(scores, all_songs_));
    return 0;
  }

 private:
  std::string out_;
  std::string labels_;
  bool all_songs_ = false;
  jobs::EvaluateRequest request_;
};

const Registration<EvaluateCommand> evaluate_registration(
    150, "evaluate", "Score neighbours, tempos, beats and keys against labels or tags");

}  // namespace
}  // namespace sonatlas::cli
