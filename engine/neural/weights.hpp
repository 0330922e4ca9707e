// Checked tensors from an HDF5 file.
#pragma once

#include <cstdint>

#include "engine/store/hdf5.hpp"

namespace sonatlas::neural {

struct Tensor {
  Shape shape;
  std::vector<float> values;
};

// A batch normalisation at inference: y = scale x + shift.
struct Affine {
  std::vector<float> scale;
  std::vector<float> shift;
};

inline constexpr Index any_size = -1;

class WeightReader {
 public:
  explicit WeightReader(const store::Hdf5Reader& file) : file_(file), names_(file.datasets()) {}

  // Finds `name` at any depth below `group`, with or without the suffix that Keras adds, as in
  // "kernel_1:0". Throws Error if it is absent, has another shape, or holds impossible values.
  Tensor read(const std::string& group, const std::string& name, const Shape& shape);

  // From the tensors gamma, beta, moving_mean and moving_variance.
  Affine read_batch_norm(const std::string& group, Index size, double epsilon);

  // Of all values read so far, and of the last tensor alone.
  std::uint64_t hash() const { return hash_; }
  std::uint64_t last_hash() const { return last_hash_; }
  Index longest_run_of_zeros() const { return longest_run_of_zeros_; }

 private:
  store::Hdf5Reader file_;
  std::vector<std::string> names_;
  std::uint64_t hash_ = 0;
  std::uint64_t last_hash_ = 0;
  Index longest_run_of_zeros_ = 0;
};

}  // namespace sonatlas::neural
