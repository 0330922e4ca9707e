#include "jobs/export/import.hpp"

#include <algorithm>
#include <map>
#include <numeric>

#include "base/error.hpp"
#include "base/json.hpp"
#include "base/log.hpp"
#include "base/text.hpp"
#include "engine/similarity/options.hpp"
#include "jobs/export/vector_files.hpp"
#include "jobs/inputs/scan.hpp"
#include "jobs/output_folder.hpp"
#include "jobs/similar/query.hpp"

namespace sonatlas::jobs {
namespace {

constexpr Index no_vector = -1;

Path listed_song_path(const SongVectors& vectors, Index i) {
  return resolve_listed_path(vectors.songs[i].path, absolute(vectors.list).parent_path());
}

// A song may be listed twice, but not with two vectors.
void assign_vector(Index& assigned, Index i, const SongVectors& vectors) {
  if (assigned == no_vector) assigned = i;
  const auto values = vectors.values.row(i);
  if (!std::equal(values.begin(), values.end(), vectors.values.row(assigned).begin())) {
    fail("{}: lines {} and {} give different vectors for {}", vectors.list.string(),
         vectors.songs[assigned].line, vectors.songs[i].line, vectors.songs[i].path);
  }
}

// For each song of the library, its row of the vectors.
std::vector<Index> match_vectors(const store::Library& library, const SongVectors& vectors,
                                 const ImportRequest& request, ImportReport& report) {
  std::vector<Index> rows(library.size(), no_vector);
  if (vectors.songs.empty()) {
    if (vectors.values.rows() != library.size()) {
      fail("{} has {} for the library's {}; list their songs with --paths",
           request.vectors.string(), counted(vectors.values.rows(), "vector"),
           counted(library.size(), "song"));
    }
    log::info("Without --paths, the vectors are taken to be in the library's order");
    std::iota(rows.begin(), rows.end(), 0);
    return rows;
  }
  const SongFinder finder(library);
  std::string first_unused;
  for (Index i = 0; i < vectors.values.rows(); ++i) {
    const std::string& written = vectors.songs[i].path;
    std::optional<Index> song = finder.find_moved(listed_song_path(vectors, i), written);
    if (!song) song = finder.find_path(written);
    if (song) {
      assign_vector(rows[*song], i, vectors);
    } else if (report.unused++ == 0) {
      first_unused = written;
    }
  }
  if (report.unused == vectors.values.rows()) {
    fail("none of the songs in {} is in the library; the first is {}", vectors.list.string(),
         first_unused);
  }
  if (report.unused > 0) {
    log::warning("left out {} that no song of the library fits, such as that of {}",
                 counted(report.unused, "vector"), first_unused);
  }
  report.missing = std::count(rows.begin(), rows.end(), no_vector);
  if (report.missing > 0 && !request.allow_missing) {
    fail("{} has no vector for {} of the library, such as {}; --allow-missing gives those the mean",
         vectors.list.string(), counted(report.missing, "song"),
         finder.path(std::find(rows.begin(), rows.end(), no_vector) - rows.begin()));
  }
  return rows;
}

Matrix arranged_vectors(const Matrix& values, const std::vector<Index>& rows) {
  const auto given =
      static_cast<double>(std::ssize(rows) - std::count(rows.begin(), rows.end(), no_vector));
  std::vector<double> mean(values.cols());
  for (const Index row : rows) {
    for (Index c = 0; c < values.cols() && row != no_vector; ++c) mean[c] += values(row, c) / given;
  }
  Matrix arranged(std::ssize(rows), values.cols());
  for (Index i = 0; i < arranged.rows(); ++i) {
    for (Index c = 0; c < values.cols(); ++c) {
      arranged(i, c) = rows[i] == no_vector ? static_cast<float>(mean[c]) : values(rows[i], c);
    }
  }
  return arranged;
}

void import_into_library(Context& context, const ImportRequest& request, const SongVectors& vectors,
                         ImportReport& report) {
  const store::Library library = open_library(context, request.out);
  const std::vector<Index> rows = match_vectors(library, vectors, request, report);
  if (const std::string model = library.text_attribute("/model", "name"); !model.empty()) {
    log::warning("these vectors replace those of {}, and its tags are removed", model);
  }
  // KL would take no notice of the vectors.
  if (context.settings().get<similarity::SimilarityOptions>().metric == "kl") {
    context.settings().set("similarity.metric", std::string("default"));
  }
  store::LibraryWriter writer(library.path(), context.settings().to_toml());
  writer.write("/features/neural", arranged_vectors(vectors.values, rows));
  writer.keep_rest(library, {"/neighbors", "/embedding", "/glyph", "/previous", "/fit", "/model",
                             "/features/tags"});
  writer.commit();
  report.songs = library.size();
}

void import_as_new_library(Context& context, const SongVectors& vectors, ImportReport& report) {
  std::map<std::string, Index> by_path;
  for (Index i = 0; i < vectors.values.rows(); ++i) {
    const std::string path = escape_invalid_utf8(listed_song_path(vectors, i).string());
    assign_vector(by_path.try_emplace(path, no_vector).first->second, i, vectors);
  }
  std::vector<Index> rows;
  std::map<std::string, std::vector<std::string>> texts;
  for (const auto& [path, row] : by_path) {
    const VectorSong& song = vectors.songs[row];
    rows.push_back(row);
    texts["/songs/path"].push_back(path);
    texts["/songs/file"].push_back(path);
    texts["/songs/title"].push_back(song.title.empty() ? Path(path).stem().string() : song.title);
    texts["/songs/artist"].push_back(song.artist);
    texts["/songs/album"].push_back(song.album);
    texts["/songs/label"].push_back(song.label);
    texts["/songs/key"].emplace_back();
  }
  std::vector<std::string> absent = texts["/songs/path"];
  std::error_code ignored;
  std::erase_if(absent, [&](const Path& path) { return exists(path, ignored); });
  if (!absent.empty()) {
    log::warning("there is no file to play for {} of the {}, such as {}", absent.size(),
                 counted(std::ssize(rows), "name"), absent.front());
  }
  store::LibraryWriter writer(report.library, context.settings().to_toml());
  for (const auto& [name, column] : texts) writer.write(name, column);
  for (const char* name : {"/songs/duration", "/songs/tempo", "/songs/start"}) {
    writer.write(name, std::vector<float>(rows.size()));
  }
  for (const char* name : {"/skipped/path", "/skipped/reason"}) {
    writer.write(name, std::vector<std::string>());
  }
  writer.write("/features/neural", arranged_vectors(vectors.values, rows));
  writer.commit();
  report.songs = std::ssize(rows);
}

}  // namespace

ImportReport import_vectors(Context& context, const ImportRequest& request) {
  const SongVectors vectors = read_song_vectors(request.vectors, request.paths);
  ImportReport report{.library = library_path(request.out), .dimensions = vectors.values.cols()};
  std::error_code ignored;
  if (vectors.songs.empty() && !exists(report.library, ignored)) {
    fail<UsageError>("{} has no library yet, so --paths must list a song or a name for each vector",
                     request.out.string());
  }
  const OutputLock lock(request.out);
  report.created = !exists(report.library, ignored);
  if (report.created) {
    import_as_new_library(context, vectors, report);
  } else {
    import_into_library(context, request, vectors, report);
  }
  return report;
}

Json ImportReport::json() const {
  return {{"library", library.string()}, {"songs", songs},   {"dimensions", dimensions},
          {"missing", missing},          {"unused", unused}, {"created", created}};
}

std::string ImportReport::text() const {
  return fmt::format(
      "Imported {0} for each of {1} into {2}{3}\nNext: `sonatlas embed {4}`, then `sonatlas render "
      "{4}`",
      counted(dimensions, "number"), counted(songs - missing, "song"), created ? "the new " : "",
      printable(library.string()), printable(library.parent_path().string()));
}

}  // namespace sonatlas::jobs
