// The axes of a plot: their ranges and ticks, and the way from data to pixels.
#pragma once

#include <string>
#include <vector>

namespace sonatlas::render {

// The values at the left and right, or at the bottom and top. `from` may be the larger.
struct AxisRange {
  double from = 0;
  double to = 0;

  bool empty() const { return from == to; }
  double share(double value) const { return (value - from) / (to - from); }
};

struct Tick {
  double value = 0;
  std::string label;
};

enum class TickFormat {
  number,
  clock,  // seconds, shown as "2:30"
  none,   // for coordinates that mean nothing by themselves
};

struct Axis {
  std::string label;  // with the unit: "Lag (s)"
  AxisRange range;    // empty: fits the data
  TickFormat format = TickFormat::number;
  std::vector<Tick> ticks;  // empty: round numbers
};

// At most `most` round values within the range, in rising order.
std::vector<Tick> round_ticks(const AxisRange& range, int most, TickFormat format);

// "2:05", "1:02:05"; with decimals, "2:05.4".
std::string clock_text(double seconds, int decimals = 0);

// Seconds from `from` to `to`, as plain numbers up to a minute and a half and as a clock beyond.
Axis time_axis(double from, double to);

// The rectangle of pixels that holds the data.
struct PlotArea {
  double left = 0;
  double top = 0;
  double width = 0;
  double height = 0;
  AxisRange x_range;
  AxisRange y_range;

  double right() const { return left + width; }
  double bottom() const { return top + height; }
  double x(double value) const { return left + width * x_range.share(value); }
  double y(double value) const { return bottom() - height * y_range.share(value); }
};

}  // namespace sonatlas::render
