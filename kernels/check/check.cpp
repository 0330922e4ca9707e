#include "kernels/check/check.hpp"

#include <algorithm>

#include "kernels/check/trial.hpp"

namespace sonatlas::check {
namespace {

Outcome run_trial(Trial& trial, const Case& chosen) {
  try {
    chosen.run(trial);
    trial.inspect_guards();
  } catch (const Error& error) {
    trial.require(false, error.what());
  }
  return trial.outcome();
}

}  // namespace

const std::vector<Case>& all_cases() {
  static const std::vector<Case> table = [] {
    std::vector<Case> cases;
    for (const auto add :
         {add_core_cases, add_mp3_cases, add_spectrum_cases, add_frame_cases, add_kl_cases,
          add_neighbor_cases, add_embedding_cases, add_network_cases}) {
      add(cases);
    }
    return cases;
  }();
  return table;
}

Outcome run_case(Backend& backend, const Case& chosen) {
  Outcome worst;
  for (const Layout layout : {Layout::packed, Layout::strided}) {
    Trial trial(backend, layout);
    const Outcome outcome = run_trial(trial, chosen);
    worst.error_share = std::max(worst.error_share, outcome.error_share);
    if (!outcome.problem.empty()) {
      worst.problem = outcome.problem + (layout == Layout::strided ? " (strided views)" : "");
      break;
    }
  }
  return worst;
}

std::string quick_check(Backend& backend, Backend& trusted) {
  for (const Case& chosen : all_cases()) {
    if (!chosen.quick) continue;
    Trial model(trusted, Layout::strided);
    run_trial(model, chosen);
    Trial trial(backend, Layout::strided, &model);
    if (const Outcome outcome = run_trial(trial, chosen); !outcome.problem.empty()) {
      return chosen.operation + ": " + outcome.problem;
    }
  }
  return {};
}

}  // namespace sonatlas::check
