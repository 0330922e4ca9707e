#include "render/map/map.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <deque>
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
constexpr Index crowd_songs = 100000;

// A dot is too small for a hairline, so a pale one is darkened.
Color visible_on_paper(const Color& color) {
  const double shade = 0.72 / std::max(luma_of(color), 0.72);
  return {shade * color.red, shade * color.green, shade * color.blue};
}

struct RegionSign {
  std::string name;
  MapArea box;
};

// The parts of one map, laid out and drawn.
class MapDrawing {
 public:
  MapDrawing(cairo_t* cairo, const Poster& poster, const MapOptions& options,
             const LabelLegend& legend, const MapArea& area)
      : cairo_(cairo),
        poster_(poster),
        options_(options),
        legend_(legend),
        area_(area),
        side_(std::sqrt(area.width * area.height)),
        root_songs_(std::sqrt(poster.songs.size())) {}

  void draw_glyphs(const MarkPainter& painter) {
    // Songs take about a third of the area, which leaves the gaps between clusters open.
    const double spacing =
        std::min(0.62 * side_ / root_songs_, 0.2 * std::min(area_.width, area_.height));
    const bool titled = options_.spread && spacing >= least_titled_spacing;
    const MapArea room = area_.inset(0.6 * spacing);
    std::vector<GlyphPoint> points = song_points(area_.inset(spacing));
    if (options_.spread) {
      points = turned_to_fill(std::move(points), area_.inset(spacing));
      spread_apart(points, spacing, room);
    }
    const std::vector<RegionSign> signs = place_signs(points, points, spacing);
    if (options_.spread && !signs.empty()) {
      std::vector<MapArea> obstacles;
      obstacles.reserve(signs.size());
      for (const RegionSign& sign : signs) obstacles.push_back(sign.box.inset(-0.55 * spacing));
      spread_apart(points, spacing, room, obstacles);
    }

    std::vector<Mark> marks;
    const double radius = (titled ? 0.36 : 0.49) * spacing;
    for (std::size_t i = 0; i < points.size() && !legend_.empty(); ++i) {
      marks.push_back(disc(points[i], radius, legend_.color(poster_.songs[i].label)));
    }
    std::deque<Glyph> glyphs;
    for (Index i = 0; i < std::ssize(points); ++i) {
      marks.push_back({points[i].x, points[i].y, (legend_.empty() ? 1 : 0.92) * radius,
                       &glyphs.emplace_back(poster_.glyph(i))});
    }
    painter(cairo_, marks);
    if (titled) draw_titles(points, spacing);
    draw_signs(signs);
  }

  void draw_dots(const MarkPainter& painter) {
    const double glyph_radius = 0.012 * side_;
    const std::vector<GlyphPoint> points = song_points(area_.inset(3 * glyph_radius));
    std::vector<Mark> marks;
    for (const std::vector<Index>& layer : dot_layers()) add_dots(layer, points, marks);
    std::vector<GlyphPoint> landmarks;
    std::deque<Glyph> glyphs;
    for (const Index i : pick_landmarks(points, 6 * glyph_radius, area_)) {
      const GlyphPoint at = points[i];
      landmarks.push_back(at);
      marks.push_back(disc(at, 1.05 * glyph_radius, paper_color.with_alpha(0.8)));
      marks.push_back({at.x, at.y, glyph_radius, &glyphs.emplace_back(poster_.glyph(i))});
    }
    painter(cairo_, marks);
    draw_signs(place_signs(points, landmarks, 2 * glyph_radius));
  }

 private:
  static Mark disc(GlyphPoint centre, double radius, const Color& color) {
    return {.x = centre.x, .y = centre.y, .radius = radius, .color = color};
  }

  // From the bottom up. In a crowd, songs without a label would bury the few that have one.
  std::array<std::vector<Index>, 2> dot_layers() const {
    const Index songs = std::ssize(poster_.songs);
    std::array<std::vector<Index>, 2> layers;
    for (Index i = 0; i < songs; ++i) {
      layers[songs > crowd_songs && !poster_.songs[i].label.empty() ? 1 : 0].push_back(i);
    }
    return layers;
  }

