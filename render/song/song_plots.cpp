#include "render/song/song_plots.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "base/text.hpp"
#include "engine/tonal/key.hpp"
#include "render/plot/layers.hpp"

namespace sonatlas::render {
namespace {

// Up to this lag frames overlap, and the beat spectrum is high whatever the music.
constexpr double overlap_lag_seconds = 0.1;

// From one share of the values to another, judged by at most some 50,000 of them.
AxisRange quantile_range(std::span<const float> values, double low, double high) {
  std::vector<float> sample;
  const std::size_t stride = values.size() / 50000 | 1U;
  for (std::size_t i = 0; i < values.size(); i += stride) sample.push_back(values[i]);
  if (sample.empty()) return {};
  std::sort(sample.begin(), sample.end());
  const auto at = [&](double share) {
    return sample[static_cast<std::size_t>(share * static_cast<double>(sample.size() - 1))];
  };
  // No narrower than this, or rounding noise would look like structure.
  return {at(low), std::max<double>(at(high), at(low) + 0.1)};
}

Matrix transposed_table(const Matrix& table) {
  Matrix out(table.cols(), table.rows());
  for (Index i = 0; i < table.rows(); ++i) {
    for (Index j = 0; j < table.cols(); ++j) out(j, i) = table(i, j);
  }
  return out;
}

LineLayer even_line(std::span<const float> values, double start, double step) {
  LineLayer line{.y = {values.begin(), values.end()}};
  for (std::size_t i = 0; i < values.size(); ++i)
    line.x.push_back(start + step * static_cast<double>(i));
  return line;
}

// No two letters share one. The labels' first colours are too like the series'.
Color section_color(Index kind) { return kind < 8 ? series_color(kind) : label_color(kind + 2); }

bool swings(const BeatMarks& marks) { return marks.swing >= 0.55; }

void add_beat_rules(Plot& plot, const BeatMarks& marks) {
  if (marks.bpm <= 0) return;
  const double quarter = 60 / marks.bpm;
  const double beat = quarter * 4 / marks.beat_unit;
  const double bar = beat * marks.beats_per_bar;
  RuleLayer beats{.color = muted_color.with_alpha(0.55), .dashes = 0, .label = "Beats"};
  RuleLayer bars{.color = accent_color, .dashes = 0, .label = "Bars"};
  RuleLayer off_beats{.color = series_color(2).with_alpha(0.8), .label = "Swung off-beats"};
  constexpr int most_rules = 64;
  for (int k = 1; k <= most_rules; ++k) {
    if (k * beat < plot.x.range.to) beats.at.push_back({k * beat, std::to_string(k)});
    if (bar > 0 && k * bar < plot.x.range.to) bars.at.push_back({k * bar, ""});
  }
  if (swings(marks))
    off_beats.at = {{(3 - marks.swing) * quarter, ""}, {(2 + marks.swing) * quarter, ""}};
  for (RuleLayer* rules : {&beats, &bars, &off_beats}) plot.layers.emplace_back(std::move(*rules));
}

}  // namespace

Plot similarity_plot(Matrix cosines, const Axis& axis, std::string subtitle, AxisRange scale) {
  if (scale.empty()) scale = quantile_range(cosines.flat(), 0.005, 0.995);
  Plot plot{.title = "Self-similarity", .subtitle = std::move(subtitle), .x = axis, .y = axis};
  plot.y.range = {axis.range.to, axis.range.from};
  plot.layers.emplace_back(HeatLayer{.values = std::move(cosines),
                                     .x = axis.range,
                                     .y = axis.range,
                                     .scale = scale,
                                     .scale_label = "Cosine similarity"});
  return plot;
}

std::string rhythm_text(const BeatMarks& marks) {
  if (marks.bpm <= 0) return "tempo unknown";
  std::vector<std::string> parts;
  if (marks.beats_per_bar > 0) {
    parts.push_back(fmt::format("{} beats a bar", marks.beats_per_bar));
    if (marks.beat_unit != 4) {
      parts.back() += fmt::format(" ({}/{})", marks.beats_per_bar, marks.beat_unit);
    }
  }
  if (swings(marks)) {
    parts.push_back(
        fmt::format("swung {:.0f}:{:.0f}", 100 * marks.swing, 100 - std::rint(100 * marks.swing)));
  } else if (marks.swing > 0) {
    parts.emplace_back("straight");
  }
  const std::string tempo = fmt::format("{:.1f} BPM{}", marks.bpm, marks.uncertain ? "?" : "");
  return parts.empty() ? tempo : tempo + (marks.uncertain ? " " : ", ") + join(parts, ", ");
}

std::string rhythm_caption(const BeatMarks& marks) {
  return rhythm_text(marks) + (marks.uncertain && marks.bpm > 0 ? " (uncertain)" : "");
}

Plot beat_spectrum_plot(std::span<const float> diagonal_means,
                        std::span<const float> autocorrelation, double lag_seconds,
                        const BeatMarks& marks) {
  LineLayer sums = even_line(diagonal_means, 0, lag_seconds);
  sums.label = "Diagonal sums";
  LineLayer products = even_line(autocorrelation, 0, lag_seconds);
  products.color = series_color(1);
  products.width = 1.2;
  if (!autocorrelation.empty()) products.label = "Autocorrelation of the matrix";
  DataExtent extent;
  extent.add(0);
  extent.add(0.1);
  for (const LineLayer* line : {&sums, &products}) {
    for (std::size_t i = 0; i < line->x.size(); ++i) {
      if (line->x[i] >= overlap_lag_seconds) extent.add(line->y[i]);
    }
  }
  const double span = extent.high - extent.low;
  Plot plot{.title = "Beat spectrum",
            .subtitle = rhythm_caption(marks),
            .x = {.label = "Lag (s)", .range = {0, sums.x.empty() ? 1 : sums.x.back()}},
            .y = {.label = "Mean similarity",
                  .range = {extent.low - 0.06 * span, extent.high + 0.14 * span}},
            .grid = marks.bpm <= 0};
  add_beat_rules(plot, marks);
  plot.layers.emplace_back(std::move(products));
  plot.layers.emplace_back(std::move(sums));
  return plot;
}

SpanLayer section_spans(const std::vector<SectionMark>& sections) {
  SpanLayer layer;
  std::vector<std::string> letters;
  for (const auto& [start, end, letter] : sections) {
    const auto kind = std::ranges::find(letters, letter) - letters.begin();
    if (kind == std::ssize(letters)) letters.push_back(letter);
    layer.spans.push_back({start, end, section_color(kind), letter});
  }
  return layer;
}

Plot beat_spectrogram_plot(const Matrix& spectra, double lag_seconds, const Axis& time,
                           double window_seconds, const std::vector<SectionMark>& sections) {
  Matrix by_lag = transposed_table(spectra);
  const double last_lag = lag_seconds * static_cast<double>(by_lag.rows() - 1);
  const Index skipped =
      std::min(by_lag.rows() - 1, static_cast<Index>(3 * overlap_lag_seconds / lag_seconds));
  // Only the peaks are of interest, so the troughs between them are all dark.
  const AxisRange scale{
      0, quantile_range(by_lag.flat().subspan(skipped * by_lag.cols()), 0.5, 0.995).to};
  Plot plot{.title = "Beat spectrogram",
            .subtitle =
                fmt::format("The beat spectrum of the {:.3g} s around each moment", window_seconds),
            .x = time,
            .y = {.label = "Lag (s)", .range = {0, last_lag}}};
  plot.layers.emplace_back(HeatLayer{.values = std::move(by_lag),
                                     .x = time.range,
                                     .y = {-lag_seconds / 2, last_lag + lag_seconds / 2},
                                     .scale = scale,
                                     .scale_label = "Mean similarity"});
  SpanLayer spans = section_spans(sections);
  spans.tinted = false;
  plot.layers.emplace_back(std::move(spans));
  return plot;
}

Plot novelty_plot(std::span<const float> novelty, const Axis& time,
                  const std::vector<SectionMark>& sections) {
  const double steps = std::max(static_cast<double>(novelty.size()) - 1, 1.0);
  LineLayer line = even_line(novelty, time.range.from, (time.range.to - time.range.from) / steps);
  line.color = ink_color;
  line.width = 1.4;
  line.label = "Novelty";
  double peak = 0.1;
  for (const double value : line.y) peak = std::max(peak, value);
  RuleLayer edges{.color = muted_color, .label = "Section boundaries"};
  for (std::size_t i = 1; i < sections.size(); ++i)
    edges.at.push_back({sections[i].start_seconds, ""});
  Plot plot{.title = "Novelty and sections",
            .subtitle = "How much timbre and harmony change; sections with one letter are alike",
            .x = time,
            .y = {.label = "Novelty", .range = {0, 1.05 * peak}},
            .grid = false};
  plot.layers.emplace_back(std::move(edges));
  plot.layers.emplace_back(section_spans(sections));
  plot.layers.emplace_back(std::move(line));
  return plot;
}

Plot pitch_class_plot(const Matrix& chroma, const Axis& time) {
  Plot plot{.title = "Chroma",
            .subtitle = "The weight of each pitch class over time",
            .x = time,
            .y = {.label = "Pitch class"}};
  for (int i = 0; i < 12; ++i) plot.y.ticks.push_back({i + 0.5, tonal::tonic_name(i)});
  plot.layers.emplace_back(
      HeatLayer{.values = transposed_table(chroma),
                .x = time.range,
                .y = {0, 12},
                .scale = {0, std::min(quantile_range(chroma.flat(), 0, 0.995).to, 1.0)},
                .scale_label = "Weight"});
  return plot;
}

Plot timbre_plot(std::span<const float> mean, std::span<const float> covariance) {
  BarLayer means{.width = 0.4, .label = "Mean"};
  BarLayer deviations{.width = 0.4, .colors = {series_color(1)}, .label = "Standard deviation"};
  Plot plot{.title = "Timbre",
            .subtitle = "The Gaussian of the MFCCs, without the 0th",
            .x = {.label = "Cepstral coefficient"},
            .y = {.label = "Log magnitude"}};
  for (std::size_t i = 1; i < mean.size() && i * (mean.size() + 1) < covariance.size(); ++i) {
    const auto place = static_cast<double>(i);
    means.x.push_back(place - 0.2);
    means.heights.push_back(mean[i]);
    deviations.x.push_back(place + 0.2);
    deviations.heights.push_back(std::sqrt(covariance[i * (mean.size() + 1)]));
    if (mean.size() <= 20 || i % 2 == 0) plot.x.ticks.push_back({place, std::to_string(i)});
  }
  plot.layers.emplace_back(std::move(means));
  plot.layers.emplace_back(std::move(deviations));
  return plot;
}

}  // namespace sonatlas::render
