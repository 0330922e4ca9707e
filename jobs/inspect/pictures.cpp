#include <algorithm>

#include "base/progress.hpp"
#include "base/text.hpp"
#include "engine/structure/similarity.hpp"
#include "jobs/inspect/outputs.hpp"
#include "render/plot/large_heat_map.hpp"
#include "render/plot/layout.hpp"
#include "render/song/beat_plots.hpp"

namespace sonatlas::jobs {
namespace {

constexpr int wide_plot_width = 1300;
constexpr int overview_matrix_side = 600;

render::Axis sound_axis(const Performance& performance) {
  return render::time_axis(performance.start_seconds(), performance.end_seconds());
}

std::string matrix_subtitle(const Performance& performance, const std::string& feature,
                            Index cells) {
  const char* name = feature == "mfcc"       ? "MFCCs"
                     : feature == "spectrum" ? "Log-mel spectrum"
                                             : "Chroma";
  return fmt::format("{}, {:.3g} s a cell  ·  {}", name,
                     performance.extent.sound_seconds / static_cast<double>(cells),
                     performance.title);
}

// The plots of one inspection, each made afresh for whichever picture wants it.
class InspectionPlots {
 public:
  explicit InspectionPlots(const Inspection& inspection)
      : performance_(inspection.performance),
        study_(inspection.study),
        matrices_(inspection.matrices),
        time_(sound_axis(inspection.performance)) {
    for (const rhythm::Beat& beat : study_.rhythm.beats)
      beats_.push_back({beat.seconds, beat.position});
    for (const auto [start, end, kind] : study_.sections) {
      sections_.push_back({start, end, structure::section_letter(kind)});
    }
  }

  render::Plot similarity(const Performance& performance, const Matrix& cosines) const {
    return render::similarity_plot(cosines, sound_axis(performance),
                                   matrix_subtitle(performance, matrices_.feature, cosines.rows()));
  }

  render::Plot notes(Index count) const {
    const bool exact = matrices_.note_similarity.rows() == count;
    render::Plot plot = render::similarity_plot(
        matrices_.note_similarity,
        {.label = "Note number", .range = {0.5, static_cast<double>(count) + 0.5}},
        "Bright where two notes have the same pitch  ·  " + performance_.title,
        exact ? render::AxisRange{0, 1} : render::AxisRange{});
    plot.title = "Self-similarity of the notes";
    std::get<render::HeatLayer>(plot.layers[0]).scale_label =
        exact ? "Same pitch" : "Share of pairs with the same pitch";
    return plot;
  }

  render::Plot beat_spectrum() const {
    // Longer lags rest on too little of a short song.
    const auto lags = static_cast<std::size_t>(std::min(
        std::ssize(matrices_.matrix_autocorrelation), matrices_.sounding_frames * 2 / 3 + 1));
    return render::beat_spectrum_plot(std::span(study_.rhythm.beat_spectrum).first(lags),
                                      std::span(matrices_.matrix_autocorrelation).first(lags),
                                      performance_.frames.hop_seconds, beat_marks(study_));
  }

  render::Plot beat_spectrogram() const {
    return render::beat_spectrogram_plot(matrices_.beat_spectrogram,
                                         performance_.frames.hop_seconds, time_,
                                         matrices_.window_seconds, sections_);
  }

  render::Plot novelty() const { return render::novelty_plot(study_.novelty, time_, sections_); }

  render::Plot beats() const { return render::beats_plot(beats_, time_, sections_); }

  render::Plot close_beats() const {
    constexpr double shown_seconds = 12;
    const double start = performance_.start_seconds();
    const double middle = beats_.empty() ? start : beats_[beats_.size() / 2].seconds;
    const double to = std::min(std::max(middle + shown_seconds / 2, start + shown_seconds),
                               performance_.end_seconds());
    return render::close_beats_plot(beats_, matrices_.mean_rises, start,
                                    performance_.frames.hop_seconds,
                                    render::time_axis(std::max(to - shown_seconds, start), to));
  }

