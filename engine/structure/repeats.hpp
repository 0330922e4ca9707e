// Sections that are repeated at once, between which the sound does not change.
#pragma once

#include "engine/structure/form_cells.hpp"

namespace sonatlas::structure {

// Rows of FormCells::values.
struct CellRun {
  Index first = 0;
  Index end = 0;
  int kind = 0;
};

// A run is split into equal parts if it is as long as several of another run of its kind, or if it
// is a long passage several times over. A mere loop of a bar or two is not.
std::vector<CellRun> split_repeats(const FormCells& cells, const std::vector<CellRun>& runs);

}  // namespace sonatlas::structure
