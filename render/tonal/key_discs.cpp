#include "render/tonal/key_discs.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <numeric>

#include "engine/tonal/key.hpp"
#include "render/plot/axis.hpp"
#include "render/text.hpp"
#include "render/tonal/key_style.hpp"

namespace sonatlas::render {
namespace {

constexpr int lattice_columns = 9;
constexpr int lattice_rows = 7;
constexpr double full_disc_cells = 1.1;  // the radius of a key that has every slice
constexpr double full_disc_alpha = 0.55;
constexpr double discs_margin = 20;
constexpr double one_turn = 2 * std::numbers::pi;

// Fifths run to the right; relative and parallel keys alternate downwards. C major is at 0, 0.
struct LatticePoint {
  int column = 0;
  int row = 0;

  bool minor() const { return row % 2 != 0; }
  int fifths() const { return column - 3 * (row - (minor() ? 1 : 0)) / 2; }
  int key() const { return tonal::make_key(7 * fifths(), minor()); }
};

std::vector<LatticePoint> lattice_points() {
  std::vector<LatticePoint> points;
  for (int row = -lattice_rows / 2; row <= lattice_rows / 2; ++row) {
    for (int column = -lattice_columns / 2; column <= lattice_columns / 2; ++column) {
      points.push_back({column, row});
    }
  }
  return points;
}

LatticePoint nearest_copy(int key, const LatticePoint& to) {
  LatticePoint nearest = to;
  double least = 1e9;
  for (const LatticePoint& point : lattice_points()) {
    const double distance = std::hypot(point.column - to.column, point.row - to.row);
    if (point.key() == key && distance < least) {
      least = distance;
      nearest = point;
    }
  }
  return nearest;
}

// The picture at one moment.
struct DiscState {
  std::array<double, tonal::key_count> shares{};  // of all the slices
  int current = tonal::unknown_key;               // has a ring
};

// `slices` may end within a slice, whose disc has then partly grown.
DiscState discs_after(const KeyTimeline& timeline, double slices) {
  DiscState state;
  const auto count = static_cast<double>(timeline.sequence.size());
  for (int i = 0; i < std::min(slices, count); ++i) {
    const int key = timeline.sequence[i];
    const bool known = key >= 0 && key < tonal::key_count;
    state.current = known ? key : tonal::unknown_key;
    if (known) state.shares[key] += std::min(1.0, slices - i) / count;
  }
  return state;
}

void trace_circle(cairo_t* cairo, double x, double y, double radius) {
  cairo_new_path(cairo);
  cairo_arc(cairo, x, y, radius, 0, one_turn);
}

void fill_circle(cairo_t* cairo, double x, double y, double radius, const Color& color) {
  trace_circle(cairo, x, y, radius);
  set_color(cairo, color);
  cairo_fill(cairo);
}

void fill_box(cairo_t* cairo, const PlotArea& box, const Color& color) {
  cairo_rectangle(cairo, box.left, box.top, box.width, box.height);
  set_color(cairo, color);
  cairo_fill(cairo);
}

// The grid repeats its keys. The copies around the piece's own key are drawn in full, and the
// others faintly. In a small frame only those in full have names.
void draw_lattice(cairo_t* cairo, const PlotArea& box, const DiscState& state, int home_key) {
  const double cell =
      std::min(box.width / (lattice_columns + 0.4), box.height / (lattice_rows + 0.4));
  const bool small = cell < 32;
  const double size = std::clamp(0.23 * cell, 10.0, 16.0);
  const auto x = [&](const LatticePoint& p) { return box.left + box.width / 2 + cell * p.column; };
  const auto y = [&](const LatticePoint& p) { return box.top + box.height / 2 + cell * p.row; };
  const LatticePoint home = nearest_copy(home_key, {});
  const auto in_full = [&](const LatticePoint& point) {
    if (state.shares[point.key()] <= 0) return false;
    const LatticePoint nearest = nearest_copy(point.key(), home);
    return nearest.column == point.column && nearest.row == point.row;
  };
  std::vector<LatticePoint> points = lattice_points();
  std::stable_sort(points.begin(), points.end(), [&](const auto& a, const auto& b) {
    return state.shares[a.key()] > state.shares[b.key()];
  });

  fill_box(cairo, box, rgb(0xFFFFFF));
  cairo_save(cairo);
  cairo_rectangle(cairo, box.left, box.top, box.width, box.height);
  cairo_clip(cairo);
  for (const LatticePoint& point : points) {
    const double radius = full_disc_cells * cell * std::sqrt(state.shares[point.key()]);
    if (radius <= 0) break;
    const Color color = key_color(point.key());
    fill_circle(cairo, x(point), y(point), radius,
                color.with_alpha(in_full(point) ? full_disc_alpha : 0.16));
    if (in_full(point) && point.key() == state.current) {
      // Never through the key's name.
      trace_circle(cairo, x(point), y(point), std::max(radius, size));
      set_color(cairo, ink_color);
      cairo_set_line_width(cairo, small ? 1.3 : 2);
      cairo_stroke(cairo);
    }
  }
  for (const LatticePoint& point : points) {
    const Color color = key_color(point.key());
    const bool full = in_full(point);
    if (small && !full) {
      fill_circle(cairo, x(point), y(point), 1.4, color);
      continue;
    }
    if (state.shares[point.key()] <= 0) {
      fill_circle(cairo, x(point), y(point) + 0.68 * size + 0.045 * cell, 0.045 * cell, color);
    }
    draw_text(cairo, key_symbol(tonal::make_key(7 * point.fifths(), point.minor())), x(point),
              y(point) + 0.3 * size,
              {.size = size,
               .color = full ? ink_color : muted_color,
               .align = Align::center,
               .bold = full});
  }
  cairo_restore(cairo);
  cairo_rectangle(cairo, box.left, box.top, box.width, box.height);
  set_color(cairo, rule_color);
  cairo_set_line_width(cairo, 1);
  cairo_stroke(cairo);
}

// The legend of colours: major keys outside, and their relative minors inside.
void draw_key_wheel(cairo_t* cairo, double x, double y, double radius) {
  for (int fifths = 0; fifths < 12; ++fifths) {
    const double angle = one_turn * (fifths / 12.0 - 0.25);
    for (const bool minor : {false, true}) {
      const int key = tonal::make_key(7 * fifths + (minor ? 9 : 0), minor);
      const double middle = radius * (minor ? 0.54 : 0.85);
      cairo_new_path(cairo);
      cairo_arc(cairo, x, y, middle, angle - one_turn / 25, angle + one_turn / 25);
      set_color(cairo, key_color(key));
      cairo_set_line_width(cairo, 0.29 * radius);
      cairo_stroke(cairo);
      const double size = 0.145 * radius;
      draw_text(cairo, key_symbol(key), x + middle * std::cos(angle),
                y + middle * std::sin(angle) + 0.36 * size,
                {.size = size, .color = minor ? ink_color : rgb(0xFFFFFF), .align = Align::center});
    }
  }
}

// The keys with the largest discs, as many as fit.
void draw_key_shares(cairo_t* cairo, const PlotArea& box, const DiscState& state) {
  constexpr double line = 21;
  std::array<int, tonal::key_count> keys{};
  std::iota(keys.begin(), keys.end(), 0);
  std::stable_sort(keys.begin(), keys.end(),
                   [&](int a, int b) { return state.shares[a] > state.shares[b]; });
  double y = box.top + line;
  draw_text(cairo, "Area: share of slices", box.left, y,
            {.size = 12, .color = muted_color, .max_width = box.width});
  auto left = std::ranges::count_if(state.shares, [](double share) { return share > 0; });
  for (const int key : keys) {
    y += line;
    if (left == 0 || y > box.bottom()) break;
    if (--left > 0 && y + line > box.bottom()) {
      draw_text(cairo, fmt::format("and {} more", left + 1), box.left + 18, y,
                {.size = 13, .color = muted_color});
      break;
    }
    fill_circle(cairo, box.left + 6, y - 4.5, 6, key_color(key).with_alpha(full_disc_alpha));
    draw_text(cairo, key_caption(key), box.left + 18, y, {.size = 13});
    draw_text(cairo, fmt::format("{:.0f}%", 100 * state.shares[key]), box.right(), y,
              {.size = 13, .color = muted_color, .align = Align::right});
  }
}

// The slices over time, pale beyond `now_seconds`.
void draw_key_band(cairo_t* cairo, PlotArea box, const KeyTimeline& timeline, double now_seconds) {
  if (timeline.seconds <= 0 || timeline.sequence.empty()) return;
  const Axis axis = time_axis(timeline.start_seconds, timeline.start_seconds + timeline.seconds);
  box.x_range = {timeline.start_seconds, timeline.start_seconds + timeline.seconds};
  const std::vector<int>& keys = timeline.sequence;
  const double slice_width = box.width / static_cast<double>(keys.size());
  for (auto run = keys.begin(); run != keys.end();) {
    const int key = *run;
    const auto end = std::find_if(run, keys.end(), [&](int other) { return other != key; });
    const double left = box.left + slice_width * static_cast<double>(run - keys.begin());
    const double width = slice_width * static_cast<double>(end - run);
    fill_box(cairo, {left, box.top, width - 1, box.height}, key_color(key));
    if (width >= 19) {
      const bool dark = key >= 0 && !tonal::is_minor(key);
      draw_text(cairo, key_symbol(key), left + width / 2, box.bottom() - box.height / 2 + 4,
                {.size = 12, .color = dark ? rgb(0xFFFFFF) : ink_color, .align = Align::center});
    }
    run = end;
  }
  const double now = std::max(box.left, box.x(now_seconds));
  if (now < box.right()) {
    fill_box(cairo, {now, box.top, box.right() - now, box.height}, paper_color.with_alpha(0.78));
    fill_box(cairo, {now - 1, box.top - 3, 2, box.height + 6}, ink_color);
  }
  const TextStyle small{.size = 12, .color = muted_color, .align = Align::center};
  for (const Tick& tick : round_ticks(box.x_range, static_cast<int>(box.width / 70), axis.format)) {
    fill_box(cairo, {box.x(tick.value) - 0.5, box.bottom(), 1, 4}, muted_color);
    draw_text(cairo, tick.label, box.x(tick.value), box.bottom() + 17, small);
  }
  draw_text(cairo, axis.label, box.left + box.width / 2, box.bottom() + 34, small);
}

void draw_key_heading(cairo_t* cairo, const PlotArea& page, const std::string& title,
                      const std::string& subtitle) {
  const double room = page.width - 2 * discs_margin;
  fill_box(cairo, page, paper_color);
  draw_text(cairo, title, discs_margin, 28, {.size = 16, .bold = true, .max_width = room});
  draw_text(cairo, subtitle, discs_margin, 47,
            {.size = 12, .color = muted_color, .max_width = room});
}

std::string heading_with_piece(std::string_view heading, const KeyTimeline& timeline) {
  return timeline.title.empty() ? std::string(heading)
                                : fmt::format("{}: {}", heading, timeline.title);
}

std::string slices_caption(const KeyTimeline& timeline) {
  const auto count = std::max<std::size_t>(timeline.sequence.size(), 1);
  return fmt::format("Whole piece: {} · {} slices of {:.1f} s", whole_key_caption(timeline), count,
                     timeline.seconds / static_cast<double>(count));
}

void draw_discs_page(cairo_t* cairo, const PlotArea& page, const KeyTimeline& timeline,
                     const DiscState& state, double now_seconds, const std::string& subtitle) {
  draw_key_heading(cairo, page, heading_with_piece("Keys", timeline), subtitle);
  const double side = std::clamp(0.2 * page.width, 112.0, 190.0);
  const double left = discs_margin + 18;
  const PlotArea grid{left, 60, page.width - left - side - 2 * discs_margin, page.height - 160};
  draw_lattice(cairo, grid, state, timeline.key);

  const TextStyle label{.size = 12, .color = muted_color, .align = Align::center};
  draw_text(cairo, "Fifths", grid.left + grid.width / 2, grid.bottom() + 17, label);
  cairo_save(cairo);
  cairo_translate(cairo, grid.left - 8, grid.top + grid.height / 2);
  cairo_rotate(cairo, -one_turn / 4);
  draw_text(cairo, "Relative and parallel keys", 0, 0, label);
  cairo_restore(cairo);

  const double side_left = grid.right() + discs_margin;
  draw_key_wheel(cairo, side_left + side / 2, grid.top + side / 2, side / 2);
  draw_key_shares(cairo, {side_left, grid.top + side + 4, side, grid.height - side}, state);
  draw_key_band(cairo, {left, grid.bottom() + 32, page.width - left - discs_margin, 22}, timeline,
                now_seconds);
}

PlotArea whole_page(int width, int height) {
  return {0, 0, static_cast<double>(width), static_cast<double>(height)};
}

double slice_length_seconds(const KeyTimeline& timeline) {
  return std::max(timeline.seconds, 1e-3) /
         static_cast<double>(std::max<std::size_t>(timeline.sequence.size(), 1));
}

double growth_seconds(const KeyTimeline& timeline) {
  return std::min(0.2, slice_length_seconds(timeline));
}

}  // namespace

std::string whole_key_caption(const KeyTimeline& timeline) {
  if (timeline.key < 0) return "key unknown";
  return key_and_code(timeline.key, timeline.uncertain) +
         (timeline.uncertain ? " (uncertain)" : "");
}

Picture key_discs_picture(const KeyTimeline& timeline, int width, int height) {
  return {width, height, [=](cairo_t* cairo) {
            DiscState state = discs_after(timeline, static_cast<double>(timeline.sequence.size()));
            state.current = tonal::unknown_key;
            draw_discs_page(cairo, whole_page(width, height), timeline, state,
                            timeline.start_seconds + timeline.seconds + 1,
                            slices_caption(timeline));
          }};
}

Picture key_strip_picture(const KeyTimeline& timeline, int width) {
  constexpr double gap = 12, caption = 22, top = 60, band = 76;
  const auto count = static_cast<int>(timeline.sequence.size());
  const int most_columns = std::max(1, width / 240);
  const int rows = std::max(1, (count + most_columns - 1) / most_columns);
  const int columns = std::max(1, (count + rows - 1) / rows);
  const double frame_width = (width - 2 * discs_margin + gap) / columns - gap;
  const double frame_height = frame_width * (lattice_rows + 0.4) / (lattice_columns + 0.4);
  const double row_height = frame_height + caption + gap;
  const auto height = static_cast<int>(top + rows * row_height + band);
  return {
      width, height, [=](cairo_t* cairo) {
        draw_key_heading(cairo, whole_page(width, height),
                         heading_with_piece("Keys, slice by slice", timeline),
                         slices_caption(timeline) + " · a ring marks the disc that has just grown");
        const double step = slice_length_seconds(timeline);
        for (int i = 0; i < count; ++i) {
          const int row = i / columns;
          const PlotArea box{discs_margin + (i % columns) * (frame_width + gap),
                             top + row * row_height, frame_width, frame_height};
          const DiscState state = discs_after(timeline, i + 1);
          draw_lattice(cairo, box, state, timeline.key);
          draw_text(cairo, key_caption(state.current), box.left, box.bottom() + 16, {.size = 13});
          draw_text(cairo, clock_text(timeline.start_seconds + i * step, step < 2 ? 1 : 0),
                    box.right(), box.bottom() + 16,
                    {.size = 12, .color = muted_color, .align = Align::right});
        }
        draw_key_band(cairo, {discs_margin, height - band + 6, width - 2 * discs_margin, 22},
                      timeline, timeline.start_seconds + timeline.seconds + 1);
      }};
}

Picture key_frame_picture(const KeyTimeline& timeline, double seconds, int width, int height) {
  const double step = slice_length_seconds(timeline);
  const double played = std::max(0.0, seconds - timeline.start_seconds);
  const double slice = std::floor(played / step);
  const double growth = std::min(1.0, (played - slice * step) / growth_seconds(timeline));
  const DiscState state = discs_after(timeline, slice + growth * (2 - growth));  // eases out
  return {width, height, [=](cairo_t* cairo) {
            draw_discs_page(
                cairo, whole_page(width, height), timeline, state, seconds,
                fmt::format("{} · now: {}", slices_caption(timeline), key_caption(state.current)));
          }};
}

double next_key_frame_seconds(const KeyTimeline& timeline, double seconds) {
  constexpr double growing_step = 0.05;
  const double still_step = std::clamp(timeline.seconds / 80, 0.5, 3.0);
  const double step = slice_length_seconds(timeline);
  const double played = seconds - timeline.start_seconds;
  if (played >= timeline.seconds) return seconds + 2;
  const double into_slice = played < 0 ? played : std::fmod(played, step);
  if (into_slice >= 0 && into_slice < growth_seconds(timeline)) return seconds + growing_step;
  const double to_next_slice = played < 0 ? -played : step - into_slice;
  return seconds + std::min(still_step, to_next_slice + growing_step);
}

}  // namespace sonatlas::render
