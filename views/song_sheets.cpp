#include "views/song_sheets.hpp"

#include <algorithm>
#include <cmath>

#include "base/error.hpp"
#include "base/text.hpp"
#include "engine/library/selection.hpp"
#include "engine/library/song_annotations.hpp"
#include "engine/rhythm/tempo.hpp"
#include "engine/tonal/key.hpp"
#include "render/plot/layout.hpp"
#include "render/song/beat_plots.hpp"
#include "render/tonal/key_discs.hpp"

namespace sonatlas::views {
namespace {

constexpr int sheet_matrix_side = 512;
constexpr int sheet_plot_height = 340;

// Of a song's matrix of bytes, with 0 and 255 as `low` and `high`. Empty if the library lacks it.
Matrix scaled_bytes(const library::Library& library, const schema::Dataset<std::uint8_t>& dataset,
                    Index row, float low, float high) {
  if (!library.has(dataset)) return {};
  const Shape shape = library.shape(dataset);
  if (shape.size() != 3)
    fail("{}: {} should have three axes", library.path().string(), dataset.path);
  Matrix values(shape[1], shape[2]);
  std::ranges::transform(library.of_song(dataset, row), values.data(),
                         [&](float byte) { return std::lerp(low, high, byte / 255); });
  return values;
}

// A MIDI file's beats may be halves or eighths, while its tempo counts quarters.
int stored_beat_unit(const library::Library& library, Index row) {
  const std::vector<double> times = library.of_song(schema::beat_time, row);
  const double bpm = library.value(schema::tempo, row);
  if (times.size() < 2 || bpm <= 0) return 4;
  std::vector<double> lengths(times.size() - 1);
  std::transform(times.begin() + 1, times.end(), times.begin(), lengths.begin(), std::minus());
  std::ranges::sort(lengths);
  const double octaves = std::log2(60 / bpm / std::max(lengths[lengths.size() / 2], 1e-3));
  return 1 << std::clamp(2 + static_cast<int>(std::lround(octaves)), 0, 6);
}

std::string sheet_title(const library::Library& library, Index row) {
  return library::shown_title(library.value(schema::title, row), library.value(schema::path, row));
}

}  // namespace

std::vector<render::BeatMark> beat_marks_of(const library::Library& library, Index row) {
  std::vector<render::BeatMark> marks;
  for (const auto [seconds, position] : beats_of(library, row))
    marks.push_back({seconds, position});
  return marks;
}

std::vector<render::SectionMark> section_marks_of(const library::Library& library, Index row) {
  std::vector<render::SectionMark> marks;
  for (const auto& [start, end, label] : sections_of(library, row))
    marks.push_back({start, end, label});
  return marks;
}

render::Picture song_sheet_picture(const library::Library& library, Index row) {
  const double duration = library.value(schema::duration, row);
  const double start = library.value(schema::sound_start, row);
  const double sound = library.value(schema::sound_duration, row);
  const render::Axis time =
      render::time_axis(start, start + (sound > 0 ? sound : std::max(duration, 1.0)));
  const render::BeatMarks marks{
      .bpm = library.value(schema::tempo, row),
      .beats_per_bar = static_cast<int>(library.value(schema::beats_per_bar, row)),
      .beat_unit = stored_beat_unit(library, row),
      .swing = library.value(schema::swing, row),
      .uncertain = library.value(schema::tempo_confidence, row) < rhythm::least_sure_confidence};
  const std::string key = library.value(schema::key, row);
  render::KeyTimeline keys{
      .key = tonal::parse_key(key).value_or(tonal::unknown_key),
      .start_seconds = start,
      .seconds = time.range.to - start,
      .uncertain = library.value(schema::key_confidence, row) < tonal::least_sure_confidence};
  for (const float each : library.of_song(schema::key_sequence, row)) {
    keys.sequence.push_back(each >= 0 && each < tonal::key_count ? static_cast<int>(each)
                                                                 : tonal::unknown_key);
  }

  const render::Picture matrix = render::plot_picture_around(
      render::similarity_plot(scaled_bytes(library, schema::ssm, row, -1, 1), time,
                              "Of MFCCs, averaged over blocks"),
      sheet_matrix_side, sheet_matrix_side);
  const auto below = [&](render::Plot plot) {
    return render::plot_picture(std::move(plot), matrix.width, sheet_plot_height);
  };
  const double lag_seconds = library.get(schema::lag_seconds, 1);
  std::vector<float> beat_spectrum = library.of_song(schema::beat_spectrum, row);
  // Longer lags rest on too little of a short song.
  while (lag_seconds * static_cast<double>(beat_spectrum.size()) > keys.seconds * 2 / 3 &&
         beat_spectrum.size() > 2) {
    beat_spectrum.pop_back();
  }
  std::vector<render::Picture> rows = {
      render::picture_row({matrix, render::key_discs_picture(keys, matrix.width, matrix.height)}),
      render::picture_row(
          {below(render::pitch_class_plot(scaled_bytes(library, schema::chroma, row, 0, 1), time)),
           below(render::timbre_plot(library.of_song(schema::mean, row),
                                     library.of_song(schema::covariance, row)))}),
      render::plot_picture(render::beat_spectrum_plot(beat_spectrum, {}, lag_seconds, marks),
                           2 * matrix.width, sheet_plot_height)};
  if (has_annotations(library, row)) {
    rows.insert(rows.begin() + 1,
                render::plot_picture(render::beats_plot(beat_marks_of(library, row), time,
                                                        section_marks_of(library, row)),
                                     2 * matrix.width, sheet_plot_height));
  }

  std::vector<std::string> facts = {library.value(schema::artist, row),
                                    library.value(schema::album, row), render::clock_text(duration),
                                    render::rhythm_caption(marks), render::whole_key_caption(keys)};
  std::erase(facts, "");
  return render::titled_picture(render::picture_column(rows), sheet_title(library, row),
                                join(facts, "  ·  "));
}

std::string song_sheet_stem(const library::Library& library, Index row) {
  constexpr std::size_t longest = 60;
  std::string stem = fmt::format("{:05}-", row);
  for (const char letter : lower_case(sheet_title(library, row))) {
    if (stem.size() >= longest) break;
    if ((letter >= 'a' && letter <= 'z') || (letter >= '0' && letter <= '9')) {
      stem += letter;
    } else if (stem.back() != '-') {
      stem += '-';
    }
  }
  if (stem.back() == '-') stem.pop_back();
  return stem;
}

}  // namespace sonatlas::views
