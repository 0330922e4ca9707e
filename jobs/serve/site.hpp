// What `serve` answers: the page, audio, covers, prototypes and streams. docs/explorer.md lists the
// routes.
#pragma once

#include <deque>
#include <mutex>

#include "base/scratch_folder.hpp"
#include "engine/library/prototype_store.hpp"
#include "jobs/context.hpp"
#include "jobs/serve/http_server.hpp"
#include "jobs/serve/serve.hpp"
#include "jobs/serve/stream_routes.hpp"
#include "views/page_content.hpp"

namespace sonatlas::jobs {

class Site {
 public:
  Site(Context& context, const ServeRequest& request);

  // The site must outlive the server.
  void add_routes(HttpServer& server);
  // Ends the streams and any long request, so that the server can stop soon.
  void wind_down();

 private:
  // A clip that was uploaded, while the user decides on its label.
  struct Upload {
    std::string token;
    library::Prototype prototype;
    Path bytes;
  };

  Index checked_song(Index id) const;
  library::Prototype checked_prototype(Index id);
  HttpResponse clip_audio(const HttpRequest& request, const library::Prototype& clip);
  HttpResponse suggestions(const HttpRequest& request);
  HttpResponse upload(const HttpRequest& request);
  HttpResponse put_prototype(const HttpRequest& request);
  HttpResponse edited(const std::function<void(library::PrototypeEditor&)>& change);

  Path out_;
  library::Library library_;
  library::PrototypeStore prototypes_;
  views::PageContent content_;
  std::shared_ptr<const std::string> page_;
  ScratchFolder scratch_{"serve"};  // for transcoded audio, uploads and plots
  audio::Pulse transcoding_;

  std::mutex transcode_mutex_;
  std::deque<Path> transcoded_;  // the newest last
  std::mutex upload_mutex_;
  std::deque<Upload> uploads_;

  StreamRoutes streams_;
};

}  // namespace sonatlas::jobs
