#include "render/plot/axis.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "base/array.hpp"

namespace sonatlas::render {
namespace {

// The least of 1, 2 or 5 times a power of ten, or the least round stretch of time, not below
// `step`.
double round_step(double step, TickFormat format) {
  if (format == TickFormat::clock && step > 10) {
    for (const double seconds : {15, 30, 60, 120, 300, 600, 900, 1800}) {
      if (seconds >= step) return seconds;
    }
    return 3600 * round_step(std::max(step / 3600, 1.0), TickFormat::number);
  }
  const double power = std::pow(10, std::floor(std::log10(step)));
  for (const double multiple : {1, 2, 5}) {
    if (multiple * power >= step * (1 - 1e-9)) return multiple * power;
  }
  return 10 * power;
}

std::string tick_number(double value, int decimals) {
  const double size = std::abs(value);
  const std::string digits = decimals > 6 || size >= 1e7 ? fmt::format("{:g}", size)
                                                         : fmt::format("{:.{}f}", size, decimals);
  return value < 0 ? "−" + digits : digits;
}

}  // namespace

std::vector<Tick> round_ticks(const AxisRange& range, int most, TickFormat format) {
  const auto [low, high] = std::minmax(range.from, range.to);
  if (format == TickFormat::none || !std::isfinite(high - low) || range.empty()) return {};
  const double step = round_step((high - low) / std::max(most - 1, 1), format);
  const int decimals = std::max(0, static_cast<int>(std::ceil(-std::log10(step) - 1e-9)));
  const double first = std::ceil(low / step - 1e-6);
  std::vector<Tick> ticks;
  for (int i = 0; i < most && first + i <= high / step + 1e-6; ++i) {
    const double value = (first + i) * step;
    ticks.push_back({value, format == TickFormat::clock ? clock_text(value, decimals)
                                                        : tick_number(value, decimals)});
  }
  return ticks;
}

std::string clock_text(double seconds, int decimals) {
  // Rounded first, so that 59.96 becomes 1:00.0 and not 0:60.0.
  const double unit = std::pow(10, decimals);
  const double rounded = std::round(std::abs(seconds) * unit) / unit;
  const auto minutes = static_cast<Index>(rounded / 60);
  const std::string rest = fmt::format("{:0{}.{}f}", rounded - 60 * static_cast<double>(minutes),
                                       decimals > 0 ? decimals + 3 : 2, decimals);
  const char* sign = seconds < 0 && rounded > 0 ? "−" : "";
  if (minutes < 60) return fmt::format("{}{}:{}", sign, minutes, rest);
  return fmt::format("{}{}:{:02}:{}", sign, minutes / 60, minutes % 60, rest);
}

Axis time_axis(double from, double to) {
  if (from > 0 && from < to / 1000) from = 0;  // less than a pixel, which would cost the first tick
  if (std::max(from, to) <= 90) return {.label = "Time (s)", .range = {from, to}};
  return {.label = std::max(from, to) < 3600 ? "Time (min:s)" : "Time (h:min:s)",
          .range = {from, to},
          .format = TickFormat::clock};
}

}  // namespace sonatlas::render
