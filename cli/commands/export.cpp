#include "jobs/export/export.hpp"

#include "base/json.hpp"
#include "cli/command.hpp"

namespace sonatlas::cli {
namespace {

class ExportCommand final : public Command {
 public:
  std::vector<Argument> arguments() override {
    return {
        {.names = "OUT", .target = &out_, .help = "Folder of the library", .required = true},
        {.names = "--what",
         .target = &request_.what,
         .help = "A dataset such as umap8, a group such as songs, or metric; may be repeated",
         .value_name = "NAME"},
        {.names = "-o,--output",
         .target = &file_,
         .help = "The file to write; a folder for the projector, or for all songs' annotations",
         .required = true,
         .value_name = "FILE"},
        {.names = "--format",
         .target = &request_.format,
         .help = "By default, the file's extension",
         .choices = jobs::export_formats()},
        where_.argument(),
        {.names = "--song",
         .target = &request_.song,
         .help = "For beats, lab, audacity and jams: only this song",
         .value_name = "SONG"},
    };
  }

  int run(jobs::Context& context, const Output& output) override {
    request_.out = out_;
    request_.where = where_.query();
    request_.file = file_;
    const jobs::ExportReport report = jobs::export_library(context, request_);
    output.summary(report.json(), report.text());
    return 0;
  }

 private:
  std::string out_;
  WhereArgument where_;
  std::string file_;
  jobs::ExportRequest request_;
};

const Registration<ExportCommand> export_registration(
    80, "export", "Save results for NumPy, spreadsheets, TensorBoard, faiss, MIREX or Audacity");

}  // namespace
}  // namespace sonatlas::cli
