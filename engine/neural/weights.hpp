// Checked tensors from a model's file.
#pragma once

#include <cstdint>

#include "engine/neural/tensor_source.hpp"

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
  // `source` must outlive it.
  explicit WeightReader(const TensorSource& source) : source_(source) {}

  // Throws Error if the tensor is absent, has another shape, or holds impossible values.
  Tensor read(const std::string& group, const std::string& name, const Shape& shape);

  // From the tensors gamma, beta, moving_mean and moving_variance.
  Affine read_batch_norm(const std::string& group, Index size, double epsilon);

  // Of all values read so far, and of the last tensor alone.
  std::uint64_t hash() const { return hash_; }
  std::uint64_t last_hash() const { return last_hash_; }
  Index longest_run_of_zeros() const { return longest_run_of_zeros_; }

 private:
  const TensorSource& source_;
  std::uint64_t hash_ = 0;
  std::uint64_t last_hash_ = 0;
  Index longest_run_of_zeros_ = 0;
};

}  // namespace sonatlas::neural
