#include "jobs/songs/songs.hpp"

#include "base/log.hpp"
#include "base/text.hpp"
#include "cli/command.hpp"

namespace sonatlas::cli {
namespace {

class SongsCommand final : public Command {
 public:
  std::vector<Argument> arguments() override {
    return {
        {.names = "OUT", .target = &out_, .help = "Folder of the library", .required = true},
        where_.argument(),
        {.names = "--sort",
         .target = &request_.sort,
         .help = "A field, such as tempo, or year- for the latest first; may be repeated",
         .value_name = "FIELD"},
        {.names = "-n,--limit", .target = &request_.limit, .help = "At most this many songs"},
    };
  }

  int run(jobs::Context& /*context*/, const Output& output) override {
    request_.out = out_;
    request_.where = where_.query();
    request_.json = output.wants_json();
    const jobs::SongsReport report = jobs::list_songs(request_, Output::raw);
    if (!request_.json && !request_.where.empty()) {
      log::info("{} of {} matched", counted(report.matching, "song"), report.songs);
    }
    return 0;
  }

 private:
  std::string out_;
  WhereArgument where_;
  jobs::SongsRequest request_;
};

const Registration<SongsCommand> songs_registration(55, "songs",
                                                    "List the songs that a query matches");

}  // namespace
}  // namespace sonatlas::cli
