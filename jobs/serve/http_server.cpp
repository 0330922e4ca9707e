#include "jobs/serve/http_server.hpp"

#include <fcntl.h>
#include <httplib.h>
#include <sys/stat.h>
#include <unistd.h>

#include <charconv>
#include <optional>
#include <utility>

#include "base/json.hpp"
#include "base/log.hpp"
#include "base/text.hpp"

namespace sonatlas::jobs {
namespace {

constexpr std::size_t largest_upload_bytes = std::size_t{256} << 20U;

void check_requester(const httplib::Request& request) {
  // Any port will do, since the user may have forwarded ours to another.
  const std::string host = lower_case(request.get_header_value("Host"));
  const std::size_t colon =
      std::min(host.find(':', host.starts_with("[::1]") ? 5 : 0), host.size());
  const std::string name = host.substr(0, colon);
  if ((name != "127.0.0.1" && name != "localhost" && name != "[::1]") ||
      host.find_first_not_of("0123456789", colon + 1) != std::string::npos ||
      request.get_header_value_count("Host") != 1) {
    throw HttpError(403, "this server answers only to 127.0.0.1 and localhost");
  }
  // Browsers send no Origin for <audio> and <script>, but they do say which site asks.
  const std::string site = request.get_header_value("Sec-Fetch-Site");
  const bool follows_link =
      request.path == "/" && request.get_header_value("Sec-Fetch-Dest") == "document";
  if ((request.has_header("Origin") && request.get_header_value("Origin") != "http://" + host) ||
      (!site.empty() && site != "same-origin" && site != "none" && !follows_link)) {
    throw HttpError(403, "this server answers only its own page");
  }
  // The limit on uploads holds only for a declared length.
  if (request.has_header("Transfer-Encoding") || request.has_header("Content-Encoding")) {
    throw HttpError(411, "a request's body must be plain, with a Content-Length");
  }
}

// A request that will be refused is refused before its body is read.
bool deserves_its_body(const httplib::Request& request) {
  try {
    check_requester(request);
  } catch (const HttpError&) {
    return false;
  }
  return (request.method == "POST" || request.method == "DELETE") &&
         request.has_header("Content-Length");
}

// The number for {id}, or 0 without one, if the path fits.
std::optional<Index> match_route(std::string_view pattern, std::string_view path) {
  const std::size_t hole = pattern.find("{id}");
  if (hole == std::string_view::npos)
    return pattern == path ? std::optional<Index>(0) : std::nullopt;
  if (!path.starts_with(pattern.substr(0, hole))) return std::nullopt;
  Index id = 0;
  const char* end = path.data() + path.size();
  const auto [rest, error] = std::from_chars(path.data() + hole, end, id);
  const bool fits = error == std::errc() && path[hole] != '-' &&
                    std::string_view(rest, end) == pattern.substr(hole + 4);
  return fits ? std::optional(id) : std::nullopt;
}

bool is_served_from(int descriptor, int port) {
  sockaddr_in address{};
  socklen_t size = sizeof address;
  return getsockname(descriptor, reinterpret_cast<sockaddr*>(&address), &size) == 0 &&
         address.sin_family == AF_INET && ntohl(address.sin_addr.s_addr) == INADDR_LOOPBACK &&
         ntohs(address.sin_port) == port;
}

// Wakes the threads that wait for a paused player. The library does not give out its connections,
// so they are known by their address.
void hang_up_on_clients(int port) {
  std::error_code error;
  for (std::filesystem::directory_iterator entry("/proc/self/fd", error), end;
       !error && entry != end; entry.increment(error)) {
    const std::string name = entry->path().filename();
    int descriptor = -1;
    std::from_chars(name.data(), name.data() + name.size(), descriptor);
    if (!is_served_from(descriptor, port)) continue;
    // Its thread may close it at any moment, and the number may then be another socket's.
    const int held = fcntl(descriptor, F_DUPFD_CLOEXEC, 0);
    if (held < 0) continue;
    if (is_served_from(held, port)) shutdown(held, SHUT_RDWR);
    close(held);
  }
}

}  // namespace

std::string HttpRequest::parameter(const std::string& name) const {
  const auto found = query.find(name);
  return found == query.end() ? "" : found->second;
}

HttpResponse bytes_response(std::string type, std::shared_ptr<const std::string> bytes) {
  const Index size = std::ssize(*bytes);
  return {std::move(type), size, [bytes = std::move(bytes)](Index offset, Index count) {
            return bytes->substr(offset, count);
          }};
}

HttpResponse bytes_response(std::string type, std::string bytes) {
  return bytes_response(std::move(type), std::make_shared<const std::string>(std::move(bytes)));
}

HttpResponse json_response(const Json& json) {
  return bytes_response("application/json", json_text(json));
}

HttpResponse file_response(std::string type, const Path& file) {
  const std::shared_ptr<int> descriptor(
      new int(open(file.c_str(), O_RDONLY | O_NONBLOCK | O_CLOEXEC)), [](const int* opened) {
        if (*opened >= 0) close(*opened);
        delete opened;
      });
  struct stat status {};
  if (*descriptor < 0 || fstat(*descriptor, &status) != 0 || !S_ISREG(status.st_mode)) {
    throw HttpError(404, fmt::format("{} is gone or cannot be read", file.string()));
  }
  return {std::move(type), status.st_size, [descriptor](Index offset, Index count) {
            std::string bytes(count, '\0');
            bytes.resize(std::max<ssize_t>(pread(*descriptor, bytes.data(), count, offset), 0));
            return bytes;
          }};
}

class HttpServer::State {
 public:
  struct Route {
    std::string method;
    std::string pattern;
    Handler handler;
  };

