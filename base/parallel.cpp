#include "base/parallel.hpp"

#include <oneapi/tbb/blocked_range.h>
#include <oneapi/tbb/global_control.h>
#include <oneapi/tbb/info.h>
#include <oneapi/tbb/parallel_for.h>

#include <algorithm>

#include "base/progress.hpp"

namespace sonatlas {

void parallel_for(Index count, const std::function<void(Index)>& body) {
  if (count == 1) {
    body(0);
    return;
  }
  const std::shared_ptr<JobControl> job = current_job();
  tbb::parallel_for(tbb::blocked_range<Index>(0, std::max<Index>(count, 0)),
                    [&](const tbb::blocked_range<Index>& range) {
                      const JobScope scope(job);
                      for (Index i = range.begin(); i < range.end(); ++i) body(i);
                    });
}

int available_threads() { return tbb::info::default_concurrency(); }

ThreadLimit::ThreadLimit(int threads)
    : control_(std::make_shared<tbb::global_control>(tbb::global_control::max_allowed_parallelism,
                                                     threads)) {}

}  // namespace sonatlas
