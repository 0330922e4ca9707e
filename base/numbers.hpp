// Checks over many numbers at once.
#pragma once

#include <span>

namespace sonatlas {

// NaN if there is one; 0 for no values.
float largest_magnitude(std::span<const float> values);
// Of finite values.
double largest_magnitude(std::span<const double> values);

bool all_finite(std::span<const float> values);
bool all_finite(std::span<const double> values);

}  // namespace sonatlas
