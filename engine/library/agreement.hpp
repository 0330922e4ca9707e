// Whether two back ends made the same library of the same songs, by the tolerances in docs/cuda.md.
#pragma once

#include <string>
#include <vector>

#include "engine/library/library.hpp"

namespace sonatlas::library {

// It holds nothing of any song's name or path.
struct DatasetAgreement {
  std::string dataset;
  std::string rule;
  Index values = 0;
  Index beyond = 0;  // values that break the rule
  double largest_difference = 0;
  double error_share = 0;  // the largest difference as a share of its tolerance, where there is one
};

// One for each declared dataset that either library has. `slack` multiplies the tolerances for
// floats. Time and memory grow with the square of the songs.
std::vector<DatasetAgreement> compare_libraries(const Library& trusted, const Library& other,
                                                double slack);

}  // namespace sonatlas::library
