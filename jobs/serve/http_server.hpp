// A small HTTP server for this machine's own browser, without cpp-httplib's header.
#pragma once

#include <functional>
#include <map>
#include <memory>
#include <string>
#include <string_view>

#include "base/array.hpp"
#include "base/error.hpp"
#include "base/files.hpp"
#include "base/json_fwd.hpp"

namespace sonatlas::jobs {

// Any other UsageError is answered with 400, and any other Error with 500.
class HttpError : public Error {
 public:
  HttpError(int status, const std::string& message) : Error(message), status_(status) {}
  int status() const { return status_; }

 private:
  int status_;
};

struct HttpRequest {
  Index id = 0;  // what stood for {id} in the route
  std::map<std::string, std::string> query;
  std::string_view body;
  std::function<std::string(const char*)> header;

  std::string parameter(const std::string& name) const;
};

// Every response can be asked for in ranges.
struct HttpResponse {
  std::string type;
  Index size = 0;
  // Up to `count` bytes from `offset`, and none if they cannot be had.
  std::function<std::string(Index offset, Index count)> read;
  std::map<std::string, std::string> headers;
  int status = 200;
};

HttpResponse bytes_response(std::string type, std::shared_ptr<const std::string> bytes);
HttpResponse bytes_response(std::string type, std::string bytes);
HttpResponse json_response(const Json& json);
// The file is opened now, and may then be removed. Throws HttpError 404.
HttpResponse file_response(std::string type, const Path& file);

// Listens on 127.0.0.1 alone. It refuses a request for another host's name, which is how DNS
// rebinding shows, and one that a page of another origin made.
class HttpServer {
 public:
  using Handler = std::function<HttpResponse(const HttpRequest&)>;

  // Port 0 is any free one. Throws Error when the port cannot be had.
  explicit HttpServer(int port);
  ~HttpServer();

  int port() const;
  // `pattern` is a path that may hold one {id}, a whole number. Handlers run on many threads.
  void route(const std::string& method, const std::string& pattern, Handler handler);
  // Answers until the server is destroyed. Add the routes first.
  void start();

 private:
  class State;
  std::unique_ptr<State> state_;
};

}  // namespace sonatlas::jobs
