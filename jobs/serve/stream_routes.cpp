#include "jobs/serve/stream_routes.hpp"

#include <algorithm>
#include <charconv>
#include <limits>

#include "base/json.hpp"
#include "base/text.hpp"
#include "jobs/listen/figure.hpp"
#include "jobs/listen/station.hpp"

namespace sonatlas::jobs {
namespace {

constexpr std::size_t most_served_streams = 16;
constexpr std::size_t longest_address_bytes = 2000;

std::string requested_address(std::string_view body) {
  // JSON may spend six bytes on one.
  const bool fits = body.size() <= 8 * longest_address_bytes;
  const Json json = fits ? Json::parse(body, nullptr, false) : Json();
  if (fits && !(json.contains("url") && json["url"].is_string())) {
    fail<UsageError>(R"(send JSON with a "url")");
  }
  const std::string given = fits ? json["url"].get<std::string>() : "";
  std::string address(trim(given));
  if (!fits || address.size() > longest_address_bytes) {
    fail<UsageError>("a stream's address has at most {}", counted(longest_address_bytes, "byte"));
  }
  if (!is_web_address(address)) {
    fail<UsageError>("a stream's address begins with http:// or https://");
  }
  // They would end the request's line, and begin headers of their own.
  if (std::ranges::any_of(address, [](unsigned char c) { return c <= ' ' || c == 0x7F; })) {
    fail<UsageError>(
        "a stream's address has no spaces or control characters; write a space as %20");
  }
  const std::string shown = stream::public_source(address);
  const std::size_t host = shown.find("://") + 3;
  if (std::min(shown.find_first_of(":/?#", host), shown.size()) == host) {
    fail<UsageError>("the address names no host");
  }
  return address;
}

}  // namespace

StreamRoutes::StreamRoutes(const std::vector<std::string>& sources, FollowerSetup setup,
                           bool editable)
    : setup_(std::move(setup)), editable_(editable) {
  for (auto& follower : follow_streams(sources, setup_)) {
    followed_[next_id_++] = std::move(follower);
  }
}

HttpResponse StreamRoutes::list() {
  Json streams = Json::array();
  for (const auto& follower : followers()) {
    streams.push_back(stream_status_json(follower->status()));
    streams.back()["waveform"] = follower->waveform(96);
  }
  return json_response({{"revision", setup_.prototypes()->revision()},
                        {"editable", editable_},
                        {"streams", streams}});
}

HttpResponse StreamRoutes::add(const HttpRequest& request) {
  require_editable();
  const std::string address = requested_address(request.body);
  {
    const std::lock_guard lock(mutex_);
    if (followed_.size() >= most_served_streams) {
      throw HttpError(409, fmt::format("at most {} streams are followed at once; remove one first",
                                       most_served_streams));
    }
    if (std::ranges::count(leaving_, false, &Follower::finished) > Index{4 * most_served_streams}) {
      throw HttpError(503, "removed streams are still closing; try again in a moment");
    }
    followed_.emplace(next_id_, std::make_shared<Follower>(next_id_, address, setup_));
    ++next_id_;
  }
  return list();
}

HttpResponse StreamRoutes::remove(const HttpRequest& request) {
  require_editable();
  {
    const std::lock_guard lock(mutex_);
    leaving_.emplace_back(checked_stream(request.id))->stop();
    followed_.erase(request.id);
  }
  return list();
}

HttpResponse StreamRoutes::audio(const HttpRequest& request) {
  const std::string from = request.parameter("from");
  Index position = std::numeric_limits<Index>::max();  // nothing yet, only where the stream is
  std::from_chars(from.data(), from.data() + from.size(), position);
  const std::lock_guard lock(mutex_);
  const stream::RecentSamples recent = checked_stream(request.id)->samples_since(position);
  const auto* bytes = reinterpret_cast<const char*>(recent.samples.data());
  HttpResponse response = bytes_response("application/octet-stream",
                                         std::string(bytes, bytes + 2 * recent.samples.size()));
  response.headers = {{"Sonatlas-Rate", std::to_string(recent.rate_hz)},
                      {"Sonatlas-Position", std::to_string(recent.end)}};
  return response;
}

HttpResponse StreamRoutes::figure(const Path& file, const std::string& type) {
  const Followers shown = followers();
  if (shown.empty()) throw HttpError(404, "no streams are being followed");
  const std::lock_guard lock(figure_mutex_);
  render::save_picture(streams_figure(shown, *setup_.prototypes()), file);
  return file_response(type, file);
}

void StreamRoutes::stop() {
  for (const auto& follower : followers()) follower->stop();
}

void StreamRoutes::require_editable() const {
  if (editable_) return;
  throw HttpError(403, "to add and remove streams, start `sonatlas serve` with --allow-streams");
}

Followers StreamRoutes::followers() {
  const std::lock_guard lock(mutex_);
  std::erase_if(leaving_, [](const auto& follower) { return follower->finished(); });
  Followers all;
  all.reserve(followed_.size());
  for (const auto& [id, follower] : followed_) all.push_back(follower);
  return all;
}

const std::shared_ptr<Follower>& StreamRoutes::checked_stream(Index id) const {
  const auto found = followed_.find(id);
  if (found == followed_.end()) throw HttpError(404, "there is no such stream");
  return found->second;
}

}  // namespace sonatlas::jobs
