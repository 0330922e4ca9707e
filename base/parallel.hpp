// Loops spread over oneTBB's threads, without its headers.
#pragma once

#include <functional>
#include <memory>

#include "base/array.hpp"

namespace sonatlas {

// Calls body(i) for each i in [0, count), in any order and as part of the current job. Rethrows
// the first exception.
void parallel_for(Index count, const std::function<void(Index)>& body);

// The cores that this process may use.
int available_threads();

// Caps parallel_for's threads while it lives.
class ThreadLimit {
 public:
  explicit ThreadLimit(int threads);

 private:
  std::shared_ptr<void> control_;
};

}  // namespace sonatlas
