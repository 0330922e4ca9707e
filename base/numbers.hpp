// Checks and summaries of many numbers at once.
#pragma once

#include <span>

namespace sonatlas {

// NaN if there is one; 0 for no values.
float largest_magnitude(std::span<const float> values);
// Of finite values.
double largest_magnitude(std::span<const double> values);

bool all_finite(std::span<const float> values);
bool all_finite(std::span<const double> values);

// The upper of the two middle values if their number is even, and 0 for none. Reorders them.
double median_in_place(std::span<double> values);
float median_in_place(std::span<float> values);

}  // namespace sonatlas
