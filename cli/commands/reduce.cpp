#include "jobs/reduce/reduce.hpp"
#include "base/json.hpp"
#include "base/text.hpp"
#include "cli/command.hpp"

namespace sonatlas::cli {
namespace {

class ReduceCommand final : public Command {
 public:
  std::vector<Argument> arguments() override {
    return {
        {.names = "VECTORS",
         .target = &input_,
         .help = "A .npy file with one vector a row",
         .required = true},
        {.names = "-o,--output",
         .target = &output_,
         .help = "The .npy file to write",
         .required = true,
         .value_name = "FILE"},
        {.names = "--method",
         .target = &request_.method,
         .help = "The reducer",
         .choices = {"umap", "mds", "pca"}},
        {.names = "--dims", .target = &request_.dimensions, .help = "Columns of the result"},
        {.names = "--distance",
         .target = &request_.distance,
         .help = "Between vectors; for PCA, cosine scales them to length one first",
         .choices = {"euclidean", "cosine"}},
    };
  }

  int run(jobs::Context& context, const Output& output) override {
    request_.input = input_;
    request_.output = output_;
    const jobs::ReduceReport report = jobs::reduce(context, request_);
    output.summary({{"rows", report.rows},
                    {"input_dims", report.input_dimensions},
                    {"dims", request_.dimensions},
                    {"method", request_.method},
                    {"distance", request_.distance},
                    {"seconds", report.seconds},
                    {"output", escape_invalid_utf8(output_)}},
                   fmt::format("Reduced {} from {} to {} in {}: {}", counted(report.rows, "vector"),
                               report.input_dimensions, counted(request_.dimensions, "dimension"),
                               readable_duration(report.seconds), printable(output_)));
    return 0;
  }

 private:
  std::string input_;
  std::string output_;
  jobs::ReduceRequest request_;
};

const Registration<ReduceCommand> reduce_registration(90, "reduce",
                                                      "Reduce any vectors by UMAP, MDS or PCA");

}  // namespace
}  // namespace sonatlas::cli
