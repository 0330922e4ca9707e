#include "engine/library/imported_vectors.hpp"

#include <algorithm>
#include <map>
#include <numeric>
#include <tuple>

#include "base/error.hpp"
#include "base/log.hpp"
#include "base/text.hpp"
#include "engine/formats/scan.hpp"
#include "engine/library/catalogue.hpp"
#include "engine/library/song_finder.hpp"
#include "engine/library/writer.hpp"

namespace sonatlas::library {
namespace {

constexpr Index no_vector = -1;

Path listed_song_path(const formats::SongVectors& vectors, Index i) {
  return formats::resolve_listed_path(vectors.songs[i].path, absolute(vectors.list).parent_path());
}

// A song may be listed twice, but not with two vectors.
void assign_vector(Index& assigned, Index i, const formats::SongVectors& vectors) {
  if (assigned == no_vector) assigned = i;
  const auto values = vectors.values.row(i);
  if (!std::equal(values.begin(), values.end(), vectors.values.row(assigned).begin())) {
    fail("{}: lines {} and {} give different vectors for {}", vectors.list.string(),
         vectors.songs[assigned].line, vectors.songs[i].line, vectors.songs[i].path);
  }
}

// For each song of the library, its row of the vectors.
std::vector<Index> match_vectors(const Library& library, const formats::SongVectors& vectors,
                                 const ImportRule& rule, ImportCounts& report) {
  std::vector<Index> rows(library.size(), no_vector);
  if (vectors.songs.empty()) {
    if (vectors.values.rows() != library.size()) {
      fail("{} has {} for the library's {}; list their songs with --paths", rule.file.string(),
           counted(vectors.values.rows(), "vector"), counted(library.size(), "song"));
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
  if (report.missing > 0 && !rule.allow_missing) {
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

}  // namespace

ImportCounts import_into_library(const Library& library, const formats::SongVectors& vectors,
                                 const ImportRule& rule, const std::string& config) {
  using schema::Origin;
  ImportCounts counts{.songs = library.size()};
  const std::vector<Index> rows = match_vectors(library, vectors, rule, counts);
  if (const std::string model = library.get(schema::model_name); !model.empty()) {
    log::warning("these vectors replace those of {}, and its tags are removed", model);
  }
  LibraryWriter writer(library.path(), config);
  writer.write(schema::neural, arranged_vectors(vectors.values, rows));
  writer.keep_rest(
      library, {Origin::model, Origin::neighbors, Origin::layout, Origin::fit, Origin::waiting});
  writer.commit();
  return counts;
}

ImportCounts import_as_new_library(const Path& file, const formats::SongVectors& vectors,
                                   const std::string& config) {
  std::map<std::string, Index> by_path;
  for (Index i = 0; i < vectors.values.rows(); ++i) {
    const std::string path = escape_invalid_utf8(listed_song_path(vectors, i).string());
    assign_vector(by_path.try_emplace(path, no_vector).first->second, i, vectors);
  }
  std::vector<Index> rows;
  std::vector<std::string> paths;
  std::vector<std::string> titles;
  for (const auto& [path, row] : by_path) {
    const std::string& title = vectors.songs[row].title;
    rows.push_back(row);
    paths.push_back(path);
    titles.push_back(title.empty() ? Path(path).stem().string() : title);
  }
  std::vector<std::string> absent = paths;
  std::error_code ignored;
  std::erase_if(absent, [&](const Path& path) { return exists(path, ignored); });
  if (!absent.empty()) {
    log::warning("there is no file to play for {} of the {}, such as {}", absent.size(),
                 counted(std::ssize(rows), "name"), absent.front());
  }
  LibraryWriter writer(file, config);
  writer.write(schema::path, paths);
  writer.write(schema::file, paths);
  writer.write(schema::title, titles);
  const auto write_listed = [&](const auto& dataset, std::string formats::VectorSong::*text) {
    std::vector<std::string> texts(rows.size());
    std::ranges::transform(rows, texts.begin(),
                           [&](Index row) { return vectors.songs[row].*text; });
    if (&dataset == &schema::label) unify_labels(texts);
    writer.write(dataset, texts);
  };
  write_listed(schema::artist, &formats::VectorSong::artist);
  write_listed(schema::album, &formats::VectorSong::album);
  write_listed(schema::label, &formats::VectorSong::label);
  // Other programs expect these in every library.
  const auto write_unknown = [&]<class T>(const schema::Dataset<T>& dataset) {
    const Index size = dataset.least_shape(std::ssize(rows)).front();
    writer.write(dataset, std::vector<T>(size, schema::unknown_value<T>(dataset)));
  };
  std::apply([&](const auto&... datasets) { (write_unknown(datasets), ...); },
             std::tie(schema::key, schema::duration, schema::tempo, schema::start,
                      schema::song_version, schema::skipped_path, schema::skipped_reason));
  writer.write(schema::neural, arranged_vectors(vectors.values, rows));
  writer.commit();
  return {.songs = std::ssize(rows)};
}

}  // namespace sonatlas::library
