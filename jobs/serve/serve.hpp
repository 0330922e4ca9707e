// The explorer with its server.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "base/files.hpp"
#include "jobs/context.hpp"

namespace sonatlas::jobs {

struct ServeRequest {
  Path out;
  std::vector<std::string> sources;  // the streams to follow from the start
  bool allow_streams = false;        // whether requests may add and remove streams
  int port = 8765;                   // 0: any free one
  // Called once the server answers.
  std::function<void(int port)> ready;
};

// Serves on 127.0.0.1 until an interrupt, which is the usual way to end and is no error.
void serve_explorer(Context& context, const ServeRequest& request);

}  // namespace sonatlas::jobs
