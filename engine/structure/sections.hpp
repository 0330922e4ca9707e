// A song's sections, and which of them repeat.
#pragma once

#include <string>
#include <vector>

#include "engine/structure/form_cells.hpp"

namespace sonatlas::structure {

// In seconds from the first frame.
struct Section {
  double start_seconds = 0;
  double end_seconds = 0;
  int kind = 0;  // the same for repeats; counted from 0 in order of first appearance

  bool operator==(const Section&) const = default;
};

// What the rhythm knows of where sections start.
struct Landmarks {
  std::vector<double> bars;
  // Each starts a section. Only sections within stretches of one kind can be alike.
  std::vector<Section> stretches;
};

// At least one, without gaps. A pause belongs to the section before it.
std::vector<Section> find_sections(const FormCells& cells, const Landmarks& landmarks = {});

// Value i is how much the music changes at i steps, from 0 at the start to 0 at the end.
std::vector<float> novelty_of(const FormCells& cells);

// Foote's novelty: the matrix of the rows' dot products, correlated along its diagonal with a
// checkerboard kernel under a Gaussian taper of `deviation` rows. Value i lies before row i.
std::vector<float> novelty_curve(const Matrix& rows, double deviation);

// "A" to "Z", then "A2" and so on.
std::string section_letter(int kind);

}  // namespace sonatlas::structure
