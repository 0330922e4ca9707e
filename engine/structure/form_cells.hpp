// A song's timbre and harmony in steps of about a quarter second, from which its form is read.
#pragma once

#include "engine/features/frames.hpp"
#include "kernels/backend.hpp"

namespace sonatlas::structure {

struct FormCells {
  double step_seconds = 0;
  Index steps = 0;              // of the whole song
  std::vector<Index> sounding;  // those outside its pauses; at least one
  Matrix values;                // a row for each of those, of a squared length of up to 1
};

// With each song's features::pitch_classes(). Waits for the back end once.
std::vector<FormCells> form_cells(Backend& backend, const features::FrameBatch& batch,
                                  std::span<const Matrix> pitch_classes);

}  // namespace sonatlas::structure
