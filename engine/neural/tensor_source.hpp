// Where a network's tensors come from, whatever the kind of file.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "base/value_type.hpp"

namespace sonatlas::neural {

class TensorSource {
 public:
  virtual ~TensorSource() = default;

  // The key of a layer's tensor, such as the "kernel" of "/dense", if it is there.
  virtual std::optional<std::string> find(const std::string& layer,
                                          const std::string& name) const = 0;
  virtual Shape shape(const std::string& key) const = 0;
  virtual std::vector<float> values(const std::string& key) const = 0;
};

}  // namespace sonatlas::neural
