#include "render/map/map.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <deque>

#include "base/random.hpp"
#include "base/text.hpp"
#include "render/map/legend.hpp"
#include "render/map/placement.hpp"
#include "render/map/regions.hpp"
#include "render/map/signs.hpp"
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
    std::vector<GlyphPoint> points = fit_into(positions(), area_.inset(spacing));
    if (options_.spread) {
      points = turned_to_fill(std::move(points), area_.inset(spacing));
      spread_apart(points, spacing, room);
    }
    const RegionSigns signs(cairo_, regions(), points, points, spacing, area_);
    const std::vector<MapArea> obstacles = signs.boxes(0.55 * spacing);
    if (options_.spread && !obstacles.empty()) spread_apart(points, spacing, room, obstacles);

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
    signs.draw(cairo_);
  }

  void draw_dots(const MarkPainter& painter) {
    const double glyph_radius = 0.012 * side_;
    const std::vector<GlyphPoint> points = fit_into(positions(), area_.inset(3 * glyph_radius));
    std::vector<Mark> marks;
    for (const std::vector<Index>& layer : dot_layers()) add_dots(layer, points, marks);
    const RegionSigns signs = signs_among_dots(points);
    const std::vector<MapArea> taken = signs.boxes(1.2 * glyph_radius);
    std::deque<Glyph> glyphs;
    for (const Index i : pick_landmarks(points, 6 * glyph_radius, area_, taken)) {
      const GlyphPoint at = points[i];
      marks.push_back(disc(at, 1.05 * glyph_radius, paper_color.with_alpha(0.8)));
      marks.push_back({at.x, at.y, glyph_radius, &glyphs.emplace_back(poster_.glyph(i))});
    }
    painter(cairo_, marks);
    signs.draw(cairo_);
  }

 private:
  static Mark disc(GlyphPoint centre, double radius, const Color& color) {
    return {.x = centre.x, .y = centre.y, .radius = radius, .color = color};
  }

  // A few thousand of the dots show where they are dense.
  RegionSigns signs_among_dots(const std::vector<GlyphPoint>& points) const {
    std::vector<GlyphPoint> some;
    const std::size_t stride = points.size() / 3000 + 1;
    for (std::size_t i = 0; i < points.size(); i += stride) some.push_back(points[i]);
    return {cairo_, regions(), points, some, 0.008 * side_, area_};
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

  std::vector<GlyphPoint> positions() const {
    std::vector<GlyphPoint> points;
    points.reserve(poster_.songs.size());
    for (const PosterSong& song : poster_.songs) points.push_back(song.position);
    return points;
  }

  MapRegions regions() const { return name_regions(positions(), poster_.traits, options_.regions); }

  void draw_titles(const std::vector<GlyphPoint>& points, double spacing) const {
    const double size = std::round(6 + 0.058 * spacing);
    // A neighbour's disc reaches further than its glyph.
    const double width = (legend_.empty() ? 0.92 : 0.8) * spacing;
    const TextStyle style{.size = size, .align = Align::center, .max_width = width};
    for (std::size_t i = 0; i < points.size(); ++i) {
      draw_text(cairo_, poster_.songs[i].title, points[i].x,
                points[i].y + 0.37 * spacing + 0.9 * size, style);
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
