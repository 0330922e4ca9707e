#include "render/tonal/space_figures.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <numbers>
#include <numeric>

#include "engine/tonal/key.hpp"
#include "render/plot/layout.hpp"
#include "render/plot/plot.hpp"
#include "render/text.hpp"
#include "render/tonal/key_style.hpp"

namespace sonatlas::render {
namespace {

// Where a view of the space puts a harmony.
using SpaceView = std::function<std::array<double, 2>(const HarmonyPoint&)>;
using HarmonyPoints = std::vector<HarmonyPoint>;

// Clockwise from the second axis of the pair, where C major lies, within 180 of `center_degrees`.
double polar_degrees(const HarmonyPoint& point, int first_axis, double center_degrees = 0) {
  const double degrees =
      std::atan2(point.at[first_axis], point.at[first_axis + 1]) * 180 / std::numbers::pi;
  // The nudge keeps a point exactly opposite on one side, whatever the rounding.
  return center_degrees + std::remainder(degrees - center_degrees - 1e-3, 360);
}

Axis dimension_axis(int axis) {
  return {.label = fmt::format("Dimension {} (Lerdahl's steps)", axis + 1)};
}

Axis angle_axis(int first_axis, double center_degrees = 0) {
  Axis axis{.label = fmt::format("Angle in dimensions {} and {} (degrees)", first_axis + 1,
                                 first_axis + 2),
            .range = {center_degrees - 195, center_degrees + 195}};
  for (int degrees = -360; degrees <= 360; degrees += 60) {
    if (std::abs(degrees - center_degrees) > 195) continue;
    axis.ticks.push_back({static_cast<double>(degrees),
                          fmt::format("{}{}", degrees < 0 ? "−" : "", std::abs(degrees))});
  }
  return axis;
}

std::array<double, 2> fifths_view(const HarmonyPoint& point) { return {point.at[0], point.at[1]}; }

HarmonyPoints harmonies_where(HarmonyPoints points,
                              const std::function<bool(const HarmonyPoint&)>& wanted) {
  std::erase_if(points, [&](const HarmonyPoint& point) { return !wanted(point); });
  return points;
}

HarmonyPoints in_major_keys(const HarmonyPoints& points) {
  return harmonies_where(points, [](const HarmonyPoint& p) { return !tonal::is_minor(p.region); });
}

// Every harmony as a dot in its key's colour, and the tonic chords larger and named.
Plot harmony_plot(Plot plot, const HarmonyPoints& points, const SpaceView& view) {
  ScatterLayer chords{.label = "Other chords, by key"};
  ScatterLayer majors{.label = "Major keys' tonics"};
  ScatterLayer minors{.label = "Minor keys' tonics"};
  for (const HarmonyPoint& point : points) {
    const auto [x, y] = view(point);
    const Color color = key_color(point.region);
    if (point.tonic) {
      (tonal::is_minor(point.region) ? minors : majors)
          .points.push_back({x, y, color, 6, key_symbol(point.region)});
    } else {
      chords.points.push_back({x, y, color.with_alpha(0.5), 2.6, {}});
    }
  }
  plot.layers = {std::move(chords), std::move(majors), std::move(minors)};
  return plot;
}

Plot dimension_histogram(const HarmonyPoints& points, int axis, std::string title) {
  constexpr int bins = 31;
  double reach = 1e-6;
  for (const HarmonyPoint& point : points)
    reach = std::max(reach, 1.001 * std::abs(point.at[axis]));
  const double step = 2 * reach / bins;
  BarLayer all{.heights = std::vector<double>(bins),
               .width = 0.9 * step,
               .colors = {series_color(1)},
               .label = "Minor keys"};
  for (int bin = 0; bin < bins; ++bin) all.x.push_back((bin + 0.5) * step - reach);
  BarLayer major = all;  // drawn in front, so that the two look stacked
  major.colors = {series_color(0)};
  major.label = "Major keys";
  for (const HarmonyPoint& point : points) {
    const auto bin = static_cast<int>((point.at[axis] + reach) / step);
    ++all.heights[bin];
    if (!tonal::is_minor(point.region)) ++major.heights[bin];
  }
  return {.title = std::move(title),
          .x = dimension_axis(axis),
          .y = {.label = "Harmonies"},
          .layers = {std::move(all), std::move(major)}};
}

Plot chords_of_c_major(const HarmonyPoints& points, int axis, std::string title) {
  constexpr std::array<std::string_view, 6> names = {"I", "ii", "iii", "IV", "V", "vi"};
  ScatterLayer diatonic{.label = "Diatonic chords of C major"};
  ScatterLayer altered{.label = "Altered chords"};
  for (const HarmonyPoint& point : points) {
    if (point.region != tonal::make_key(0, false)) continue;
    const double degrees = polar_degrees(point, 0);
    if (std::find(names.begin(), names.end(), point.numeral) != names.end()) {
      diatonic.points.push_back({degrees, point.at[axis], series_color(0), 5, point.numeral});
    } else {
      altered.points.push_back({degrees, point.at[axis], series_color(1).with_alpha(0.6), 3, {}});
    }
  }
  return {.title = std::move(title),
          .x = {.label = angle_axis(0).label},
          .y = dimension_axis(axis),
          .layers = {std::move(altered), std::move(diatonic)}};
}

// The wave through the major keys' tonics in one of the dimensions 3 and 4.
LineLayer spiral_wave(const HarmonyPoints& points, int axis) {
  const auto tonic =
      std::find_if(points.begin(), points.end(), [](const auto& p) { return p.tonic; });
  const double radius = std::hypot(tonic->at[2], tonic->at[3]);
  LineLayer wave{.color = series_color(axis - 2).with_alpha(0.6)};
  for (int degrees = -180; degrees <= 180; degrees += 2) {
    const double turned = 3 * degrees * std::numbers::pi / 180;
    wave.x.push_back(degrees);
    wave.y.push_back(radius * (axis == 2 ? std::sin(turned) : std::cos(turned)));
  }
  return wave;
}

void draw_variance_bar(cairo_t* cairo, const PlotArea& area, const std::vector<double>& shares,
                       double middle) {
  double from = 0;
  for (Index axis = 0; axis < std::ssize(shares); ++axis) {
    const double left = area.x(from);
    from += 100 * shares[axis];
    const double width = area.x(from) - left;
    set_color(cairo, axis < 4 ? series_color(axis) : muted_color.with_alpha(0.55));
    cairo_rectangle(cairo, left, area.y(middle + 0.3), width - (width > 3 ? 1 : 0),
                    area.y(middle - 0.3) - area.y(middle + 0.3));
    cairo_fill(cairo);
    if (width < 38) continue;
    draw_text(cairo, fmt::format("{:.1f}%", 100 * shares[axis]), left + width / 2,
              area.y(middle) + 4,
              {.size = 12, .color = rgb(0xFFFFFF), .align = Align::center, .bold = true});
  }
}

constexpr double path_arrow_width = 1.6;

// Bowed to its left, so that the way there and the way back stay apart.
void draw_path_arrow(cairo_t* cairo, std::array<double, 2> from, std::array<double, 2> to,
                     double bow) {
  const double bend_x = (from[0] + to[0]) / 2 + bow * (to[1] - from[1]);
  const double bend_y = (from[1] + to[1]) / 2 - bow * (to[0] - from[0]);
  const double heading = std::atan2(to[1] - bend_y, to[0] - bend_x);
  const double tip_x = to[0] - 7 * std::cos(heading), tip_y = to[1] - 7 * std::sin(heading);
  cairo_set_line_width(cairo, path_arrow_width);
  cairo_move_to(cairo, from[0], from[1]);
  cairo_curve_to(cairo, bend_x, bend_y, bend_x, bend_y, tip_x, tip_y);
  cairo_stroke(cairo);
  cairo_move_to(cairo, tip_x, tip_y);
  for (const double side : {-0.38, 0.38}) {
    cairo_line_to(cairo, tip_x - 9 * std::cos(heading + side),
                  tip_y - 9 * std::sin(heading + side));
  }
  cairo_fill(cairo);
}

struct KeyMove {
  int from = 0;
  int to = 0;
  double seconds = 0;
  Color color;
};

std::vector<KeyMove> key_moves(const KeyTimeline& timeline) {
  std::vector<KeyMove> moves;
  int previous = tonal::unknown_key;
  for (std::size_t i = 0; i < timeline.sequence.size(); ++i) {
    const int key = timeline.sequence[i];
    if (key < 0 || key >= tonal::key_count || key == previous) continue;
    const double share = static_cast<double>(i) / static_cast<double>(timeline.sequence.size());
    if (previous != tonal::unknown_key) {
      moves.push_back({previous, key, timeline.start_seconds + share * timeline.seconds,
                       map_color(ColorMap::ember, 0.05 + 0.7 * share)});
    }
    previous = key;
  }
  return moves;
}

// The first move, the middle one and the last.
std::vector<LegendEntry> moves_legend(const std::vector<KeyMove>& moves, int decimals) {
  std::vector<LegendEntry> legend;
  for (std::size_t i = 0; i < moves.size(); ++i) {
    if (i != 0 && i != moves.size() / 2 && i + 1 != moves.size()) continue;
    legend.push_back({"Move at " + clock_text(moves[i].seconds, decimals),
                      {moves[i].color},
                      LegendMark::line,
                      path_arrow_width});
  }
  return legend;
}

Plot key_path_plot(Plot plot, const KeyTimeline& timeline, const HarmonyPoints& points,
                   const SpaceView& view) {
  const std::vector<int>& keys = timeline.sequence;
  const auto slices = static_cast<double>(std::max<std::size_t>(keys.size(), 1));
  std::array<std::array<double, 2>, tonal::key_count> places{};
  ScatterLayer chords{.label = "Other chords"};
  ScatterLayer stays{.label = "Area: time in the key"};
  ScatterLayer tonics{.label = "Tonics"};
  for (const HarmonyPoint& point : points) {
    const auto [x, y] = view(point);
    const Color color = key_color(point.region);
    if (!point.tonic) {
      chords.points.push_back({x, y, color.with_alpha(0.16), 2, {}});
      continue;
    }
    places[point.region] = {x, y};
    tonics.points.push_back({x, y, color, 4, key_symbol(point.region)});
    const double share =
        static_cast<double>(std::count(keys.begin(), keys.end(), point.region)) / slices;
    if (share > 0) stays.points.push_back({x, y, color.with_alpha(0.4), 36 * std::sqrt(share), {}});
  }
  const std::vector<KeyMove> moves = key_moves(timeline);
  const auto arrows = [moves, places](cairo_t* cairo, const PlotArea& area) {
    const auto pixel = [&](int key) {
      return std::array{area.x(places[key][0]), area.y(places[key][1])};
    };
    Array2<int> travelled(tonal::key_count, tonal::key_count);
    for (const KeyMove& move : moves) {
      set_color(cairo, move.color);
      draw_path_arrow(cairo, pixel(move.from), pixel(move.to),
                      0.15 + 0.08 * travelled(move.from, move.to)++);
    }
  };
  plot.layers = {std::move(chords), std::move(stays), CustomLayer{arrows}, std::move(tonics)};
  plot.legend = moves_legend(moves, timeline.seconds < 2 * slices ? 1 : 0);
  return plot;
}

}  // namespace

Picture variance_figure(const std::vector<double>& scaled, const std::vector<double>& unfolded,
                        int neighbors) {
  const auto in_four = [](const std::vector<double>& shares) {
    return 100 * std::accumulate(shares.begin(),
                                 shares.begin() + std::min<Index>(4, std::ssize(shares)), 0.0);
  };
  Plot plot{.title = "Variance by dimension",
            .subtitle = fmt::format("Four dimensions hold {:.1f}% after scaling (MDS), and {:.1f}% "
                                    "after unfolding (MVU) with neighbourhoods of {}",
                                    in_four(scaled), in_four(unfolded), neighbors),
            .x = {.label = "Share of the variance (%)", .range = {0, 100}},
            .y = {.label = "Method", .range = {-0.5, 1.5}, .ticks = {{0, "MDS"}, {1, "MVU"}}},
            .grid = false};
  plot.layers.emplace_back(CustomLayer{[scaled, unfolded](cairo_t* cairo, const PlotArea& area) {
    draw_variance_bar(cairo, area, scaled, 0);
    draw_variance_bar(cairo, area, unfolded, 1);
  }});
  for (int axis = 0; axis < 4; ++axis) {
    plot.legend.push_back(
        {fmt::format("Dimension {}", axis + 1), {series_color(axis)}, LegendMark::box});
  }
  plot.legend.push_back({"Further dimensions", {muted_color.with_alpha(0.55)}, LegendMark::box});
  return plot_picture(std::move(plot), 1100, 320);
}

Picture scaling_figure(const HarmonyPoints& points) {
  const HarmonyPoints major = in_major_keys(points);
  const Plot circle = harmony_plot({.title = "(a) The circle of fifths",
                                    .x = dimension_axis(0),
                                    .y = dimension_axis(1),
                                    .equal_units = true},
                                   major, fifths_view);
  Plot spiral{.title = "(b) Three turns of a spiral to one of the circle",
              .x = angle_axis(0),
              .y = {.label = "Coordinate (Lerdahl's steps)"}};
  for (const int axis : {2, 3}) {
    ScatterLayer layer;
    const Color color = series_color(axis - 2);
    for (const HarmonyPoint& point : major) {
      layer.points.push_back({polar_degrees(point, 0), point.at[axis],
                              color.with_alpha(point.tonic ? 1 : 0.3), point.tonic ? 5.0 : 2.6,
                              point.tonic ? key_symbol(point.region) : ""});
    }
    spiral.layers.emplace_back(spiral_wave(major, axis));
    spiral.layers.emplace_back(std::move(layer));
    spiral.legend.push_back({fmt::format("Dimension {}", axis + 1), {color}, LegendMark::dot, 5});
  }
  const auto both = [](double alpha) {
    return std::vector{series_color(0).with_alpha(alpha), series_color(1).with_alpha(alpha)};
  };
  spiral.legend.push_back({"Chords other than tonics", both(0.3), LegendMark::dot, 2.6});
  spiral.legend.push_back({"An exact spiral", both(0.6), LegendMark::line, LineLayer().width});
  const Plot torus =
      harmony_plot({.title = "(c) The torus, cut open",
                    .subtitle = "Major thirds run across, and minor thirds diagonally",
                    .x = angle_axis(0),
                    .y = angle_axis(2)},
                   major, [](const HarmonyPoint& p) {
                     return std::array{polar_degrees(p, 0), polar_degrees(p, 2)};
                   });
  return titled_picture(
      picture_column({picture_row({plot_picture(circle, 600, 600), plot_picture(spiral, 800, 600)}),
                      plot_picture(torus, 1400, 560)}),
      "Tonal pitch space by multidimensional scaling", "The harmonies of the twelve major keys");
}

Picture unfolding_figure(const HarmonyPoints& points, int neighbors) {
  const Plot circle = harmony_plot({.title = "(a) The leading dimensions, major keys",
                                    .x = dimension_axis(0),
                                    .y = dimension_axis(1),
                                    .equal_units = true},
                                   in_major_keys(points), fifths_view);
  // Seen obliquely, so that both dimensions show.
  const Plot network =
      harmony_plot({.title = "(d) The keys' tonics around the circle",
                    .x = angle_axis(0),
                    .y = {.label = "Dimension 4, plus a third of dimension 3"}},
                   harmonies_where(points, [](const HarmonyPoint& p) { return p.tonic; }),
                   [](const HarmonyPoint& p) {
                     return std::array{polar_degrees(p, 0), p.at[3] + p.at[2] / 3};
                   });
  const auto panel = [](const Plot& plot) { return plot_picture(plot, 520, 520); };
  return titled_picture(
      picture_grid(
          {panel(circle), panel(dimension_histogram(points, 2, "(b) The third dimension")),
           panel(dimension_histogram(points, 3, "(c) The fourth dimension")), panel(network),
           panel(chords_of_c_major(points, 2, "(e) Chords in the third dimension")),
           panel(chords_of_c_major(points, 3, "(f) Chords in the fourth dimension"))},
          3),
      "Tonal pitch space by maximum variance unfolding",
      fmt::format("{} harmonies, with neighbourhoods of {}", points.size(), neighbors));
}

Picture key_path_figure(const KeyTimeline& timeline, const HarmonyPoints& points, int width,
                        int height) {
  // The torus is cut open opposite the piece's key, so that few arrows cross the cut.
  const auto home = std::find_if(points.begin(), points.end(), [&](const HarmonyPoint& point) {
    return point.tonic && point.region == timeline.key;
  });
  const double across = home == points.end() ? 0 : polar_degrees(*home, 0);
  const double up = home == points.end() ? 0 : polar_degrees(*home, 2);
  const Plot circle = key_path_plot(
      {.title = "Path of keys: the circle of fifths",
       .subtitle = timeline.title.empty() ? "The first two dimensions" : timeline.title,
       .x = dimension_axis(0),
       .y = dimension_axis(1),
       .equal_units = true},
      timeline, points, fifths_view);
  const Plot torus =
      key_path_plot({.title = "Path of keys: the torus",
                     .subtitle = "Lerdahl's harmonies, scaled",
                     .x = angle_axis(0, across),
                     .y = angle_axis(2, up)},
                    timeline, points, [&](const HarmonyPoint& p) {
                      return std::array{polar_degrees(p, 0, across), polar_degrees(p, 2, up)};
                    });
  const int left = std::min(height, width / 2);
  return picture_row(
      {plot_picture(circle, left, height), plot_picture(torus, width - left, height)});
}

Picture chroma_figure(const KeyTimeline& timeline, const Matrix& chroma, int width, int height) {
  const double end_seconds = timeline.start_seconds + std::max(timeline.seconds, 1e-3);
  HeatLayer heat{.values = Matrix(12, chroma.rows()),
                 .x = {timeline.start_seconds, end_seconds},
                 .y = {-0.5, 11.5},
                 .scale = {0, 1},
                 .scale_label = "Weight"};
  Plot plot{.title = "Pitch classes and keys",
            .subtitle = timeline.title,
            .x = time_axis(timeline.start_seconds, end_seconds),
            .y = {.label = "Pitch class"},
            .grid = false};
  for (int pitch = 0; pitch < 12; ++pitch) {
    for (Index t = 0; t < chroma.rows(); ++t) heat.values(pitch, t) = chroma(t, pitch);
    plot.y.ticks.push_back({static_cast<double>(pitch), key_symbol(pitch)});
  }
  SpanLayer keys{.tinted = false};
  const double step = timeline.seconds / static_cast<double>(timeline.sequence.size());
  double from = timeline.start_seconds;
  for (const int key : timeline.sequence) {
    if (keys.spans.empty() || keys.spans.back().text != key_symbol(key)) {
      keys.spans.push_back({from, from, key_color(key), key_symbol(key)});
    }
    keys.spans.back().to = from += step;
  }
  plot.layers = {std::move(heat), std::move(keys)};
  return plot_picture(std::move(plot), width, height);
}

}  // namespace sonatlas::render
