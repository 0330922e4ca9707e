// A song's sections, and which of them repeat.
#pragma once

#include <string>
#include <vector>

#include "kernels/backend.hpp"

namespace sonatlas::structure {

// In seconds from the first frame.
struct Section {
  double start_seconds = 0;
  double end_seconds = 0;
  int kind = 0;  // the same for repeats; counted from 0 in order of first appearance
};

struct Form {
  double step_seconds = 0;
  // Value i is how much the music changes at i steps, from 0 at the start to 0 at the end.
  std::vector<float> novelty;
  std::vector<Section> sections;  // at least one, without gaps; neighbours differ in kind
};

// From timbre and harmony together. Both tables have rows that cover the same `seconds` evenly.
Form find_form(Backend& backend, const Matrix& mfcc, const Matrix& chroma, double seconds);

// Foote's novelty: the matrix of the rows' dot products, correlated along its diagonal with a
// checkerboard kernel under a Gaussian taper of `deviation` rows. Value i lies before row i.
std::vector<float> novelty_curve(const Matrix& rows, double deviation);

// "A" to "Z", then "A2" and so on.
std::string section_letter(int kind);

}  // namespace sonatlas::structure
