// GPUs that stay open for the life of the process, so that a second job need not start them again.
#pragma once

#include <memory>

#include "kernels/backend.hpp"

namespace sonatlas {

// A back end that has passed the quick check against the CPU, and that nobody else is using. When
// the last pointer to it goes, it waits for the next borrower, unless an exception is under way or
// it ran short of memory. Throws Error with the cause. Safe from any thread.
std::shared_ptr<Backend> borrow_gpu(int device);

// Whether this process was forked from one that had opened a GPU, and so can borrow none.
bool gpu_was_inherited();

}  // namespace sonatlas
