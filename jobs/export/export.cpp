#include "jobs/export/export.hpp"

#include <algorithm>

#include "base/error.hpp"
#include "base/json.hpp"
#include "base/text.hpp"
#include "engine/formats/binary_formats.hpp"
#include "engine/formats/text_formats.hpp"
#include "engine/library/export_sources.hpp"
#include "engine/library/features.hpp"
#include "engine/library/rows.hpp"
#include "engine/library/selection.hpp"
#include "jobs/export/annotation_files.hpp"
#include "jobs/export/projector.hpp"
#include "jobs/open_library.hpp"
#include "jobs/own_inputs.hpp"

namespace sonatlas::jobs {
namespace {

std::string export_format_of(const ExportRequest& request) {
  std::string format = request.format;
  if (format.empty() && request.file.has_extension()) {
    format = lower_case(request.file.extension().string().substr(1));
    if (format == "ndjson") format = "jsonl";
    if (format == "txt" && !request.song.empty()) format = "audacity";
  }
  const std::vector<std::string>& known = export_formats();
  if (std::find(known.begin(), known.end(), format) == known.end()) {
    fail<UsageError>(
        "cannot tell the format of {}; use one of these as its extension or with --format: {}",
        request.file.string(), join(known, ", "));
  }
  return format;
}

void check_format_fits(const std::string& format,
                       const std::vector<formats::ExportSource>& sources) {
  const bool single = format == "npy" || format == "fvecs" || format == "mirex";
  if (single && sources.size() > 1) {
    fail<UsageError>("{} holds one dataset, not {}; npz, csv, tsv and jsonl hold several", format,
                     sources.size());
  }
  const formats::ExportSource& first = sources.front();
  for (const formats::ExportSource& source : sources) {
    const bool vectors =
        source.per_song && source.info.type != ValueType::text && source.info.row_size() > 0;
    if ((format == "fvecs" || format == "projector") && !vectors) {
      fail<UsageError>("{} holds numbers for each song, which {} is not", format, source.dataset);
    }
    if (format == "mirex" && !schema::is_within(source.dataset, schema::kl.group())) {
      fail<UsageError>("mirex holds all distances: export metric or kl, not {}", source.dataset);
    }
    if (format != "npz" &&
        (source.per_song != first.per_song || source.info.rows() != first.info.rows())) {
      fail<UsageError>("{} and {} do not have the same rows; only npz can hold both", first.dataset,
                       source.dataset);
    }
  }
}

void check_export_target(Context& context, const Path& file, const std::string& format,
                         const library::Library& library) {
  std::error_code ignored;
  refuse_to_replace_library(context, file, library);
  if (format != "projector" && is_directory(file, ignored)) {
    fail<UsageError>("{} is a folder; name a file", file.string());
  }
}

}  // namespace

const std::vector<std::string>& export_formats() {
  static const auto names = [] {
    std::vector<std::string> all{"npy",   "npz",   "csv",   "tsv",
                                 "jsonl", "fvecs", "mirex", "projector"};
    for (const formats::AnnotationFormat& format : formats::annotation_formats()) {
      all.emplace_back(format.name);
    }
    return all;
  }();
  return names;
}

ExportReport export_library(Context& context, const ExportRequest& request) {
  const std::string format = export_format_of(request);
  const library::Library library = open_library(context, request.out);
  if (request.file.empty()) fail<UsageError>("the name of the file to write is empty");
  const library::SongTables tables(library, chosen_rows(library, {.where = request.where}));
  for (const formats::AnnotationFormat& each : formats::annotation_formats()) {
    if (each.name == format)
      return export_annotations(context, library, tables.rows(), request, each);
  }
  if (!request.song.empty())
    fail<UsageError>("--song is for beats, lab, audacity and jams, not {}", format);
  check_export_target(context, request.file, format, library);
  const auto open = [&](bool kl) {
    auto options = context.settings().get<similarity::SimilarityOptions>();
    if (kl) options.metric = "kl";
    return open_metric(context.backend(), library, options);
  };
  std::vector<formats::ExportSource> sources = tables.find(
      request.what.empty() && format == "mirex" ? std::vector<std::string>{"metric"} : request.what,
      open);
  if (format != "npz") tables.offsets_to_ids(sources);
  check_format_fits(format, sources);

  const formats::ExportSource& first = sources.front();
  const bool of_songs =
      std::any_of(sources.begin(), sources.end(),
                  [](const formats::ExportSource& source) { return source.per_song; });
  const std::vector<formats::ExportSource> with_ids =
      of_songs ? tables.with_song_columns(sources) : sources;
  ExportReport report{.format = format, .rows = first.info.rows(), .files = {request.file}};
  for (const formats::ExportSource& source : sources) report.datasets.push_back(source.dataset);

  if (format == "npy" || format == "fvecs") {
    (format == "npy" ? formats::write_npy_source : formats::write_fvecs)(request.file, first);
    if (of_songs) {
      write_text_table(report.files.emplace_back(formats::song_table_beside(request.file)),
                       tables.with_song_columns({}), formats::TableDialect::tsv);
    }
  } else if (format == "npz") {
    write_npz(request.file, with_ids);
  } else if (format == "jsonl") {
    write_json_lines(request.file, with_ids);
  } else if (format == "mirex") {
    const std::string metric = context.settings().get<similarity::SimilarityOptions>().metric;
    write_mirex_matrix(request.file, first, values_of(library, schema::path, tables.rows()),
                       first.name == "metric" ? metric : first.name);
  } else if (format == "projector") {
    report.files = write_projector(context, tables, sources, request.file);
  } else {
    write_text_table(request.file, with_ids,
                     format == "csv" ? formats::TableDialect::csv : formats::TableDialect::tsv);
  }
  return report;
}

Json ExportReport::json() const {
  return {{"format", format},
          {"datasets", datasets},
          {"rows", rows},
          {"files", std::vector<std::string>(files.begin(), files.end())}};
}

std::string ExportReport::text() const {
  const std::string what =
      datasets.size() > 3 ? counted(std::ssize(datasets), "dataset") : join(datasets, ", ");
  if (!folder.empty()) {
    return fmt::format("Wrote the {} of {} to {}", join(datasets, " and "), counted(rows, "song"),
                       printable(folder.string()));
  }
  std::string text = fmt::format("Wrote {} of {} to", counted(rows, "row"), printable(what));
  for (const Path& file : files)
    text += (files.size() > 1 ? "\n  " : " ") + printable(file.string());
  return text;
}

}  // namespace sonatlas::jobs
