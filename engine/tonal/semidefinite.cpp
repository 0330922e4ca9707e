#include "engine/tonal/semidefinite.hpp"

#include <dsdp/dsdp5.h>

#include <deque>

#include "base/error.hpp"
#include "base/handle.hpp"

namespace sonatlas::tonal {
namespace {

void check_dsdp(int status) {
  if (status != 0) fail("DSDP could not solve the semidefinite programme (its error {})", status);
}

// DSDP packs a symmetric matrix as the rows of its lower triangle.
int packed_place(int low, int high) { return high * (high + 1) / 2 + low; }

// The solver, with the matrices that it points into.
class Dsdp {
 public:
  Dsdp(int blocks, int constraints) {
    DSDP solver = nullptr;
    check_dsdp(DSDPCreate(constraints, &solver));
    solver_.reset(solver);
    check_dsdp(DSDPCreateSDPCone(solver, blocks, &cone_));
  }

  // DSDP minimises, and takes the objective as its matrix 0.
  void set_objective(int block, const Array2<double>& objective) {
    const auto size = static_cast<int>(objective.rows());
    SparseSymmetric negated;
    for (int i = 0; i < size; ++i) {
      for (int j = i; j < size; ++j) {
        if (objective(i, j) != 0) negated[{i, j}] = -objective(i, j);
      }
    }
    sizes_.push_back(size);
    check_dsdp(SDPConeSetBlockSize(cone_, block, size));
    set_matrix(block, 0, negated);
  }

  // Constraints count from 1.
  void set_constraint(int number, const SdpConstraint& constraint) {
    check_dsdp(DSDPSetDualObjective(solver_.get(), number, constraint.value));
    for (int block = 0; block < std::ssize(sizes_); ++block) {
      set_matrix(block, number, constraint.blocks[block]);
    }
  }

  void solve() {
    check_dsdp(DSDPSetGapTolerance(solver_.get(), 1e-7));
    check_dsdp(DSDPSetup(solver_.get()));
    check_dsdp(DSDPSolve(solver_.get()));
    check_dsdp(DSDPComputeX(solver_.get()));
    // DSDP names the outcome after the dual programme.
    DSDPSolutionType type = DSDP_PDUNKNOWN;
    check_dsdp(DSDPGetSolutionType(solver_.get(), &type));
    if (type == DSDP_UNBOUNDED) fail("the semidefinite programme has no solution");
    if (type == DSDP_INFEASIBLE) fail("the semidefinite programme is unbounded");
    if (type != DSDP_PDFEASIBLE) fail("DSDP found no solution of the semidefinite programme");
  }

  Array2<double> solution(int block) const {
    double* packed = nullptr;
    int length = 0;
    check_dsdp(SDPConeGetXArray(cone_, block, &packed, &length));
    Array2<double> matrix(sizes_[block], sizes_[block]);
    for (int i = 0; i < sizes_[block]; ++i) {
      for (int j = i; j < sizes_[block]; ++j) {
        matrix(i, j) = matrix(j, i) = packed[packed_place(i, j)];
      }
    }
    return matrix;
  }

 private:
  struct Packed {
    std::vector<int> places;
    std::vector<double> values;
  };

  void set_matrix(int block, int number, const SparseSymmetric& matrix) {
    if (matrix.empty()) return;
    std::map<int, double> in_order;
    for (const auto& [at, value] : matrix) in_order[packed_place(at.first, at.second)] = value;
    Packed& packed = matrices_.emplace_back();
    for (const auto& [place, value] : in_order) {
      packed.places.push_back(place);
      packed.values.push_back(value);
    }
    check_dsdp(SDPConeSetASparseVecMat(cone_, block, number, sizes_[block], 1, 0,
                                       packed.places.data(), packed.values.data(),
                                       static_cast<int>(matrix.size())));
  }

  std::deque<Packed> matrices_;
  std::vector<int> sizes_;
  Handle<DSDP_C, DSDPDestroy> solver_;
  SDPCone cone_ = nullptr;  // belongs to the solver
};

}  // namespace

std::vector<Array2<double>> maximize_sdp(const std::vector<Array2<double>>& objective,
                                         const std::vector<SdpConstraint>& constraints) {
  const auto blocks = static_cast<int>(objective.size());
  const auto count = static_cast<int>(constraints.size());
  Dsdp solver(blocks, count);
  for (int block = 0; block < blocks; ++block) solver.set_objective(block, objective[block]);
  for (int i = 0; i < count; ++i) solver.set_constraint(i + 1, constraints[i]);
  solver.solve();
  std::vector<Array2<double>> solution(blocks);
  for (int block = 0; block < blocks; ++block) solution[block] = solver.solution(block);
  return solution;
}

}  // namespace sonatlas::tonal