  void add_dots(const std::vector<Index>& songs, const std::vector<GlyphPoint>& points,
                std::vector<Mark>& marks) const {
    if (songs.empty()) return;
    const double wanted = 0.2 * side_ / std::sqrt(songs.size());
    const double radius = std::clamp(wanted, 1.0, std::max(0.004 * side_, 1.0));
    // Dots that cannot shrink any further fade, so that a cluster's density still shows.
    const double fade = std::ssize(songs) > crowd_songs ? std::clamp(wanted * wanted, 0.1, 1.0) : 1;
    const Index first = std::ssize(marks);
    Random random(0);
    for (const Index i : songs) {
      const Color color = legend_.empty() ? visible_on_paper(poster_.glyph(i).outer)
                                          : legend_.color(poster_.songs[i].label);
      marks.push_back(disc(points[i], radius, color.with_alpha(0.8 * fade)));
      // Shuffled, so that no kind of song is always on top.
      std::swap(marks.back(), marks[first + random.below(std::ssize(marks) - first)]);
    }
  }

  std::vector<GlyphPoint> song_points(const MapArea& area) const {
    std::vector<GlyphPoint> points;
    points.reserve(poster_.songs.size());
    for (const PosterSong& song : poster_.songs) points.push_back(song.position);
    return fit_into(std::move(points), area);
  }

  void draw_titles(const std::vector<GlyphPoint>& points, double spacing) const {
    const double size = std::round(6 + 0.058 * spacing);
    const TextStyle style{.size = size, .align = Align::center, .max_width = 0.92 * spacing};
    for (std::size_t i = 0; i < points.size(); ++i) {
      draw_text(cairo_, poster_.songs[i].title, points[i].x,
                points[i].y + 0.37 * spacing + 0.9 * size, style);
    }
  }

  TextStyle sign_style() const {
    return {.size = 0.0125 * side_,
            .color = paper_color,
            .align = Align::center,
            .bold = true,
            .max_width = 0.3 * area_.width};
  }

  // Each near its region's centre, clear of the other signs and, where it can be, of glyphs.
  std::vector<RegionSign> place_signs(const std::vector<GlyphPoint>& points,
                                      const std::vector<GlyphPoint>& glyphs, double spacing) const {
    const double height = 1.6 * sign_style().size;
    std::vector<RegionSign> signs;
    for (const MapRegion& region :
         name_regions(points, poster_.tags, poster_.tag_names, options_.regions)) {
      const double width = text_width(cairo_, region.name, sign_style()) + height;
      MapArea best;
      double least_cost = std::numeric_limits<double>::max();
      for (int step = 0; step < 100; ++step) {
        const double distance = 0.3 * height * std::sqrt(step);
        const double angle = 2 * std::numbers::pi * std::numbers::phi * step;
        const MapArea box{std::clamp(region.centre.x + distance * std::cos(angle) - width / 2,
                                     area_.left, area_.left + area_.width - width),
                          std::clamp(region.centre.y + distance * std::sin(angle) - height / 2,
                                     area_.top, area_.top + area_.height - height),
                          width, height};
        const MapArea reach = box.inset(-0.5 * spacing);
        double cost = 0.02 * step;
        for (const RegionSign& other : signs) cost += other.box.overlaps(reach) ? 1000 : 0;
        for (const GlyphPoint& glyph : glyphs) cost += reach.contains(glyph) ? spacing / height : 0;
        if (cost < least_cost) {
          least_cost = cost;
          best = box;
        }
      }
      signs.push_back({region.name, best});
    }
    return signs;
  }

  void draw_signs(const std::vector<RegionSign>& signs) const {
    constexpr double quarter = std::numbers::pi / 2;
    for (const auto& [name, box] : signs) {
      const double half = box.height / 2;
      const double middle = box.top + half;
      cairo_arc(cairo_, box.left + half, middle, half, quarter, 3 * quarter);
      cairo_arc(cairo_, box.left + box.width - half, middle, half, -quarter, quarter);
      set_color(cairo_, ink_color.with_alpha(0.85));
      cairo_fill(cairo_);
      draw_text(cairo_, name, box.left + box.width / 2, middle + 0.34 * sign_style().size,
                sign_style());
    }
  }

  cairo_t* cairo_;
  const Poster& poster_;
  const MapOptions& options_;
  const LabelLegend& legend_;
  MapArea area_;
  double side_;  // of a square as large as the area
  double root_songs_;
};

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
            const LabelLegend legend(poster, dots ? 1 : 0.38);
            if (!legend.empty()) {
              const double width = 0.15 * area.width;
              legend.draw(cairo, {area.left + area.width - width, area.top, width, area.height});
              area.width -= 1.1 * width;
            }
            MapDrawing drawing(cairo, poster, options, legend, area);
            if (dots) {
              drawing.draw_dots(painter);
            } else {
              drawing.draw_glyphs(painter);
            }
          }};
}

}  // namespace sonatlas::render
