#include "engine/features/sample_queue.hpp"

namespace sonatlas::features {

void SampleQueue::reset(Index capacity) {
  resident_ = 0;
  gathered_.clear();
  samples_.resize(1, capacity);
}

View<float> SampleQueue::extend(Index count) {
  upload(backend_, gathered_.data(), samples_.view().col_range(resident_, std::ssize(gathered_)));
  resident_ = size() + count;
  gathered_.clear();
  return samples_.view().col_range(resident_ - count, count);
}

void SampleQueue::push(std::span<const float> host) {
  if (std::ssize(host) >= samples_.cols() / 16) {
    upload(backend_, host.data(), extend(std::ssize(host)));
  } else {
    gathered_.insert(gathered_.end(), host.begin(), host.end());
  }
}

void SampleQueue::push(View<const float> resident) {
  copy(backend_, resident, extend(resident.cols));
}

void SampleQueue::push_zeros(Index count) {
  if (gathered_.empty()) {
    backend_.fill(extend(count), 0);
  } else {
    gathered_.insert(gathered_.end(), count, 0.0F);
  }
}

View<const float> SampleQueue::view() {
  extend(0);
  return samples_.view().col_range(0, resident_);
}

// The rest may overlap the place that it moves to.
void SampleQueue::pop(Index count) {
  const View<float> rest = rest_.resize(1, resident_ - count);
  copy(backend_, samples_.view().col_range(count, rest.cols), rest);
  copy(backend_, rest, samples_.view().col_range(0, rest.cols));
  resident_ = rest.cols;
}

}  // namespace sonatlas::features
