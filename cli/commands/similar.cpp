#include "jobs/similar/similar.hpp"

#include "base/json.hpp"
#include "base/log.hpp"
#include "cli/command.hpp"

namespace sonatlas::cli {
namespace {

class SimilarCommand final : public Command {
 public:
  std::vector<Argument> arguments() override {
    return {
        {.names = "OUT", .target = &out_, .help = "Folder of the library", .required = true},
        {.names = "SONG",
         .target = &request_.song,
         .help = "A song's path, number or title, or any audio file"},
        {.names = "-k,--count", .target = &request_.count, .help = "How many songs"},
        where_.argument(),
        {.names = "--metric",
         .target = &request_.metric,
         .help = "By default the library's",
         .choices = {"default", "kl", "neural"}},
        {.names = "--by",
         .target = &request_.by,
         .help = "Compare the sound, the keys' shares, the beat spectra or the self-similarity",
         .choices = jobs::similar_comparisons()},
        {.names = "--any-transposition",
         .target = &request_.any_transposition,
         .help = "Compare keys whatever the transposition"},
        {.names = "--model",
         .target = &model_,
         .help = "The library's network, if it has moved",
         .value_name = "FILE"},
        {.names = "--duplicates",
         .target = &duplicates_,
         .help = "List the recordings that are there more than once"},
    };
  }

  int run(jobs::Context& context, const Output& output) override {
    if (duplicates_) {
      const auto report = jobs::find_duplicates(context, out_, request_.song, where_.query());
      if (report.groups.empty()) log::info("No duplicates");
      output.result(report.json(), report.text());
      return 0;
    }
    if (request_.song.empty()) fail<UsageError>("similar needs a SONG, or --duplicates");
    request_.out = out_;
    request_.where = where_.query();
    request_.model = model_;
    if (request_.any_transposition && request_.by == "sound") request_.by = "keys";
    if (request_.any_transposition && request_.by != "keys") {
      fail<UsageError>("--any-transposition is for keys, not {}", request_.by);
    }
    const auto report = jobs::similar(context, request_);
    if (report.neighbors.empty() && !request_.where.empty()) log::info("No other song matches");
    output.result(report.json(), report.text());
    return 0;
  }

 private:
  std::string out_;
  WhereArgument where_;
  std::string model_;
  bool duplicates_ = false;
  jobs::SimilarRequest request_;
};

const Registration<SimilarCommand> similar_registration(
    60, "similar", "List the nearest songs to one in the library, or to any file");

}  // namespace
}  // namespace sonatlas::cli
