// CSDP's easy_sdp() prints to standard output and takes its settings from any file param.csdp in
// the working folder, so this calls sdp() itself. CSDP counts everything from 1.
#include "engine/tonal/semidefinite.hpp"

#include <csdp/blockmat.h>
#include <csdp/parameters.h>

#include <algorithm>
#include <cstdlib>
#include <deque>

#include "base/error.hpp"
#include "base/handle.hpp"

// The header also declares LAPACK's routines, without their parameters, which would clash with
// lapacke.h in a unity build.
#define CAPSBLAS
#define CAPSLAPACK
#include <csdp/declarations.h>
#undef CAPSBLAS
#undef CAPSLAPACK

namespace sonatlas::tonal {
namespace {

void free_doubles(double* values) { std::free(values); }

// Frees the block matrices that CSDP allocates.
class BlockMatrices {
 public:
  BlockMatrices() = default;
  BlockMatrices(const BlockMatrices&) = delete;
  BlockMatrices& operator=(const BlockMatrices&) = delete;
  ~BlockMatrices() {
    for (const blockmatrix& matrix : full_) free_mat(matrix);
    for (const blockmatrix& matrix : packed_) free_mat_packed(matrix);
  }

  void adopt(const blockmatrix& matrix) { full_.push_back(matrix); }
  blockmatrix full_like(const blockmatrix& shape) {
    alloc_mat(shape, &full_.emplace_back());
    return full_.back();
  }
  blockmatrix packed_like(const blockmatrix& shape) {
    alloc_mat_packed(shape, &packed_.emplace_back());
    return packed_.back();
  }

 private:
  std::vector<blockmatrix> full_;
  std::vector<blockmatrix> packed_;
};

void free_fill_pattern(constraintmatrix* fill) {
  for (sparseblock* block = fill->blocks; block != nullptr;) {
    std::free(block->entries);
    std::free(block->iindices);
    std::free(block->jindices);
    std::free(std::exchange(block, block->next));
  }
}

// The programme in CSDP's linked lists, which point into this object.
struct CsdpProgramme {
  struct Entries {
    std::vector<double> values{0};
    std::vector<int> rows{0};
    std::vector<int> columns{0};
    sparseblock block{};
  };

  CsdpProgramme(std::vector<Array2<double>> objective_blocks,
                const std::vector<SdpConstraint>& given)
      : objective(std::move(objective_blocks)),
        records(objective.size() + 1),
        by_block(objective.size() + 1),
        constraints(given.size() + 1),
        values(given.size() + 1) {
    const auto blocks = static_cast<int>(objective.size());
    for (int b = 1; b <= blocks; ++b) {
      records[b].data.mat = objective[b - 1].data();
      records[b].blockcategory = MATRIX;
      records[b].blocksize = static_cast<int>(objective[b - 1].rows());
      order += records[b].blocksize;
    }
    // Backwards, as each goes to the front of its two lists.
    for (auto k = static_cast<int>(given.size()); k >= 1; --k) {
      values[k] = given[k - 1].value;
      for (int b = blocks; b >= 1; --b) prepend(given[k - 1].blocks[b - 1], k, b);
    }
  }

  void prepend(const SparseSymmetric& matrix, int constraint, int block) {
    if (matrix.empty()) return;
    Entries& added = entries.emplace_back();
    for (const auto& [place, value] : matrix) {
      added.rows.push_back(place.first + 1);
      added.columns.push_back(place.second + 1);
      added.values.push_back(value);
    }
    added.block = {.next = constraints[constraint].blocks,
                   .nextbyblock = by_block[block],
                   .entries = added.values.data(),
                   .iindices = added.rows.data(),
                   .jindices = added.columns.data(),
                   .numentries = static_cast<int>(matrix.size()),
                   .blocknum = block,
                   .blocksize = records[block].blocksize,
                   .constraintnum = constraint,
                   .issparse = 1};
    constraints[constraint].blocks = by_block[block] = &added.block;
  }

  std::vector<Array2<double>> objective;
  std::vector<blockrec> records;
  std::vector<sparseblock*> by_block;
  std::vector<constraintmatrix> constraints;
  std::vector<double> values;
  std::deque<Entries> entries;
  int order = 0;
};

// CSDP's defaults, but for tolerances of 1e-7.
constexpr paramstruc csdp_parameters = {.axtol = 1e-7,
                                        .atytol = 1e-7,
                                        .objtol = 1e-7,
                                        .pinftol = 1e8,
                                        .dinftol = 1e8,
                                        .maxiter = 100,
                                        .minstepfrac = 0.9,
                                        .maxstepfrac = 0.97,
                                        .minstepp = 1e-8,
                                        .minstepd = 1e-8,
                                        .usexzgap = 1,
                                        .tweakgap = 0,
                                        .affine = 0,
                                        .perturbobj = 1,
                                        .fastmode = 0};

void check_csdp_status(int status) {
  constexpr int solved = 0, infeasible = 1, unbounded = 2, nearly_solved = 3;
  if (status == infeasible) fail("the semidefinite programme has no solution");
  if (status == unbounded) fail("the semidefinite programme is unbounded");
  if (status != solved && status != nearly_solved) {
    fail("CSDP could not solve the semidefinite programme (its status {})", status);
  }
}

}  // namespace

std::vector<Array2<double>> maximize_sdp(const std::vector<Array2<double>>& objective,
                                         const std::vector<SdpConstraint>& constraints) {
  CsdpProgramme programme(objective, constraints);
  const blockmatrix c{static_cast<int>(objective.size()), programme.records.data()};
  const int n = programme.order;
  const auto k = static_cast<int>(constraints.size());
  constraintmatrix* const a = programme.constraints.data();

  BlockMatrices owned;
  blockmatrix x{}, z{};
  double* y = nullptr;
  initsoln(n, k, c, programme.values.data(), a, &x, &y, &z);
  const Handle<double, free_doubles> y_owner(y);
  owned.adopt(x);
  owned.adopt(z);

  const blockmatrix work = owned.full_like(c);
  constraintmatrix fill{};
  makefill(k, c, a, &fill, work, 0);
  const Handle<constraintmatrix, free_fill_pattern> fill_owner(&fill);

  Array2<double> vectors(14, std::max(n, k) + 1);
  const auto v = [&](int i) { return vectors.row(i).data(); };
  Array2<double> schur(k + 1, k + 1);  // its columns are padded to an odd length
  double primal = 0, dual = 0;
  check_csdp_status(sdp(n, k, c, programme.values.data(), 0, a, programme.by_block.data(), fill, x,
                        y, z, owned.packed_like(c), owned.packed_like(c), &primal, &dual, work,
                        owned.full_like(c), owned.full_like(c), v(0), v(1), v(2), v(3), v(4), v(5),
                        v(6), v(7), v(8), owned.packed_like(c), v(9), owned.packed_like(c),
                        owned.full_like(c), schur.data(), v(10), owned.full_like(c),
                        owned.full_like(c), v(11), v(12), v(13), 0, csdp_parameters));

  std::vector<Array2<double>> solution = objective;
  for (std::size_t b = 0; b < solution.size(); ++b) {
    std::copy_n(x.blocks[b + 1].data.mat, solution[b].size(), solution[b].data());
  }
  return solution;
}

}  // namespace sonatlas::tonal
