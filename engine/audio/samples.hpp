// A vector of samples that does not zero what it grows by, since all of that is then written.
#pragma once

#include <memory>
#include <vector>

namespace sonatlas::audio {

template <class T>
struct UnzeroedAllocator : std::allocator<T> {
  // NOLINTNEXTLINE(readability-identifier-naming): the standard's name
  void construct(T* place) { ::new (static_cast<void*>(place)) T; }
};

using SampleVector = std::vector<float, UnzeroedAllocator<float>>;

}  // namespace sonatlas::audio
