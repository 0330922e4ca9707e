#include "jobs/serve/serve.hpp"

#include "base/json.hpp"
#include "base/log.hpp"
#include "base/text.hpp"
#include "cli/command.hpp"

namespace sonatlas::cli {
namespace {

class ServeCommand final : public Command {
 public:
  std::vector<Argument> arguments() override {
    return {
        {.names = "OUT", .target = &out_, .help = "Folder of the library", .required = true},
        {.names = "URL",
         .target = &request_.sources,
         .help = "Streams to follow: HTTP or Icecast addresses, files, or - for standard input"},
        {.names = "--allow-streams",
         .target = &request_.allow_streams,
         .help = "Let the page add and remove streams, by their HTTP or HTTPS addresses"},
        {.names = "--port", .target = &request_.port, .help = "On 127.0.0.1; 0 takes any free one"},
    };
  }

  int run(jobs::Context& context, const Output& output) override {
    request_.out = out_;
    request_.ready = [&](int port) {
      const std::string url = fmt::format("http://127.0.0.1:{}/", port);
      log::info("serving {}; Ctrl-C stops", printable(out_));
      // One line, since its reader cannot wait for the end of the output.
      Output::raw((output.wants_json() ? json_text({{"url", url}, {"port", port}}) : url) + "\n");
    };
    jobs::serve_explorer(context, request_);
    return 0;
  }

 private:
  std::string out_;
  jobs::ServeRequest request_;
};

const Registration<ServeCommand> serve_registration(
    120, "serve", "Serve the explorer, with labelling, live streams and audio of any format");

}  // namespace
}  // namespace sonatlas::cli
