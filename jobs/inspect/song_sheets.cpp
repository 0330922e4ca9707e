#include "jobs/inspect/song_sheets.hpp"

#include <algorithm>
#include <cmath>

#include "base/error.hpp"
#include "base/text.hpp"
#include "engine/tonal/key.hpp"
#include "render/plot/layout.hpp"
#include "render/song/song_plots.hpp"
#include "render/tonal/key_discs.hpp"

namespace sonatlas::jobs {
namespace {

constexpr int sheet_matrix_side = 512;
constexpr int sheet_plot_height = 340;

// One row of a library. What an imported or older library lacks reads as empty.
class SheetSource {
 public:
  SheetSource(const store::Library& library, Index row) : library_(library), row_(row) {}

  std::vector<float> numbers(const std::string& name) const {
    return library_.has(name) ? library_.read<float>(name, row_, 1) : std::vector<float>{};
  }
  double number(const std::string& name) const {
    const std::vector<float> values = numbers(name);
    return values.empty() ? 0 : values[0];
  }
  std::string text(const std::string& name) const {
    return library_.has(name) ? library_.texts(name, row_, 1).at(0) : "";
  }
  // Of a dataset of bytes with three axes, with 0 and 255 as `low` and `high`.
  Matrix table(const std::string& name, float low, float high) const {
    if (!library_.has(name)) return {};
    const Shape shape = library_.info(name).shape;
    if (shape.size() != 3) fail("{}: {} should have three axes", library_.path().string(), name);
    Matrix values(shape[1], shape[2]);
    const std::vector<float> bytes = numbers(name);
    std::transform(bytes.begin(), bytes.end(), values.data(),
                   [&](float byte) { return std::lerp(low, high, byte / 255); });
    return values;
  }
  std::string title() const {
    const std::string given = text("/songs/title");
    return given.empty() ? Path(text("/songs/path")).stem().string() : given;
  }

 private:
  const store::Library& library_;
  Index row_;
};

}  // namespace

render::Picture song_sheet_picture(const store::Library& library, Index row) {
  const SheetSource song(library, row);
  const double duration = song.number("/songs/duration");
  const double start = song.number("/songs/sound_start");
  const double sound = song.number("/songs/sound_duration");
  const render::Axis time =
      render::time_axis(start, start + (sound > 0 ? sound : std::max(duration, 1.0)));
  const render::BeatMarks marks{
      .bpm = song.number("/songs/tempo"),
      .beats_per_bar = static_cast<int>(song.number("/songs/beats_per_bar")),
      .swing = song.number("/songs/swing")};
  const std::string key = song.text("/songs/key");
  render::KeyTimeline keys{.key = tonal::parse_key(key).value_or(tonal::unknown_key),
                           .start_seconds = start,
                           .seconds = time.range.to - start};
  for (const float each : song.numbers("/tonal/key_sequence")) {
    keys.sequence.push_back(each >= 0 && each < tonal::key_count ? static_cast<int>(each)
                                                                 : tonal::unknown_key);
  }

  const render::Picture matrix =
      render::plot_picture_around(render::similarity_plot(song.table("/structure/ssm", -1, 1), time,
                                                          "Of MFCCs, averaged over blocks"),
                                  sheet_matrix_side, sheet_matrix_side);
  const auto below = [&](render::Plot plot) {
    return render::plot_picture(std::move(plot), matrix.width, sheet_plot_height);
  };
  const double lag_seconds = library.number_attribute("/rhythm/beat_spectrum", "lag_seconds", 1);
  std::vector<float> beat_spectrum = song.numbers("/rhythm/beat_spectrum");
  // Longer lags rest on too little of a short song.
  while (lag_seconds * static_cast<double>(beat_spectrum.size()) > keys.seconds * 2 / 3 &&
         beat_spectrum.size() > 2) {
    beat_spectrum.pop_back();
  }
  const render::Picture sheet = render::picture_column(
      {render::picture_row({matrix, render::key_discs_picture(keys, matrix.width, matrix.height)}),
       render::picture_row(
           {below(render::pitch_class_plot(song.table("/tonal/chroma", 0, 1), time)),
            below(render::timbre_plot(song.numbers("/timbre/mean"),
                                      song.numbers("/timbre/covariance")))}),
       render::plot_picture(render::beat_spectrum_plot(beat_spectrum, {}, lag_seconds, marks),
                            2 * matrix.width, sheet_plot_height)});

  std::vector<std::string> facts = {song.text("/songs/artist"), song.text("/songs/album"),
                                    render::clock_text(duration), render::rhythm_text(marks),
                                    key.empty() ? "key unknown" : key};
  std::erase(facts, "");
  return render::titled_picture(sheet, song.title(), join(facts, "  ·  "));
}

std::string song_sheet_stem(const store::Library& library, Index row) {
  constexpr std::size_t longest = 60;
  std::string stem = fmt::format("{:05}-", row);
  for (const char letter : lower_case(SheetSource(library, row).title())) {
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

}  // namespace sonatlas::jobs
