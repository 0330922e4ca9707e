// Ownership of C handles.
#pragma once

#include <memory>

namespace sonatlas {

// Handle<cairo_t, cairo_destroy>. Also takes functions like av_frame_free, which want a T**.
template <class T, auto release>
struct Releaser {
  void operator()(T* handle) const {
    if constexpr (requires { release(handle); }) {
      release(handle);
    } else {
      release(&handle);
    }
  }
};

template <class T, auto release>
using Handle = std::unique_ptr<T, Releaser<T, release>>;

}  // namespace sonatlas
