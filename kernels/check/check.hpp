// One table of cases for every operation of every back end, judged by naive references in double.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "kernels/backend.hpp"

namespace sonatlas::check {

class Trial;

struct Case {
  std::string operation;
  std::string shape;
  std::function<void(Trial&)> run;
  bool quick = false;  // part of quick_check()
};

struct Outcome {
  std::string problem;     // empty when the case passed
  double error_share = 0;  // the largest error, as a share of its tolerance
};

const std::vector<Case>& all_cases();

// Runs the case with packed and with strided views. A back end's exception is a problem too.
Outcome run_case(Backend& backend, const Case& chosen);

// Compares a back end with a trusted one on a few small cases. Gives the first problem, or nothing.
std::string quick_check(Backend& backend, Backend& trusted);

}  // namespace sonatlas::check
