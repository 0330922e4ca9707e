#include "render/plot/plot.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <set>

#include "base/handle.hpp"
#include "base/random.hpp"
#include "render/plot/large_heat_map.hpp"
#include "render/plot/layout.hpp"
#include "tests/support/files.hpp"

namespace sonatlas::render {
namespace {

// A PNG as Cairo's own reader sees it.
class ReadImage {
 public:
  explicit ReadImage(const Path& path)
      : surface_(cairo_image_surface_create_from_png(path.c_str())) {}

  int width() const { return cairo_image_surface_get_width(surface_.get()); }
  // The largest difference in red, green or blue, from 0 to 1.
  double distance(double x, double y, const Color& color) const {
    const unsigned char* pixel =
        cairo_image_surface_get_data(surface_.get()) +
        static_cast<Index>(y) * cairo_image_surface_get_stride(surface_.get()) +
        4 * static_cast<Index>(x);
    return std::max({std::abs(pixel[2] / 255.0 - color.red),
                     std::abs(pixel[1] / 255.0 - color.green),
                     std::abs(pixel[0] / 255.0 - color.blue)});
  }

 private:
  Handle<cairo_surface_t, cairo_surface_destroy> surface_;
};

CustomLayer area_probe(PlotArea& area) {
  return {[&area](cairo_t*, const PlotArea& drawn) { area = drawn; }};
}

std::string tick_labels(const AxisRange& range, int most, TickFormat format = TickFormat::number) {
  std::string labels;
  for (const Tick& tick : round_ticks(range, most, format)) labels += tick.label + " ";
  return labels;
}

TEST(Ticks, AreRoundAndReadable) {
  EXPECT_EQ(tick_labels({0, 1}, 6), "0.0 0.2 0.4 0.6 0.8 1.0 ");
  EXPECT_EQ(tick_labels({12, -7}, 6), "−5 0 5 10 ");
  EXPECT_EQ(tick_labels({0, 200}, 6, TickFormat::clock), "0:00 1:00 2:00 3:00 ");
  EXPECT_EQ(tick_labels({3, 3}, 6), "");
  EXPECT_EQ(clock_text(59.96, 1), "1:00.0");
  EXPECT_EQ(clock_text(3725), "1:02:05");
}

TEST(Ticks, StayWithinAnyRange) {
  Random random(1);
  for (int trial = 0; trial < 500; ++trial) {
    const double span = std::pow(10, random.uniform(-6, 9));
    const double low = span * random.uniform(-20, 20);
    const std::vector<Tick> ticks = round_ticks({low, low + span}, 8, TickFormat::number);
    ASSERT_GE(ticks.size(), 2U);
    EXPECT_LE(ticks.size(), 8U);
    EXPECT_GE(ticks.front().value, low - 1e-5 * span);
    EXPECT_LE(ticks.back().value, low + 1.00001 * span);
    EXPECT_NE(ticks[0].label, ticks[1].label);
  }
}

TEST(Plot, MarksLieWhereTheirValuesSay) {
  const test::TempFolder folder;
  Matrix values(2, 2);
  values(0, 1) = 1;  // the first row is the lowest
  PlotArea area;
  Plot plot{.title = "<b> & more"};
  plot.layers = {HeatLayer{.values = values, .x = {0, 10}, .y = {0, 4}},
                 ScatterLayer{.points = {{2, 3, series_color(2), 6, "point"}}},
                 SpanLayer{.spans = {{0, 10, series_color(3), "A"}}, .tinted = false},
                 area_probe(area)};
  save_png_and_svg(plot_picture(plot, 500, 300), folder / "plot");
  const ReadImage image(folder / "plot.png");
  EXPECT_LT(image.distance(area.x(8), area.y(1), map_color(ColorMap::ember, 1)), 0.01);
  EXPECT_LT(image.distance(area.x(2), area.y(1), map_color(ColorMap::ember, 0)), 0.01);
  EXPECT_LT(image.distance(area.x(8), area.y(3.95), map_color(ColorMap::ember, 0)), 0.01);
  EXPECT_LT(image.distance(area.x(2), area.y(3), series_color(2)), 0.01);
  EXPECT_EQ(read_file(folder / "plot.svg").find("<b>"), std::string::npos);
}

TEST(Plot, GetsUsableRangesFromEmptyConstantAndBrokenData) {
  const test::TempFolder folder;
  const double nan = std::numeric_limits<double>::quiet_NaN();
  for (const PlotLayer& layer : std::vector<PlotLayer>{
           LineLayer{},
           LineLayer{.x = {1, 2, 3}, .y = {5, nan, 5}, .filled = true, .label = "line"},
           BarLayer{.x = {1}, .heights = {0}}, ScatterLayer{.points = {{nan, 1}}},
           HeatLayer{.values = Matrix(3, 3, static_cast<float>(nan)), .x = {0, 1}, .y = {0, 1}}}) {
    PlotArea area;
    save_picture(plot_picture({.layers = {layer, area_probe(area)}, .equal_units = true}, 260, 200),
                 folder / "plot.png");
    EXPECT_GT(area.x(1) - area.x(0), 0);
    EXPECT_NEAR(area.x(1) - area.x(0), area.y(0) - area.y(1), 1e-6);
  }
}

// The columns of pixels below the area, in which this colour shows.
std::vector<bool> legend_columns(const ReadImage& image, const PlotArea& area, const Color& color) {
  std::vector<bool> columns(image.width());
  for (int x = 0; x < image.width(); ++x) {
    for (int down = 48; down < 70; ++down) {
      if (image.distance(x, area.bottom() + down, color) < 0.1) columns[x] = true;
    }
  }
  return columns;
}

TEST(Legend, ShowsTheSizesAndColoursOfTheMarksAndNothingElse) {
  const test::TempFolder folder;
  const Color red = rgb(0xFF0000), green = rgb(0x00FF00), blue = rgb(0x0000FF);
  const Color cyan = rgb(0x00FFFF), pink = rgb(0xFF00FF);
  PlotArea area;
  const Plot plot{
      .layers = {ScatterLayer{{{0, 0, red, 7}, {1, 1, green, 7}}, "Large, in two colours"},
                 ScatterLayer{{{1, 0, blue, 3}}, "Small"},
                 RuleLayer{.at = {{0.5, ""}}, .color = cyan, .dashes = 0, .label = "Upright"},
                 LineLayer{.color = pink, .width = 4, .label = "Not drawn"}, area_probe(area)}};
  save_picture(plot_picture(plot, 700, 200), folder / "plot.png");
  const ReadImage image(folder / "plot.png");
  const auto width = [&](const Color& color) {
    return std::ranges::count(legend_columns(image, area, color), true);
  };
  EXPECT_NEAR(width(red), 14, 2);
  EXPECT_NEAR(width(green), 14, 2);
  EXPECT_NEAR(width(blue), 6, 2);
  EXPECT_EQ(width(cyan), 1);
  EXPECT_EQ(width(pink), 0);
}

TEST(Legend, TellsEightLinesOfOneColourApart) {
  const test::TempFolder folder;
  const Color red = rgb(0xFF0000);
  std::set<std::vector<bool>> samples;
  for (int dashes = 0; dashes < 8; ++dashes) {
    PlotArea area;
    const LineLayer line{
        .x = {0, 1}, .y = {0, 1}, .color = red, .width = 2, .dashes = dashes, .label = "Line"};
    save_picture(plot_picture({.layers = {line, area_probe(area)}}, 300, 200), folder / "plot.png");
    samples.insert(legend_columns(ReadImage(folder / "plot.png"), area, red));
  }
  EXPECT_EQ(samples.size(), 8U);
}

TEST(Plot, LeavesOutTheLabelsOfCrowdedTicks) {
  const test::TempFolder folder;
  PlotArea area;
  Plot plot{.x = {.range = {0, 40}}, .layers = {area_probe(area)}};
  for (int i = 0; i <= 40; ++i) plot.x.ticks.push_back({1.0 * i, "MMM"});
  save_picture(plot_picture(plot, 500, 200), folder / "plot.png");
  const ReadImage image(folder / "plot.png");
  int labels = 0;
  for (int x = 40, blank = 5; x < image.width(); ++x) {
    bool inked = false;
    for (int down = 9; down < 20; ++down) {
      inked = inked || image.distance(x, area.bottom() + down, paper_color) > 0.1;
    }
    if (inked && blank >= 5) ++labels;
    blank = inked ? 0 : blank + 1;
  }
  EXPECT_GE(labels, 8);  // labels that run together count as one
}

TEST(Layout, PlacesPicturesInTheirCells) {
  const test::TempFolder folder;
  const auto block = [](int width, int height, int series) {
    return Picture{width, height, [series](cairo_t* cairo) {
                     set_color(cairo, series_color(series));
                     cairo_paint(cairo);
                   }};
  };
  const Picture grid = picture_grid({block(10, 20, 0), {}, block(30, 5, 1), block(15, 8, 2)}, 2, 4);
  EXPECT_EQ(grid.width, 49);
  EXPECT_EQ(grid.height, 32);
  save_picture(grid, folder / "grid.png");
  const ReadImage image(folder / "grid.png");
  EXPECT_LT(image.distance(9, 19, series_color(0)), 0.01);
  EXPECT_LT(image.distance(19, 0, series_color(1)), 0.01);
  EXPECT_LT(image.distance(0, 24, series_color(2)), 0.01);
  EXPECT_LT(image.distance(12, 10, paper_color), 0.01);
}

TEST(LargeHeatMap, HasOnePixelACellWhateverTheTiles) {
  const test::TempFolder folder;
  constexpr int columns = 90;
  const auto value = [](Index row, Index col) {
    return static_cast<std::uint8_t>(7 * row + 3 * col);
  };
  PlotArea area;
  const LargeHeatMap map{
      {.title = "Large",
       .layers = {HeatLayer{.x = {0, 9}, .y = {0, 5}, .scale = {0, 1}}, area_probe(area)}},
      columns,
      50,
      [&](Index first, std::span<std::uint8_t> values) {
        for (Index i = 0; i < std::ssize(values); ++i)
          values[i] = value(first + i / columns, i % columns);
      }};
  save_large_heat_map(map, 7, folder / "tiles.png");
  save_large_heat_map(map, 1000, folder / "whole.png");
  EXPECT_EQ(read_file(folder / "tiles.png"), read_file(folder / "whole.png"));
  const ReadImage image(folder / "tiles.png");
  ASSERT_GT(image.width(), columns);
  EXPECT_EQ(area.y(0), area.top);
  for (int row = 0; row < 50; ++row) {
    for (int col = 0; col < columns; ++col) {
      ASSERT_LT(image.distance(area.left + col, area.top + row,
                               map_color(ColorMap::ember, value(row, col) / 255.0)),
                0.02);
    }
  }
}

}  // namespace
}  // namespace sonatlas::render
