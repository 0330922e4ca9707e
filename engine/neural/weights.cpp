#include "engine/neural/weights.hpp"

#include <xxhash.h>

#include <algorithm>
#include <cmath>

#include "base/error.hpp"
#include "base/random.hpp"
#include "base/text.hpp"

namespace sonatlas::neural {
namespace {

// Far above any trained network's, and far below what damage gives.
constexpr Index longest_free_axis = 2048;
constexpr float largest_weight = 1e12F;

std::string describe_shape(const Shape& shape) {
  std::vector<std::string> sizes;
  sizes.reserve(shape.size());
  for (const Index size : shape) sizes.push_back(size == any_size ? "n" : std::to_string(size));
  return "(" + join(sizes, ", ") + ")";
}

bool size_fits(Index found, Index wanted) {
  return wanted == any_size ? found >= 1 && found <= longest_free_axis : found == wanted;
}

}  // namespace

Tensor WeightReader::read(const std::string& group, const std::string& name, const Shape& shape) {
  const std::optional<std::string> key = source_.find(group, name);
  if (!key) fail("{} has no {}", group, name);
  const Shape found = source_.shape(*key);
  if (!std::equal(found.begin(), found.end(), shape.begin(), shape.end(), size_fits)) {
    fail("{} has the shape {}, not {}", *key, describe_shape(found), describe_shape(shape));
  }
  Tensor tensor{found, source_.values(*key)};
  Index zeros = 0;
  for (const float value : tensor.values) {
    if (!(std::abs(value) <= largest_weight)) fail("it is damaged: {} holds {}", *key, value);
    zeros = value == 0 ? zeros + 1 : 0;
    longest_run_of_zeros_ = std::max(longest_run_of_zeros_, zeros);
  }
  last_hash_ = XXH3_64bits(tensor.values.data(), tensor.values.size() * sizeof(float));
  hash_ = mix_bits(hash_ ^ last_hash_);
  return tensor;
}

Affine WeightReader::read_batch_norm(const std::string& group, Index size, double epsilon) {
  Affine affine{read(group, "gamma", {size}).values, read(group, "beta", {size}).values};
  const std::vector<float> mean = read(group, "moving_mean", {size}).values;
  const std::vector<float> variance = read(group, "moving_variance", {size}).values;
  for (Index i = 0; i < size; ++i) {
    if (variance[i] < 0) fail("it is damaged: {} has a negative variance", group);
    const double scale = affine.scale[i] / std::sqrt(variance[i] + epsilon);
    affine.scale[i] = static_cast<float>(scale);
    affine.shift[i] = static_cast<float>(affine.shift[i] - scale * mean[i]);
  }
  return affine;
}

}  // namespace sonatlas::neural
