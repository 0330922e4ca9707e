#include "jobs/demo/demo.hpp"
#include "base/json.hpp"
#include "base/text.hpp"
#include "cli/command.hpp"

namespace sonatlas::cli {
namespace {

class DemoCommand final : public Command {
 public:
  std::vector<Argument> arguments() override {
    return {
        {.names = "-o,--output",
         .target = &folder_,
         .help = "Folder for the songs",
         .required = true,
         .value_name = "DIR"},
        {.names = "--songs", .target = &request_.songs, .help = "How many"},
        {.names = "--seconds", .target = &request_.seconds, .help = "Length of each"},
        {.names = "--rate", .target = &request_.rate_hz, .help = "Sample rate in hertz"},
    };
  }

  int run(jobs::Context& context, const Output& output) override {
    jobs::write_demo_collection(folder_, request_, context.seed());
    output.summary({{"songs", request_.songs}, {"folder", folder_}},
                   fmt::format("Wrote {} and labels.tsv to {}", counted(request_.songs, "song"),
                               printable(folder_)));
    return 0;
  }

 private:
  std::string folder_;
  jobs::DemoRequest request_;
};

const Registration<DemoCommand> demo_registration(
    190, "demo", "Generate a small collection of known styles, tempos and keys");

}  // namespace
}  // namespace sonatlas::cli
