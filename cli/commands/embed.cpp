#include "jobs/embed/embed.hpp"

#include "base/json.hpp"
#include "cli/command.hpp"

namespace sonatlas::cli {
namespace {

class EmbedCommand final : public Command {
 public:
  std::vector<Argument> arguments() override {
    return {
        {.names = "OUT",
         .target = &out_,
         .help = "Folder of an analysed library",
         .required = true},
        {.names = "--metric",
         .target = &request_.metric,
         .help = "Distance between songs; the library's last one unless given",
         .choices = {"default", "kl", "neural"}},
        {.names = "--refit",
         .target = &request_.refit,
         .help = "Lay every song out afresh, rather than placing new ones into the existing map"},
    };
  }

  int run(jobs::Context& context, const Output& output) override {
    request_.out = out_;
    const jobs::EmbedReport report = jobs::embed(context, request_);
    output.summary(report.json(), report.text());
    return 0;
  }

 private:
  std::string out_;
  jobs::EmbedRequest request_;
};

const Registration<EmbedCommand> embed_registration(
    30, "embed", "Compute distances, neighbours, maps and glyph parameters");

}  // namespace
}  // namespace sonatlas::cli
