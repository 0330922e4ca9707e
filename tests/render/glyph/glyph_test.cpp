#include "render/glyph/glyph.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <complex>
#include <numbers>
#include <vector>

#include "base/error.hpp"
#include "base/random.hpp"
#include "render/atlas/layout.hpp"
#include "render/glyph/vision.hpp"
#include "render/map/placement.hpp"

namespace sonatlas::render {
namespace {

using Parameters = std::array<float, 8>;

struct Chord {
  double x0, y0, x1, y1;
};

// By de Casteljau's construction, apart from the code under test.
std::vector<Chord> chords_of(const Glyph& glyph, double scale, int steps) {
  std::vector<Chord> chords;
  for (const GlyphEdge& edge : glyph.edges) {
    GlyphPoint last = edge.points[0];
    for (int step = 1; step <= steps; ++step) {
      auto points = edge.points;
      const double t = 1.0 * step / steps;
      GlyphPoint* p = points.data();
      for (int size = 3; size > 0; --size) {
        for (int i = 0; i < size; ++i) {
          p[i] = {(1 - t) * p[i].x + t * p[i + 1].x, (1 - t) * p[i].y + t * p[i + 1].y};
        }
      }
      chords.push_back({scale * last.x, scale * last.y, scale * p->x, scale * p->y});
      last = *p;
    }
  }
  return chords;
}

bool chords_cross(const Chord& a, const Chord& b) {
  const auto straddles = [](const Chord& line, const Chord& other) {
    const double dx = line.x1 - line.x0;
    const double dy = line.y1 - line.y0;
    return (dx * (other.y0 - line.y0) - dy * (other.x0 - line.x0)) *
               (dx * (other.y1 - line.y0) - dy * (other.x1 - line.x0)) <
           -1e-20;
  };
  return straddles(a, b) && straddles(b, a);
}

// Tries every pair of chords of the outline and the inner shape.
bool anything_crosses(const Glyph& glyph) {
  const std::vector<Chord> outer = chords_of(glyph, 1, 20);
  const std::vector<Chord> inner = chords_of(glyph, glyph_inner_scale, 20);
  for (const Chord& a : outer) {
    for (const Chord *b = outer.data(), *c = inner.data(), *end = b + outer.size(); b != end;
         ++b, ++c) {
      if ((b > &a && chords_cross(a, *b)) || chords_cross(a, *c)) return true;
    }
  }
  return false;
}

// Every corner of the parameter cube, and then points inside it and on its faces.
std::vector<Parameters> many_parameters() {
  std::vector<Parameters> all(700);
  Random random(1);
  for (unsigned i = 0; i < all.size(); ++i) {
    for (unsigned axis = 0; axis < 8; ++axis) {
      const double value = i < 256 ? i >> axis & 1U : random.uniform(-0.3, 1.3);
      all[i][axis] = static_cast<float>(std::clamp(value, 0.0, 1.0));
    }
  }
  return all;
}

TEST(Glyph, NothingEverCrossesAndAllIsWithinReach) {
  for (const Parameters& parameters : many_parameters()) {
    const Glyph glyph = make_glyph(parameters);
    ASSERT_FALSE(anything_crosses(glyph)) << testing::PrintToString(parameters);
    double furthest = 0;
    double least_turn = 1;
    for (const Chord& chord : chords_of(glyph, 1, 100)) {
      furthest = std::max(furthest, std::hypot(chord.x0, chord.y0));
      least_turn = std::min(least_turn, chord.x0 * chord.y1 - chord.y0 * chord.x1);
    }
    ASSERT_LE(furthest, glyph_reach);
    ASSERT_GT(least_turn, 0);
  }
}

TEST(Glyph, ASpikeWouldCrossAtFullCurvature) {
  Glyph glyph = make_glyph(Parameters{1, 0, 0, 0, 0, 0, 0, 0});
  EXPECT_LT(glyph.curvature, 0);
  EXPECT_GT(glyph.curvature, -0.3);
  for (GlyphEdge& edge : glyph.edges) {
    auto& [from, first, second, to] = edge.points;
    for (GlyphPoint* point : {&first, &second}) {
      point->x += (-0.3 - glyph.curvature) * (to.y - from.y);
      point->y -= (-0.3 - glyph.curvature) * (to.x - from.x);
    }
  }
  EXPECT_TRUE(anything_crosses(glyph));
}

TEST(Glyph, FollowsThePapersMapping) {
  const Parameters parameters{0.5, 0.625, 0.75, 0.875, 1, 0.5625, 0.6875, 0.5};
  const Glyph glyph = make_glyph(parameters);
  EXPECT_EQ(glyph.outer, (Color{0.5, 0.625, 0.75}));
  EXPECT_EQ(glyph.inner, (Color{1, 0.5625, 0.6875}));
  EXPECT_NEAR(glyph.curvature, 0.225, 1e-12);
  for (int axis = 0; axis < 8; ++axis) {
    const auto point = [&](int i) {
      return std::complex(glyph.edges[axis].points[i].x, glyph.edges[axis].points[i].y);
    };
    const auto corner =
        std::polar(0.25 + 0.75 * parameters[axis], (axis - 2) * std::numbers::pi / 4);
    EXPECT_LT(std::abs(point(0) - corner), 1e-12);
    const auto chord = point(3) - point(0);
    EXPECT_LT(std::abs((point(1) - point(0)) / chord - std::complex(0.45, -0.225)), 1e-12);
    EXPECT_LT(std::abs((point(2) - point(0)) / chord - std::complex(0.55, -0.225)), 1e-12);
  }
  EXPECT_NEAR(make_glyph(Parameters{1, 1, 1, 1, 1, 1, 1, 1}).curvature, 0.3, 1e-12);
  EXPECT_NEAR(make_glyph(Parameters{}).curvature, -0.3, 1e-12);
}

TEST(Glyph, ClampsBadValuesAndRefusesAWrongCount) {
  EXPECT_EQ(make_glyph(Parameters{NAN, -3, INFINITY}).outer, (Color{0, 0, 1}));
  EXPECT_THROW(make_glyph(std::vector<float>(7)), Error);
}

TEST(Glyph, LocalContrastMovesLinearlyToMinMaxScaling) {
  Matrix rows(3, 2, 0.7F);
  rows(0, 0) = 0.4F;
  rows(1, 0) = 0.45F;
  rows(2, 0) = 0.6F;
  EXPECT_EQ(with_local_contrast(rows, 0), rows);
  const Matrix full = with_local_contrast(rows, 1);
  EXPECT_EQ(full(0, 0), 0);
  EXPECT_NEAR(full(1, 0), 0.25, 1e-6);
  EXPECT_EQ(full(2, 0), 1);
  EXPECT_EQ(full(1, 1), 0.7F);
  EXPECT_NEAR(with_local_contrast(rows, 0.5)(1, 0), 0.35, 1e-6);
}

TEST(Glyph, DeuteranomalyKeepsGreysAndMixesRedWithGreen) {
  EXPECT_NEAR(with_deuteranomaly({0.4, 0.4, 0.4}).green, 0.4, 1e-5);
  const Color red = with_deuteranomaly({1, 0, 0});
  EXPECT_NEAR(255 * red.red, 187, 0.6);
  EXPECT_NEAR(255 * red.green, 125, 0.6);
  EXPECT_EQ(red.blue, 0);
}

TEST(AtlasGrid, EveryCellLiesOnItsSheetForAnySettings) {
  Random random(2);
  const auto between = [&](int low, int high) {
    return static_cast<int>(
        std::clamp<Index>(random.below(2 * Index{high - low}) + low - (high - low) / 2, low, high));
  };
  for (int trial = 0; trial < 5000; ++trial) {
    const AtlasOptions options{
        .width = between(1024, 4096), .height = between(1024, 4096), .cell = between(48, 320)};
    const auto songs = static_cast<Index>(std::exp(random.uniform(0, 12)));
    const AtlasGrid sheets = sheet_grid(songs, options);
    ASSERT_LE(sheets.width, options.width);
    ASSERT_LE(sheets.height, options.height);
    ASSERT_GE(sheets.cell_width, options.cell);
    for (const AtlasGrid& grid : {sheets, sprite_grid(songs, between(8, 512), 4096)}) {
      ASSERT_LE(std::max(grid.width, grid.height), 4096);
      ASSERT_GE(grid.left, 0);
      ASSERT_LE(grid.left + grid.columns * grid.cell_width, grid.width);
      ASSERT_LE(grid.top + grid.rows * grid.cell_height, grid.height);
      ASSERT_EQ(grid.cell(songs - 1).sheet, grid.sheets() - 1);
    }
  }
}

TEST(MapPlacement, SpreadsSongsThatShareASpot) {
  const MapArea area{0, 0, 1000, 800};
  std::vector<GlyphPoint> points = fit_into(std::vector<GlyphPoint>(150, {3, 3}), area);
  const MapArea sign{450, 380, 120, 60};
  spread_apart(points, 40, area, {&sign, 1});
  double nearest = 1e9;
  for (std::size_t i = 0; i < points.size(); ++i) {
    EXPECT_TRUE(area.contains(points[i]));
    EXPECT_FALSE(sign.inset(1).contains(points[i]));
    for (std::size_t j = 0; j < i; ++j)
      nearest = std::min(nearest, squared_distance(points[i], points[j]));
  }
  EXPECT_GT(std::sqrt(nearest), 38);
}

}  // namespace
}  // namespace sonatlas::render
