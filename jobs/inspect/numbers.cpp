#include <algorithm>

#include "base/progress.hpp"
#include "engine/library/schema_inspection.hpp"
#include "engine/library/song_annotations.hpp"
#include "engine/library/song_fields.hpp"
#include "engine/library/writer.hpp"
#include "engine/structure/similarity.hpp"
#include "jobs/inspect/outputs.hpp"
#include "jobs/own_inputs.hpp"

namespace sonatlas::jobs {
namespace {

namespace stored = schema::inspection;

constexpr std::int64_t inspect_format_version = 1;

// Row i covers the i-th step from the start.
void set_time_axis(library::DatasetWriter& file, const schema::Declaration& dataset,
                   const Performance& performance, Index steps) {
  file.file().set_attribute(dataset.path, "start_seconds", performance.start_seconds());
  file.file().set_attribute(dataset.path, "step_seconds",
                            performance.extent.sound_seconds / static_cast<double>(steps));
}

void write_over_time(library::DatasetWriter& file, const schema::Dataset<float>& dataset,
                     const Matrix& table, const Performance& performance) {
  file.write(dataset, table);
  set_time_axis(file, dataset, performance, table.rows());
}

void write_full_matrix(Context& context, library::DatasetWriter& file,
                       const Inspection& inspection) {
  const structure::SelfSimilarity similarity =
      similarity_of(context.backend(), inspection.performance, inspection.matrices.feature);
  const Index side = similarity.size();
  file.create(stored::ssm_full, {side, side});
  set_time_axis(file, stored::ssm_full, inspection.performance, side);
  Progress progress("store", side, "row");
  std::vector<std::uint8_t> tile;
  for (Index first = 0, count = 0; first < side; first += count) {
    throw_if_interrupted();
    count = std::min(study::tile_rows(context.memory_bytes(), side), side - first);
    tile.resize(count * side);
    similarity.rows_as_bytes(first, tile);
    file.write_rows(stored::ssm_full, first, tile);
    progress.advance(count);
  }
}

void write_structure(library::DatasetWriter& file, const Inspection& inspection) {
  const SongMatrices& matrices = inspection.matrices;
  write_over_time(file, stored::ssm, matrices.similarity, inspection.performance);
  file.set(stored::feature, matrices.feature);
  if (inspection.other != nullptr) {
    write_over_time(file, stored::ssm_compared, matrices.compared_similarity, *inspection.other);
  }
  if (!matrices.note_similarity.empty()) file.write(stored::ssm_notes, matrices.note_similarity);

  const std::vector<float>& novelty = inspection.study.novelty;
  file.write(stored::novelty, novelty);
  set_time_axis(file, stored::novelty, inspection.performance, std::ssize(novelty) - 1);
}

void write_notes(library::DatasetWriter& file, const std::vector<midi::Note>& notes) {
  std::vector<double> starts;
  std::vector<double> ends;
  std::vector<std::int32_t> pitches;
  for (const midi::Note& note : notes) {
    starts.push_back(note.start_seconds);
    ends.push_back(note.end_seconds);
    pitches.push_back(note.pitch);
  }
  file.write(stored::note_start, starts);
  file.write(stored::note_end, ends);
  file.write(stored::note_pitch, pitches);
}

library::Fields inspected_fields(const Inspection& inspection) {
  library::Fields fields;
  library::set_value(fields, schema::path, inspection.request.file.string());
  library::set_value(fields, schema::title, inspection.performance.title);
  library::add_rhythm_fields(inspection.study.rhythm, fields);
  library::add_section_fields(inspection.study.sections, fields);
  library::add_key_fields(inspection.study.keys, fields);
  return fields;
}

}  // namespace

std::vector<std::string> write_inspection_annotations(Context& context,
                                                      const Inspection& inspection) {
  const InspectRequest& request = inspection.request;
  formats::Annotations song = library::annotations_of(inspected_fields(inspection));
  song.artist = inspection.performance.artist;
  song.album = inspection.performance.album;
  song.seconds = inspection.performance.extent.seconds;
  std::vector<std::string> names;
  for (const formats::AnnotationFormat& format : formats::annotation_formats()) {
    const Path file =
        request.folder / names.emplace_back(fmt::format("inspect{}", format.extension));
    refuse_to_replace(context, file, {request.file, request.compare});
    write_file(file, format.text(song));
  }
  return names;
}

std::string write_inspection_numbers(Context& context, const Inspection& inspection) {
  const Performance& performance = inspection.performance;
  const SongStudy& study = inspection.study;
  std::string name = "inspect.h5";
  library::DatasetWriter file(inspection.request.folder / name);
  file.set(stored::format_version, inspect_format_version);
  file.set(stored::config, context.settings().to_toml({"timbre", "rhythm", "tonal"}));

  file.write_one_song(inspected_fields(inspection));
  file.write(stored::duration, std::vector{performance.extent.seconds});
  file.write(stored::sound_start, std::vector{performance.start_seconds()});
  file.write(stored::sound_duration, std::vector{performance.extent.sound_seconds});
  file.set(stored::keys_start, study.key_span.start_seconds);
  file.set(stored::keys_seconds, study.key_span.seconds);

  const double hop = performance.frames.hop_seconds;
  file.write(stored::matrix_autocorrelation, inspection.matrices.matrix_autocorrelation);
  file.set(stored::autocorrelation_lag, hop);
  write_over_time(file, stored::beat_spectrogram, inspection.matrices.beat_spectrogram,
                  performance);
  file.set(stored::spectrogram_lag, hop);
  file.set(stored::spectrogram_window, inspection.matrices.window_seconds);

  write_over_time(file, stored::mfcc, performance.frames.mfcc, performance);
  write_over_time(file, stored::spectrum, performance.frames.log_mel, performance);
  write_over_time(file, stored::chroma, performance.chroma, performance);
  write_structure(file, inspection);
  if (performance.score) write_notes(file, performance.score->notes);
  if (inspection.request.full) write_full_matrix(context, file, inspection);
  file.commit();
  return name;
}

}  // namespace sonatlas::jobs
