#include "render/map/map.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>

#include "base/random.hpp"
#include "base/text.hpp"
#include "render/map/legend.hpp"
#include "render/map/placement.hpp"
#include "render/map/regions.hpp"
#include "render/text.hpp"

namespace sonatlas::render {
namespace {

// Titles are left out when songs are closer than this, in pixels.
constexpr double least_titled_spacing = 92;

struct MapLayout {
  MapArea area;
  std::vector<GlyphPoint> points;
  std::vector<Mark> marks;
  double spacing = 0;  // between glyphs
  bool titled = false;
};

std::vector<GlyphPoint> song_points(const Poster& poster, const MapArea& area) {
  std::vector<GlyphPoint> points;
  points.reserve(poster.songs.size());
  for (const PosterSong& song : poster.songs) points.push_back(song.position);
  return fit_into(std::move(points), area);
}

MapLayout lay_out_glyphs(const Poster& poster, const LabelLegend& legend, const MapArea& area,
                         bool spread) {
  const auto songs = static_cast<double>(poster.songs.size());
  // Songs take about a third of the area, which leaves the gaps between clusters open.
  const double spacing = std::min(std::sqrt(0.34 * area.width * area.height / songs),
                                  0.2 * std::min(area.width, area.height));
  MapLayout layout{.area = area,
                   .points = song_points(poster, area.inset(spacing)),
                   .spacing = spacing,
                   .titled = spread && spacing >= least_titled_spacing};
  if (spread) spread_apart(layout.points, spacing, area.inset(0.6 * spacing));
  for (std::size_t i = 0; i < poster.songs.size() && !legend.empty(); ++i) {
    const auto [x, y] = layout.points[i];
    layout.marks.push_back({.x = x,
                            .y = y,
                            .radius = (layout.titled ? 0.37 : 0.5) * spacing,
                            .color = legend.color(poster.songs[i].label)});
  }
  const double share = (layout.titled ? 0.35 : 0.48) * (legend.empty() ? 1 : 0.9);
  for (std::size_t i = 0; i < poster.songs.size(); ++i) {
    const auto [x, y] = layout.points[i];
    layout.marks.push_back({x, y, share * spacing, &poster.songs[i].glyph});
  }
  return layout;
}

MapLayout lay_out_dots(const Poster& poster, const LabelLegend& legend, const MapArea& area) {
  const double side = std::sqrt(area.width * area.height);
  const double glyph_radius = 0.011 * side;
  MapLayout layout{.area = area,
                   .points = song_points(poster, area.inset(3 * glyph_radius)),
                   .spacing = 2 * glyph_radius};
  const double radius = std::clamp(0.22 * side / std::sqrt(poster.songs.size()), 1.0, 0.004 * side);
  Random random(0);
  for (Index i = 0; i < std::ssize(poster.songs); ++i) {
    const PosterSong& song = poster.songs[i];
    const Color color = legend.empty() ? song.glyph.outer : legend.color(song.label);
    const auto [x, y] = layout.points[i];
    layout.marks.push_back({.x = x, .y = y, .radius = radius, .color = color.with_alpha(0.8)});
    // Shuffled, so that no kind of song is always on top.
    std::swap(layout.marks[i], layout.marks[random.below(i + 1)]);
  }
  for (const Index i : pick_landmarks(layout.points, 7 * glyph_radius, area)) {
    const auto [x, y] = layout.points[i];
    layout.marks.push_back(
        {.x = x, .y = y, .radius = 1.1 * glyph_radius, .color = paper_color.with_alpha(0.8)});
    layout.marks.push_back({x, y, glyph_radius, &poster.songs[i].glyph});
  }
  return layout;
}

void draw_map_titles(cairo_t* cairo, const Poster& poster, const MapLayout& layout) {
  const double size = std::round(7 + 0.05 * layout.spacing);
  const TextStyle style{.size = size, .align = Align::center, .max_width = 0.94 * layout.spacing};
  for (std::size_t i = 0; i < poster.songs.size(); ++i) {
    const auto [x, y] = layout.points[i];
    draw_text(cairo, poster.songs[i].title, x, y + 0.38 * layout.spacing + 0.85 * size, style);
  }
}

// The place near `centre` where a box hides the fewest glyphs and none of the boxes so far.
MapArea place_region_name(const MapLayout& layout, GlyphPoint centre, double width, double height,
                          const std::vector<MapArea>& taken) {
  const MapArea& area = layout.area;
  MapArea best;
  double least_cost = std::numeric_limits<double>::max();
  for (int step = 0; step < 200; ++step) {
    const double distance = (0.35 * height + 0.08 * layout.spacing) * std::sqrt(step);
    const double angle = 2 * std::numbers::pi * std::numbers::phi * step;
    const MapArea box{std::clamp(centre.x + distance * std::cos(angle) - width / 2, area.left,
                                 area.left + area.width - width),
                      std::clamp(centre.y + distance * std::sin(angle) - height / 2, area.top,
                                 area.top + area.height - height),
                      width, height};
    const MapArea reach = box.inset(-0.45 * layout.spacing);
    double cost = 0.01 * step;
    for (const MapArea& other : taken) cost += other.overlaps(box) ? 1000 : 0;
    for (auto mark = layout.marks.rbegin(); mark != layout.marks.rend(); ++mark) {
      if (mark->glyph != nullptr && reach.contains({mark->x, mark->y})) {
        cost += layout.spacing / height;
      }
    }
    if (cost < least_cost) {
      least_cost = cost;
      best = box;
    }
  }
  return best;
}

void draw_region_names(cairo_t* cairo, const Poster& poster, const MapLayout& layout, int most) {
  const TextStyle style{.size = 0.0125 * std::sqrt(layout.area.width * layout.area.height),
                        .color = paper_color,
                        .align = Align::center,
                        .bold = true,
                        .max_width = 0.3 * layout.area.width};
  const double half = 0.8 * style.size;
  std::vector<MapArea> taken;
  for (const MapRegion& region : name_regions(layout.points, poster.tags, poster.tag_names, most)) {
    const double width = text_width(cairo, region.name, style) + 2 * half;
    const MapArea box = place_region_name(layout, region.centre, width, 2 * half, taken);
    taken.push_back(box);
    constexpr double quarter = std::numbers::pi / 2;
    cairo_arc(cairo, box.left + half, box.top + half, half, quarter, 3 * quarter);
    cairo_arc(cairo, box.left + width - half, box.top + half, half, -quarter, quarter);
    set_color(cairo, ink_color.with_alpha(0.85));
    cairo_fill(cairo);
    draw_text(cairo, region.name, box.left + width / 2, box.top + half + 0.34 * style.size, style);
  }
}

PosterWords map_words(Index songs, const MapOptions& options, bool dots) {
  return {.subtitle = counted(songs, "song") + (songs > 1 ? " placed by sound" : ""),
          .corner = options.embedding == "mds" ? "Classical MDS" : "UMAP",
          .footnote = std::string("Songs that sound alike lie close together and look alike. ") +
                      (dots ? "Each dot is a song; each glyph belongs to the song beneath it."
                       : options.spread ? "Glyphs are moved apart just enough to show them all."
                                        : "")};
}

}  // namespace

Picture map_picture(const Poster& poster, const MapOptions& options, const MarkPainter& painter) {
  return {options.width, options.height, [=, &poster](cairo_t* cairo) {
            const Index songs = std::ssize(poster.songs);
            const bool dots = songs > options.glyph_limit;
            const PosterFrame frame(options.width);
            MapArea area{1.0 * frame.side, 1.0 * frame.top, options.width - 2.0 * frame.side,
                         1.0 * options.height - frame.top - frame.bottom};
            draw_poster_frame(cairo, poster, options.width, options.height,
                              map_words(songs, options, dots), 0, songs);
            const LabelLegend legend(poster, dots ? 1 : 0.45);
            if (!legend.empty()) {
              const double width = 0.15 * area.width;
              legend.draw(cairo, {area.left + area.width - width, area.top, width, area.height});
              area.width -= 1.1 * width;
            }
            const MapLayout layout = dots ? lay_out_dots(poster, legend, area)
                                          : lay_out_glyphs(poster, legend, area, options.spread);
            painter(cairo, layout.marks);
            if (layout.titled) draw_map_titles(cairo, poster, layout);
            draw_region_names(cairo, poster, layout, options.regions);
          }};
}

}  // namespace sonatlas::render
