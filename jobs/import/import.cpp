#include "jobs/import/import.hpp"

#include "base/error.hpp"
#include "base/json.hpp"
#include "base/text.hpp"
#include "engine/formats/vector_files.hpp"
#include "engine/library/output_lock.hpp"
#include "engine/similarity/options.hpp"
#include "jobs/open_library.hpp"

namespace sonatlas::jobs {

ImportReport import_vectors(Context& context, const ImportRequest& request) {
  const formats::SongVectors vectors = formats::read_song_vectors(request.vectors, request.paths);
  ImportReport report{.library = library::library_path(request.out),
                      .dimensions = vectors.values.cols()};
  std::error_code ignored;
  if (vectors.songs.empty() && !exists(report.library, ignored)) {
    fail<UsageError>("{} has no library yet, so --paths must list a song or a name for each vector",
                     request.out.string());
  }
  const library::OutputLock lock(request.out);
  report.created = !exists(report.library, ignored);
  if (report.created) {
    report.counts =
        library::import_as_new_library(report.library, vectors, context.settings().to_toml());
    return report;
  }
  const library::Library library = open_library(context, request.out);
  // KL would take no notice of the vectors.
  if (context.settings().get<similarity::SimilarityOptions>().metric == "kl") {
    context.settings().set("similarity.metric", std::string("default"));
  }
  report.counts = import_into_library(library, vectors, {request.vectors, request.allow_missing},
                                      context.settings().to_toml());
  return report;
}

Json ImportReport::json() const {
  return {{"library", library.string()}, {"songs", counts.songs},   {"dimensions", dimensions},
          {"missing", counts.missing},   {"unused", counts.unused}, {"created", created}};
}

std::string ImportReport::text() const {
  return fmt::format(
      "Imported {0} for each of {1} into {2}{3}\nNext: `sonatlas embed {4}`, then `sonatlas render "
      "{4}`",
      counted(dimensions, "number"), counted(counts.songs - counts.missing, "song"),
      created ? "the new " : "", printable(library.string()),
      printable(library.parent_path().string()));
}

}  // namespace sonatlas::jobs