  explicit State(int wanted_port) {
    // The library's default, SO_REUSEPORT, would let two servers share a port.
    server_.set_socket_options([this](socket_t socket) {
      const int yes = 1;
      setsockopt(socket, SOL_SOCKET, SO_REUSEADDR, &yes, sizeof yes);
      socket_ = socket;
    });
    // One request a connection: no idle connection holds a thread, and the body of a refused
    // request is never taken for the next one.
    server_.set_keep_alive_max_count(1);
    server_.set_keep_alive_timeout(1);
    // A browser stops reading a song while it has enough to play, or is paused. Newer versions of
    // the library drop the connection at the first timeout, without asking the content's provider.
    server_.set_write_timeout(std::chrono::hours(24));
    server_.set_tcp_nodelay(true);
    server_.set_payload_max_length(largest_upload_bytes);
    server_.new_task_queue = [] { return new httplib::ThreadPool(16); };
    server_.set_default_headers({{"Cache-Control", "no-store"},
                                 {"X-Content-Type-Options", "nosniff"},
                                 {"Cross-Origin-Resource-Policy", "same-origin"}});
    const auto handler = [this](const httplib::Request& request, httplib::Response& response) {
      answer(request, response);
    };
    server_.Post(".*", handler).Delete(".*", handler);
    // The library reads a request's body only on the way to the handlers above.
    server_.set_pre_routing_handler([handler](const auto& request, auto& response) {
      if (deserves_its_body(request)) return httplib::Server::HandlerResponse::Unhandled;
      handler(request, response);
      return httplib::Server::HandlerResponse::Handled;
    });
    port = wanted_port == 0                                 ? server_.bind_to_any_port("127.0.0.1")
           : server_.bind_to_port("127.0.0.1", wanted_port) ? wanted_port
                                                            : -1;
    if (port < 0) {
      fail("cannot listen on port {}: {}; choose another with --port, or any with --port 0",
           wanted_port, std::generic_category().message(errno));
    }
    listen(socket_, SOMAXCONN);  // the library's queue of 5 is too short for a browser
  }

  State(const State&) = delete;
  State& operator=(const State&) = delete;
  ~State() {
    if (!thread_.joinable()) {
      close(socket_);
      return;
    }
    server_.stop();
    hang_up_on_clients(port);
    thread_.join();
  }

  void start() {
    thread_ = std::thread([this] { server_.listen_after_bind(); });
    // Until then, stop() would do nothing.
    while (!server_.is_running()) std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }

  int port = -1;
  std::vector<Route> routes;

 private:
  HttpResponse dispatch(const httplib::Request& request) const {
    check_requester(request);
    const std::string method = request.method == "HEAD" ? "GET" : request.method;
    bool known = false;
    for (const Route& route : routes) {
      const std::optional<Index> id = match_route(route.pattern, request.path);
      known = known || id.has_value();
      if (!id || route.method != method) continue;
      return route.handler({*id,
                            {request.params.begin(), request.params.end()},
                            request.body,
                            [&](const char* name) { return request.get_header_value(name); }});
    }
    throw known ? HttpError(405, "this method is not allowed here") : HttpError(404, "not found");
  }

  void answer(const httplib::Request& request, httplib::Response& response) const {
    // The library would apply the ranges itself, without checking them against the size.
    const httplib::Ranges ranges = std::exchange(const_cast<httplib::Request&>(request).ranges, {});
    HttpResponse content;
    try {
      content = dispatch(request);
      response.status = content.status;
    } catch (const std::exception& error) {
      const auto* http = dynamic_cast<const HttpError*>(&error);
      const bool usage = dynamic_cast<const UsageError*>(&error) != nullptr;
      response.status = http != nullptr ? http->status() : usage ? 400 : 500;
      content = json_response({{"error", error.what()}});
    }
    log::debug("{} {}: {}", printable(request.method), printable(request.path), response.status);

    Index first = 0;
    Index end = content.size;
    // Several ranges at once may be answered with the whole (RFC 9110, section 14.2).
    if (response.status == 200 && ranges.size() == 1) {
      const auto [from, to] = ranges.front();
      first = from >= 0 ? from : std::max<Index>(content.size - std::max<Index>(to, 0), 0);
      if (from >= 0 && to >= 0 && to < end) end = to + 1;
      response.status = first < end ? 206 : 416;
      response.set_header("Content-Range",
                          first < end ? fmt::format("bytes {}-{}/{}", first, end - 1, content.size)
                                      : fmt::format("bytes */{}", content.size));
    }
    if (request.method != "HEAD") response.set_header("Accept-Ranges", "bytes");
    for (const auto& [name, value] : content.headers) response.set_header(name, value);
    if (first >= end) return;
    // A provider also keeps the library from compressing, which is slower than loopback.
    response.set_content_provider(
        end - first, content.type,
        [first, read = std::move(content.read)](std::size_t offset, std::size_t length,
                                                httplib::DataSink& sink) {
          const std::string bytes =
              read(first + static_cast<Index>(offset), std::min(static_cast<Index>(length), piece));
          return !bytes.empty() && sink.write(bytes.data(), bytes.size());
        });
  }

  static constexpr Index piece = 16384;

  httplib::Server server_;
  socket_t socket_ = -1;
  std::thread thread_;
};

HttpServer::HttpServer(int port) : state_(std::make_unique<State>(port)) {}
HttpServer::~HttpServer() = default;

int HttpServer::port() const { return state_->port; }

void HttpServer::route(const std::string& method, const std::string& pattern, Handler handler) {
  state_->routes.push_back({method, pattern, std::move(handler)});
}

void HttpServer::start() { state_->start(); }

}  // namespace sonatlas::jobs
