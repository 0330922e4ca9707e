#include "jobs/export/annotation_files.hpp"

#include <algorithm>
#include <map>

#include "base/log.hpp"
#include "base/progress.hpp"
#include "base/text.hpp"
#include "engine/library/song_annotations.hpp"
#include "engine/library/song_finder.hpp"
#include "jobs/own_inputs.hpp"

namespace sonatlas::jobs {
namespace {

// "beats", "sections" or both.
std::vector<std::string> wanted_marks(const ExportRequest& request, std::string_view format) {
  std::vector<std::string> held;
  if (format != "lab") held.emplace_back("beats");
  if (format != "beats") held.emplace_back("sections");
  if (request.what.empty()) return held;
  std::vector<std::string> wanted = split(join(request.what, ","), ',');
  for (std::string& name : wanted) {
    name = std::string(trim(name));
    if (std::ranges::count(held, name) > 0) continue;
    fail<UsageError>("{} holds {}, not {}", format, join(held, " and "), printable(name));
  }
  return wanted;
}

// Each song's path below the folder that holds them all, without its extension. Where two songs
// would share a name, they keep theirs.
std::vector<std::string> mirrored_stems(const library::Library& library) {
  const std::vector<Path> files = library.files();
  const std::vector<Index> tracks = library.read(schema::source_track);
  Path base = files.empty() ? Path() : files.front().parent_path();
  for (const Path& file : files) {
    while (base.has_relative_path() && !lies_within(file, base)) base = base.parent_path();
  }
  const auto stem = [&](std::size_t row, bool whole) {
    Path name = files[row].lexically_relative(base);
    if (!whole) name.replace_extension();
    return name.string() + (tracks[row] < 0 ? "" : fmt::format("#{}", tracks[row]));
  };
  std::map<std::string, int> uses;
  for (std::size_t row = 0; row < files.size(); ++row) {
    ++uses[stem(row, false)];
    if (files[row].has_extension()) ++uses[stem(row, true)];
  }
  std::vector<std::string> stems(files.size());
  for (std::size_t row = 0; row < files.size(); ++row)
    stems[row] = stem(row, uses[stem(row, false)] > 1);
  return stems;
}

}  // namespace

ExportReport export_annotations(Context& context, const library::Library& library,
                                std::vector<Index> rows, const ExportRequest& request,
                                const formats::AnnotationFormat& format) {
  ExportReport report{.format = std::string(format.name),
                      .datasets = wanted_marks(request, format.name)};
  const bool names_a_file = lower_case(request.file.extension().string()) == format.extension;
  if (request.song.empty() && names_a_file && rows.size() > 1) {
    fail<UsageError>(
        "{} holds one song: choose it with --song, or name a folder and give --format {}",
        printable(request.file.string()), format.name);
  }
  if (!request.song.empty()) {
    const Index song = library::SongFinder(library).require(request.song);
    if (!std::ranges::binary_search(rows, song))
      fail("{} does not match {}", request.song, request.where);
    rows = {song};
  }
  const auto outdated =
      std::erase_if(rows, [&](Index row) { return !has_annotations(library, row); });
  const std::string remedy = library::how_to_find_annotations(request.out);
  if (rows.empty()) fail("the library has no beats or sections for that; {}", remedy);
  if (outdated > 0) {
    log::warning("left out {} without beats or sections; {}",
                 counted(static_cast<Index>(outdated), "song"), remedy);
  }

  const bool one_file = names_a_file || (!request.song.empty() && request.file.has_filename() &&
                                         !is_directory(request.file));
  if (one_file) refuse_to_replace_library(context, request.file, library);
  const std::vector<std::string> stems =
      one_file ? std::vector<std::string>() : mirrored_stems(library);
  Progress progress("export", std::ssize(rows), "song");
  for (const Index row : rows) {
    throw_if_interrupted();
    formats::Annotations song = annotations_of(library, row);
    if (std::ranges::count(report.datasets, "beats") == 0) song.beats.clear();
    if (std::ranges::count(report.datasets, "sections") == 0) song.sections.clear();
    report.files.push_back(one_file ? request.file
                                    : request.file / (stems[row] + std::string(format.extension)));
    write_file(report.files.back(), format.text(song));
    progress.advance();
  }
  report.rows = std::ssize(rows);
  if (!one_file) report.folder = request.file;
  return report;
}

}  // namespace sonatlas::jobs