  // The plots over time stand under one another, with their axes in line.
  render::Picture overview() const {
    constexpr int side = overview_matrix_side;
    const render::Picture matrix =
        render::plot_picture_around(similarity(performance_, matrices_.similarity), side, side);
    const int half = matrix.width;
    const KeyStudy found = key_study(performance_, study_);
    render::KeyTimeline keys = found.timeline;
    keys.title.clear();
    const auto wide = [&](render::Plot plot, int height) {
      return render::plot_picture_around(std::move(plot), half + side, height);
    };
    const render::Picture sheet = render::picture_column(
        {render::picture_row({matrix, render::key_discs_picture(keys, half, matrix.height)}),
         wide(novelty(), 150), wide(beats(), 150), wide(beat_spectrogram(), 260),
         key_chroma_picture(found, 2 * half, 340), wide(beat_spectrum(), 200),
         key_path_picture(keys, 2 * half, 640)});
    std::vector<std::string> facts = {
        performance_.artist, performance_.album, render::clock_text(performance_.extent.seconds),
        render::rhythm_caption(beat_marks(study_)), render::whole_key_caption(keys)};
    std::erase(facts, "");
    return render::titled_picture(sheet, performance_.title, join(facts, "  ·  "));
  }

 private:
  const Performance& performance_;
  const SongStudy& study_;
  const SongMatrices& matrices_;
  render::Axis time_;
  std::vector<render::BeatMark> beats_;
  std::vector<render::SectionMark> sections_;
};

void write_full_picture(Context& context, const Inspection& inspection, const Path& path) {
  const Performance& performance = inspection.performance;
  const std::string& feature = inspection.matrices.feature;
  const structure::SelfSimilarity similarity =
      similarity_of(context.backend(), performance, feature);
  const auto side = static_cast<int>(similarity.size());
  render::save_large_heat_map(
      {render::similarity_plot({}, sound_axis(performance),
                               matrix_subtitle(performance, feature, side), {-1, 1}),
       side, side,
       [&](Index first, std::span<std::uint8_t> values) {
         similarity.rows_as_bytes(first, values);
       }},
      study::tile_rows(context.memory_bytes(), side), path);
}

}  // namespace

std::vector<std::string> write_inspection_pictures(Context& context, const Inspection& inspection) {
  const auto& [request, performance, other, study, matrices] = inspection;
  const InspectionPlots plots(inspection);
  std::vector<std::string> names;
  const auto save = [&](const std::string& stem, const render::Picture& picture) {
    throw_if_interrupted();
    render::save_png_and_svg(picture, inspection.request.folder / stem);
    names.insert(names.end(), {stem + ".png", stem + ".svg"});
  };
  // Small matrices are enlarged to where the lettering fits.
  const auto square = [&](render::Plot plot) {
    const Index cells = std::get<render::HeatLayer>(plot.layers[0]).values.rows();
    const int side =
        std::max(static_cast<int>(cells), std::clamp(inspection.request.size, 480, 800));
    return render::plot_picture_around(std::move(plot), side, side);
  };

  save("overview", plots.overview());
  save("self-similarity", square(plots.similarity(performance, matrices.similarity)));
  if (performance.score && !matrices.note_similarity.empty()) {
    save("self-similarity-notes", square(plots.notes(std::ssize(performance.score->notes))));
  }
  if (other != nullptr) {
    save("self-similarity-compared",
         render::picture_row({square(plots.similarity(performance, matrices.similarity)),
                              square(plots.similarity(*other, matrices.compared_similarity))}));
  }
  save("novelty", render::plot_picture(plots.novelty(), wide_plot_width, 380));
  save("beats",
       render::picture_column({render::plot_picture(plots.beats(), wide_plot_width, 380),
                               render::plot_picture(plots.close_beats(), wide_plot_width, 320)}));
  save("beat-spectrum", render::plot_picture(plots.beat_spectrum(), wide_plot_width, 440));
  save("beat-spectrogram", render::plot_picture(plots.beat_spectrogram(), wide_plot_width, 560));
  const KeyStudy keys = key_study(performance, study);
  save("chroma", key_chroma_picture(keys));
  save("keys", render::key_discs_picture(keys.timeline));
  save("keys-strip", render::key_strip_picture(keys.timeline));
  save("tonal-path", key_path_picture(keys.timeline));
  if (request.full)
    write_full_picture(context, inspection,
                       request.folder / names.emplace_back("self-similarity-full.png"));
  return names;
}

}  // namespace sonatlas::jobs
