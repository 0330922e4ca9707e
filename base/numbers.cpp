#include "base/numbers.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstdint>

namespace sonatlas {
namespace {

template <class T>
T middle_value(std::span<T> values) {
  if (values.empty()) return 0;
  const auto middle = values.begin() + std::ssize(values) / 2;
  std::nth_element(values.begin(), middle, values.end());
  return *middle;
}

}  // namespace

// The bits of a float's magnitude sort as it does, and integers vectorise.
float largest_magnitude(std::span<const float> values) {
  constexpr std::size_t lanes = 16;
  const auto magnitude = [](float x) { return std::bit_cast<std::int32_t>(x) & INT32_MAX; };
  std::array<std::int32_t, lanes> largest{};
  for (; values.size() >= lanes; values = values.subspan(lanes)) {
    for (std::size_t i = 0; i < lanes; ++i) largest[i] = std::max(largest[i], magnitude(values[i]));
  }
  for (const float value : values) largest[0] = std::max(largest[0], magnitude(value));
  return std::bit_cast<float>(std::ranges::max(largest));
}

double largest_magnitude(std::span<const double> values) {
  double largest = 0;
  for (const double value : values) largest = std::max(largest, std::abs(value));
  return largest;
}

bool all_finite(std::span<const float> values) { return std::isfinite(largest_magnitude(values)); }

bool all_finite(std::span<const double> values) {
  return std::ranges::all_of(values, [](double value) { return std::isfinite(value); });
}

double median_in_place(std::span<double> values) { return middle_value(values); }
float median_in_place(std::span<float> values) { return middle_value(values); }

}  // namespace sonatlas
