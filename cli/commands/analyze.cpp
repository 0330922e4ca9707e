#include "cli/analysis_arguments.hpp"
#include "jobs/merge/merge.hpp"

namespace sonatlas::cli {
namespace {

class AnalyzeCommand final : public Command {
 public:
  std::vector<Argument> arguments() override {
    std::vector<Argument> all = analysis_.arguments();
    all.push_back({.names = "--shard",
                   .target = &shard_,
                   .help = "Only part I of N, counted from 0; `merge` joins the parts",
                   .value_name = "I/N"});
    return all;
  }

  int run(jobs::Context& context, const Output& output) override {
    jobs::AnalyzeRequest request = analysis_.request();
    request.shard = library::parse_shard(shard_);
    const jobs::AnalyzeReport report = jobs::analyze(context, request);
    print_analysis(output, report);
    return analysis_.exit_status(report);
  }

 private:
  AnalysisArguments analysis_;
  std::string shard_ = "0/1";
};

class MergeCommand final : public Command {
 public:
  std::vector<Argument> arguments() override {
    return {
        {.names = "PART",
         .target = &parts_,
         .help = "The output folders of `analyze`",
         .required = true},
        {.names = "-o,--output",
         .target = &out_,
         .help = "Folder for the joined library",
         .required = true,
         .value_name = "OUT"},
    };
  }

  int run(jobs::Context& context, const Output& output) override {
    const jobs::AnalyzeReport report = jobs::merge(context, {parts_.begin(), parts_.end()}, out_);
    print_analysis(output, report);
    return 0;
  }

 private:
  std::vector<std::string> parts_;
  std::string out_;
};

const Registration<AnalyzeCommand> analyze_registration(
    20, "analyze", "Analyse each new or changed song into OUT/library.h5");
const Registration<MergeCommand> merge_registration(140, "merge",
                                                    "Join the libraries of shards into one");

}  // namespace
}  // namespace sonatlas::cli
