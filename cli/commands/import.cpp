#include "jobs/import/import.hpp"
#include "base/json.hpp"
#include "cli/command.hpp"

namespace sonatlas::cli {
namespace {

class ImportCommand final : public Command {
 public:
  std::vector<Argument> arguments() override {
    return {
        {.names = "OUT",
         .target = &out_,
         .help = "Folder of the library, which is made if there is none",
         .required = true},
        {.names = "VECTORS",
         .target = &vectors_,
         .help = "A .npy file, or a CSV or TSV table with a path column",
         .required = true},
        {.names = "--paths",
         .target = &paths_,
         .help = "The song of each row of the .npy file: a text list, M3U or table",
         .value_name = "LIST"},
        {.names = "--allow-missing",
         .target = &request_.allow_missing,
         .help = "Give songs without a vector the mean of the others"},
    };
  }

  int run(jobs::Context& context, const Output& output) override {
    request_.out = out_;
    request_.vectors = vectors_;
    request_.paths = paths_;
    const jobs::ImportReport report = jobs::import_vectors(context, request_);
    output.summary(report.json(), report.text());
    return 0;
  }

 private:
  std::string out_;
  std::string vectors_;
  std::string paths_;
  jobs::ImportRequest request_;
};

const Registration<ImportCommand> import_registration(
    85, "import", "Take your own vectors as the songs' features");

}  // namespace
}  // namespace sonatlas::cli
