#include <algorithm>

#include "base/progress.hpp"
#include "engine/rhythm/analyze.hpp"
#include "engine/store/hdf5.hpp"
#include "engine/structure/similarity.hpp"
#include "jobs/inspect/outputs.hpp"

namespace sonatlas::jobs {
namespace {

constexpr std::int64_t inspect_format_version = 1;

// As in the library, but without its leading axis of songs. Single values become lists of one.
void write_song_fields(store::Hdf5Writer& file, const store::Fields& fields) {
  for (const auto& entry : fields) {
    const auto write = [&]<class Values>(const Values& values) {
      if constexpr (std::is_same_v<Values, std::string>) {
        file.write(entry.first, std::vector{values});
      } else {
        file.write(entry.first, values, entry.second.shape);
      }
    };
    std::visit(write, entry.second.values);
    for (const auto& [key, value] : entry.second.attributes)
      file.set_attribute(entry.first, key, value);
  }
}

// Row i covers the i-th step from the start.
void set_time_axis(store::Hdf5Writer& file, const std::string& name, const Performance& performance,
                   Index steps) {
  file.set_attribute(name, "start_seconds", performance.start_seconds());
  file.set_attribute(name, "step_seconds",
                     performance.extent.sound_seconds / static_cast<double>(steps));
}

void write_over_time(store::Hdf5Writer& file, const std::string& name, const Matrix& table,
                     const Performance& performance) {
  file.write(name, table);
  set_time_axis(file, name, performance, table.rows());
}

void write_full_matrix(Context& context, store::Hdf5Writer& file, const Inspection& inspection) {
  const std::string name = "/structure/ssm_full";
  const structure::SelfSimilarity similarity(
      context.backend(), feature_frames(inspection.performance, inspection.matrices.feature));
  const Index side = similarity.size();
  file.create(name, ValueType::uint8, {side, side});
  set_time_axis(file, name, inspection.performance, side);
  Progress progress("store", side, "row");
  std::vector<std::uint8_t> tile;
  for (Index first = 0, count = 0; first < side; first += count) {
    throw_if_interrupted();
    count = std::min(tile_rows(context, side), side - first);
    tile.resize(count * side);
    similarity.rows_as_bytes(first, tile);
    file.write_rows(name, first, tile);
    progress.advance(count);
  }
}

void write_structure(store::Hdf5Writer& file, const Inspection& inspection) {
  const SongMatrices& matrices = inspection.matrices;
  write_over_time(file, "/structure/ssm", matrices.similarity, inspection.performance);
  file.set_attribute("/structure", "feature", matrices.feature);
  if (inspection.other != nullptr) {
    write_over_time(file, "/structure/ssm_compared", matrices.compared_similarity,
                    *inspection.other);
  }
  if (!matrices.note_similarity.empty())
    file.write("/structure/ssm_notes", matrices.note_similarity);

  const structure::Form& form = inspection.study.form;
  file.write("/structure/novelty", form.novelty);
  set_time_axis(file, "/structure/novelty", inspection.performance, std::ssize(form.novelty) - 1);
  std::vector<double> starts;
  std::vector<double> ends;
  std::vector<std::string> letters;
  for (const structure::Section& section : form.sections) {
    starts.push_back(section.start_seconds);
    ends.push_back(section.end_seconds);
    letters.push_back(structure::section_letter(section.kind));
  }
  file.write("/sections/start", starts);
  file.write("/sections/end", ends);
  file.write("/sections/label", letters);
}

void write_notes(store::Hdf5Writer& file, const std::vector<midi::Note>& notes) {
  std::vector<double> starts;
  std::vector<double> ends;
  std::vector<std::int32_t> pitches;
  for (const midi::Note& note : notes) {
    starts.push_back(note.start_seconds);
    ends.push_back(note.end_seconds);
    pitches.push_back(note.pitch);
  }
  file.write("/notes/start", starts);
  file.write("/notes/end", ends);
  file.write("/notes/pitch", pitches);
}

}  // namespace

std::string write_inspection_numbers(Context& context, const Inspection& inspection) {
  const Performance& performance = inspection.performance;
  const SongStudy& study = inspection.study;
  std::string name = "inspect.h5";
  store::Hdf5Writer file(inspection.request.folder / name);
  file.set_attribute("/", "format_version", inspect_format_version);
  file.set_attribute("/", "config", context.settings().to_toml({"timbre", "rhythm", "tonal"}));

  store::Fields fields = {{"/songs/path", {{}, inspection.request.file.string()}},
                          {"/songs/title", {{}, performance.title}}};
  rhythm::add_fields(study.periodicity, study.rhythm,
                     context.settings().get<rhythm::RhythmOptions>(), fields);
  tonal::add_fields(study.keys.analysis, fields);
  write_song_fields(file, fields);
  file.write("/songs/duration", std::vector{performance.extent.seconds});
  file.write("/songs/sound_start", std::vector{performance.start_seconds()});
  file.write("/songs/sound_duration", std::vector{performance.extent.sound_seconds});
  file.set_attribute("/tonal", "start_seconds", study.keys.timeline.start_seconds);
  file.set_attribute("/tonal", "seconds", study.keys.timeline.seconds);

  const double hop = performance.frames.hop_seconds;
  file.write("/rhythm/matrix_autocorrelation", inspection.matrices.matrix_autocorrelation);
  file.set_attribute("/rhythm/matrix_autocorrelation", "lag_seconds", hop);
  write_over_time(file, "/rhythm/beat_spectrogram", inspection.matrices.beat_spectrogram,
                  performance);
  file.set_attribute("/rhythm/beat_spectrogram", "lag_seconds", hop);
  file.set_attribute("/rhythm/beat_spectrogram", "window_seconds",
                     inspection.matrices.window_seconds);

  for (const std::string feature : {"mfcc", "spectrum", "chroma"}) {
    write_over_time(file, "/frames/" + feature, feature_frames(performance, feature), performance);
  }
  write_structure(file, inspection);
  if (performance.score) write_notes(file, performance.score->notes);
  if (inspection.request.full) write_full_matrix(context, file, inspection);
  file.commit();
  return name;
}

}  // namespace sonatlas::jobs
