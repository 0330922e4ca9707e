#include "jobs/serve/site.hpp"

#include <xxhash.h>

#include <algorithm>
#include <array>

#include "base/json.hpp"
#include "base/progress.hpp"
#include "base/text.hpp"
#include "engine/audio/transcode.hpp"
#include "engine/library/rows.hpp"
#include "engine/library/selection.hpp"
#include "jobs/open_library.hpp"
#include "jobs/prototypes.hpp"
#include "render/explorer/options.hpp"
#include "views/covers.hpp"

namespace sonatlas::jobs {
namespace {

constexpr std::size_t most_scratch_files = 4;

constexpr const char* page_policy =
    "default-src 'none'; script-src 'self' 'unsafe-inline'; style-src 'unsafe-inline'; "
    "img-src 'self' data:; media-src 'self'; connect-src 'self'; form-action 'none'; "
    "base-uri 'none'; frame-ancestors 'none'";

// Never a type that a browser would run, whatever the file holds.
std::string audio_type(const Path& file) {
  const std::map<std::string, std::string> types = {
      {".mp3", "mpeg"}, {".ogg", "ogg"}, {".oga", "ogg"}, {".opus", "ogg"}, {".flac", "flac"},
      {".wav", "wav"},  {".m4a", "mp4"}, {".mp4", "mp4"}, {".aac", "aac"},  {".webm", "webm"}};
  const auto found = types.find(lower_case(file.extension().string()));
  return found == types.end() ? "application/octet-stream" : "audio/" + found->second;
}

std::string hash_text(std::string_view bytes) {
  return fmt::format("{:016x}", XXH3_64bits(bytes.data(), bytes.size()));
}

// Of an uploaded file's name, only a plain extension ever reaches the disk.
std::string plain_extension(const std::string& name) {
  const std::string extension = lower_case(Path(name).extension().string());
  const bool plain =
      extension.size() <= 6 &&
      extension.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789", 1) == std::string::npos;
  return plain ? extension : "";
}

FollowerSetup served_stream_setup(Context& context, library::PrototypeStore& prototypes) {
  FollowerSetup setup{.timbre = context.settings().get<features::TimbreOptions>(),
                      .listen = context.settings().get<stream::ListenOptions>(),
                      .prototypes = [&prototypes] { return prototypes.current(); },
                      .real_time = true,
                      .keep_samples = true,
                      .keep_history = true};
  setup.listen.interval_seconds = 0.25;
  return setup;
}

}  // namespace

// The page is made from the open library, so that its song ids hold even if OUT is analysed anew.
Site::Site(Context& context, const ServeRequest& request)
    : out_(request.out),
      library_(open_library(context, out_)),
      prototypes_(open_prototypes(context, out_, library_)),
      content_(library_, *prototypes_.current(),
               context.settings().get<render::ExplorerOptions>().song_limit, context.seed()),
      page_(std::make_shared<const std::string>(content_.html(out_, true))),
      streams_(request.sources, served_stream_setup(context, prototypes_), request.allow_streams) {}

void Site::wind_down() {
  transcoding_.cancel = true;
  streams_.stop();
}

void Site::add_routes(HttpServer& server) {
  using Request = const HttpRequest&;
  for (const char* path : {"/", "/index.html"}) {
    server.route("GET", path, [this](Request) {
      HttpResponse page = bytes_response("text/html; charset=utf-8", page_);
      page.headers["Content-Security-Policy"] = page_policy;
      return page;
    });
  }
  server.route("GET", "/explorer/songs-{id}.js", [this](Request request) {
    if (request.id >= content_.details_file_count()) throw HttpError(404, "not found");
    return bytes_response("text/javascript; charset=utf-8", content_.details_script(request.id));
  });
  server.route("GET", "/explorer/tags-{id}.js", [this](Request request) {
    if (request.id >= content_.tag_file_count()) throw HttpError(404, "not found");
    return bytes_response("text/javascript; charset=utf-8", content_.tag_script(request.id));
  });

  // A page that an earlier server gave out may mean other songs by the same ids.
  const auto api = [&](const char* method, const std::string& path,
                       const HttpServer::Handler& handler) {
    server.route(method, "/api/" + path, [this, handler, job = current_job()](Request request) {
      const JobScope scope(job);
      for (const std::string& stamp :
           {request.header("Sonatlas-Library"), request.parameter("library")}) {
        if (!stamp.empty() && stamp != content_.library_stamp()) {
          throw HttpError(409, "The library has changed. Reload the page.");
        }
      }
      return handler(request);
    });
  };
  api("GET", "songs/{id}/audio", [this](Request request) {
    return clip_audio(request, prototypes_.from_song(checked_song(request.id)));
  });
  api("GET", "songs/{id}/cover", [this](Request request) {
    const std::array row = {checked_song(request.id)};
    HttpResponse cover =
        bytes_response("image/jpeg", views::song_cover(library::files_of(library_, row).front()));
    if (cover.size == 0) cover.status = 204;
    return cover;
  });
  api("GET", "songs/{id}/suggestion", [this](Request request) {
    const library::Prototype song = prototypes_.from_song(checked_song(request.id));
    return json_response(library::placement_json(
        prototypes_.current()->place(similarity::single_gaussian(song.mean, song.covariance))));
  });
  api("GET", "suggestions", [this](Request request) { return suggestions(request); });
  api("POST", "clips", [this](Request request) { return upload(request); });
  api("GET", "prototypes", [this](Request) {
    return json_response(views::page_prototypes(*prototypes_.current(), out_));
  });
  api("POST", "prototypes", [this](Request request) { return put_prototype(request); });
  api("DELETE", "prototypes/{id}", [this](Request request) {
    return edited(
        [&](library::PrototypeEditor& editor) { editor.remove(checked_prototype(request.id).id); });
  });
  api("GET", "prototypes/{id}/audio", [this](Request request) {
    const library::Prototype clip = checked_prototype(request.id);
    // prototypes.json may have come from anywhere, and must not be a way to read other files.
    try {
      const audio::Decoder probe(out_ / clip.file);
    } catch (const audio::UnreadableAudio& error) {
      throw HttpError(404, error.what());
    }
    return clip_audio(request, clip);
  });
  api("GET", "streams", [this](Request) { return streams_.list(); });
  api("POST", "streams", [this](Request request) { return streams_.add(request); });
  api("DELETE", "streams/{id}", [this](Request request) { return streams_.remove(request); });
  api("GET", "streams/{id}/audio", [this](Request request) { return streams_.audio(request); });
  api("GET", "streams/figure.png",
      [this](Request) { return streams_.figure(scratch_ / "figure.png", "image/png"); });
  api("GET", "streams/figure.svg",
      [this](Request) { return streams_.figure(scratch_ / "figure.svg", "image/svg+xml"); });
}

Index Site::checked_song(Index id) const {
  if (id < 0 || id >= library_.size()) throw HttpError(404, fmt::format("there is no song {}", id));
  return id;
}

library::Prototype Site::checked_prototype(Index id) {
  const auto map = prototypes_.current();
  const library::Prototype* found = map->find(id);
  if (found == nullptr) throw HttpError(404, fmt::format("there is no prototype {}", id));
  return *found;
}

HttpResponse Site::clip_audio(const HttpRequest& request, const library::Prototype& clip) {
  const Path file = out_ / clip.file;
  HttpResponse original = file_response(audio_type(file), file);
  const std::string format = request.parameter("format");
  if (format.empty()) return original;
  if (format != "wav") fail<UsageError>("the only format is wav");

  const std::lock_guard lock(transcode_mutex_);
  const Path wav = scratch_ / (hash_text(clip.path) + ".wav");
  if (std::erase(transcoded_, wav) == 0) {
    audio::transcode(file, wav, {clip.start_seconds, clip.seconds}, &transcoding_);
  }
  transcoded_.push_back(wav);
  if (transcoded_.size() > most_scratch_files) {
    std::filesystem::remove(transcoded_.front());
    transcoded_.pop_front();
  }
  return file_response("audio/wav", wav);
}

HttpResponse Site::suggestions(const HttpRequest& request) {
  const std::string sample = request.parameter("sample");
  if (!sample.empty() && sample != content_.details_stamp()) {
    throw HttpError(409, "The sample has changed. Reload the page.");
  }
  std::vector<std::string> labels;
  const auto add = [&](Index /*song*/, const library::Placement& placement) {
    labels.push_back(placement.label);
  };
  if (sample.empty()) {
    prototypes_.place_library(add);
  } else {
    prototypes_.place_songs(content_.rows(), add);
  }
  return json_response({{"labels", labels}});
}

HttpResponse Site::upload(const HttpRequest& request) {
  const std::string name = printable(Path(request.parameter("name")).filename().string());
  const std::string token = hash_text(request.body) + plain_extension(name);
  const std::lock_guard lock(upload_mutex_);
  std::erase_if(uploads_, [&](const Upload& upload) { return upload.token == token; });
  const Path bytes = scratch_ / ("upload-" + token);
  write_file(bytes, request.body);
  library::Prototype clip;
  try {
    clip = prototypes_.from_file(bytes);
  } catch (const Error& error) {
    std::filesystem::remove(bytes);
    std::string cause = error.what();
    const std::size_t at = cause.find(bytes.string());
    if (at != std::string::npos) cause.replace(at, bytes.string().size(), name);
    throw HttpError(422, cause);
  }
  if (clip.title.starts_with(bytes.stem().string())) clip.title = library::shown_title("", name);
  clip.file = Path("clips") / token;
  clip.path = clip.file.string();
  uploads_.push_back({token, clip, bytes});
  if (uploads_.size() > most_scratch_files) {
    std::filesystem::remove(uploads_.front().bytes);
    uploads_.pop_front();
  }
  const library::Placement placement =
      prototypes_.current()->place(similarity::single_gaussian(clip.mean, clip.covariance));
  return json_response(
      {{"clip", token}, {"title", clip.title}, {"suggestion", library::placement_json(placement)}});
}

HttpResponse Site::put_prototype(const HttpRequest& request) {
  const Json body = Json::parse(request.body, nullptr, false);
  const auto has = [&](const char* key, bool number) {
    return body.contains(key) && (number ? body[key].is_number_integer() : body[key].is_string());
  };
  const int subjects = int{has("song", true)} + int{has("id", true)} + int{has("clip", false)};
  if (!has("label", false) || subjects != 1 || (body.contains("color") && !has("color", false))) {
    fail<UsageError>(R"(send JSON with a "label", and one of "song", "clip" and "id")");
  }
  const std::string label = library::checked_label(body["label"].get<std::string>());
  const std::string color =
      has("color", false) ? library::checked_color(body["color"].get<std::string>()) : "";
  const std::lock_guard lock(upload_mutex_);
  return edited([&](library::PrototypeEditor& editor) {
    if (has("id", true)) {
      editor.relabel(checked_prototype(body["id"].get<Index>()).id, label);
    } else if (has("song", true)) {
      editor.put(prototypes_.from_song(checked_song(body["song"].get<Index>())), label);
    } else {
      const auto found =
          std::ranges::find(uploads_, body["clip"].get<std::string>(), &Upload::token);
      if (found == uploads_.end()) throw HttpError(404, "the clip has expired; add it again");
      editor.put(found->prototype, label);
      write_file(out_ / found->prototype.file, read_file(found->bytes));
    }
    if (!color.empty()) editor.recolor(label, color);
  });
}

HttpResponse Site::edited(const std::function<void(library::PrototypeEditor&)>& change) {
  const library::PrototypeEdit edit = prototypes_.edit(change);
  Json answer = views::page_prototypes(*edit.map, out_);
  answer["frames"] = Json::array();
  for (const stream::Layout& layout : edit.course) {
    std::vector<double> frame;
    for (const stream::Place& place : layout) frame.insert(frame.end(), {place.x, place.y});
    answer["frames"].push_back(frame);
  }
  return json_response(answer);
}

}  // namespace sonatlas::jobs
