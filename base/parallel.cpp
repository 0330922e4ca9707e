#include "base/parallel.hpp"

#include <oneapi/tbb/global_control.h>
#include <oneapi/tbb/info.h>
#include <oneapi/tbb/parallel_for.h>

namespace sonatlas {

void parallel_for(Index count, const std::function<void(Index)>& body) {
  if (count == 1) {
    body(0);
  } else {
    tbb::parallel_for(Index{0}, count, body);
  }
}

int available_threads() { return tbb::info::default_concurrency(); }

ThreadLimit::ThreadLimit(int threads)
    : control_(std::make_shared<tbb::global_control>(tbb::global_control::max_allowed_parallelism,
                                                     threads)) {}

}  // namespace sonatlas
