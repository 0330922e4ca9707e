#include "jobs/bench/bench.hpp"
#include "base/json.hpp"
#include "cli/command.hpp"

namespace sonatlas::cli {
namespace {

class BenchCommand final : public Command {
 public:
  std::vector<Argument> arguments() override {
    return {
        {.names = "--songs", .target = &request_.songs, .help = "How many to decode and analyse"},
        {.names = "--seconds", .target = &request_.seconds, .help = "Length of each"},
        {.names = "--collection",
         .target = &request_.collection,
         .help = "Songs for distances, maps and glyphs"},
        {.names = "--model",
         .target = &model_,
         .help = "Also time this neural network",
         .value_name = "FILE"},
    };
  }

  int run(jobs::Context& context, const Output& output) override {
    request_.model = model_;
    const jobs::BenchReport report = jobs::bench(context, request_);
    output.result(report.json(), report.text());
    return 0;
  }

 private:
  std::string model_;
  jobs::BenchRequest request_;
};

const Registration<BenchCommand> bench_registration(160, "bench",
                                                    "Time each stage on each available back end");

}  // namespace
}  // namespace sonatlas::cli
