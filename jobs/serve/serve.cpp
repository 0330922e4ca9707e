#include "jobs/serve/serve.hpp"

#include "base/progress.hpp"
#include "jobs/serve/site.hpp"

namespace sonatlas::jobs {

void serve_explorer(Context& context, const ServeRequest& request) {
  if (request.port < 0 || request.port > 65535) fail<UsageError>("--port is from 0 to 65535");
  Site site(context, request);
  HttpServer server(request.port);
  site.add_routes(server);
  server.start();
  if (request.ready) request.ready(server.port());
  while (!interrupt_requested()) std::this_thread::sleep_for(std::chrono::milliseconds(50));
  site.wind_down();
}

}  // namespace sonatlas::jobs
