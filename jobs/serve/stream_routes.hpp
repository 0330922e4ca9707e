// The streams that `serve` follows, and its answers about them. Safe from any thread.
#pragma once

#include <map>
#include <mutex>

#include "jobs/listen/follower.hpp"
#include "jobs/serve/http_server.hpp"

namespace sonatlas::jobs {

class StreamRoutes {
 public:
  // Starts to follow the sources. Unless `editable`, they are the only ones ever followed.
  StreamRoutes(const std::vector<std::string>& sources, FollowerSetup setup, bool editable);

  HttpResponse list();
  // Both answer as list() does.
  HttpResponse add(const HttpRequest& request);
  HttpResponse remove(const HttpRequest& request);
  HttpResponse audio(const HttpRequest& request);
  // Draws into `file`, whose extension gives the format.
  HttpResponse figure(const Path& file, const std::string& type);

  // Asks every stream to end.
  void stop();

 private:
  void require_editable() const;
  // By rising id.
  Followers followers();
  // The caller holds `mutex_`.
  const std::shared_ptr<Follower>& checked_stream(Index id) const;

  FollowerSetup setup_;
  bool editable_;
  std::mutex figure_mutex_;

  std::mutex mutex_;
  std::map<Index, std::shared_ptr<Follower>> followed_;
  Index next_id_ = 0;
  // Removed, and kept until their threads end: nothing cuts short the look-up of a host's name.
  Followers leaving_;
};

}  // namespace sonatlas::jobs
