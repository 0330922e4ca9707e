#include "jobs/listen/listen.hpp"

#include <algorithm>

#include "base/json.hpp"
#include "cli/command.hpp"

namespace sonatlas::cli {
namespace {

class ListenCommand final : public Command {
 public:
  std::vector<Argument> arguments() override {
    return {
        {.names = "OUT", .target = &out_, .help = "Folder of the library", .required = true},
        {.names = "URL",
         .target = &request_.sources,
         .help = "HTTP or Icecast streams, audio files, or - for standard input",
         .required = true},
        {.names = "--seconds", .target = &request_.seconds, .help = "Stop after so long"},
        {.names = "--realtime",
         .target = &request_.real_time,
         .help = "Read files no faster than they play"},
        {.names = "--plot",
         .target = &plot_,
         .help = "At the end, plot each stream's similarities over time (.png, .svg or .pdf)",
         .value_name = "FILE"},
        {.names = "--strict", .target = &strict_, .help = "Exit with 1 if any stream fails"},
    };
  }

  int run(jobs::Context& context, const Output& /*output*/) override {
    request_.out = out_;
    request_.plot = plot_;
    request_.report = [](const jobs::StreamStatus& status) {
      Output::raw(json_text(jobs::stream_status_json(status)) + "\n");
    };
    const std::vector<jobs::StreamStatus> streams = jobs::listen_to_streams(context, request_);
    const auto unheard = [](const jobs::StreamStatus& status) { return status.seconds == 0; };
    const auto failed = [&](const jobs::StreamStatus& status) {
      return unheard(status) || status.state == jobs::StreamState::failed;
    };
    if (std::ranges::all_of(streams, unheard)) fail("no stream gave any audio");
    return strict_ && std::ranges::any_of(streams, failed) ? 1 : 0;
  }

 private:
  std::string out_;
  std::string plot_;
  bool strict_ = false;
  jobs::ListenRequest request_;
};

const Registration<ListenCommand> listen_registration(
    110, "listen", "Place live streams among the prototypes, as JSON lines");

}  // namespace
}  // namespace sonatlas::cli
