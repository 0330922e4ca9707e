// Owned back-end memory, and typed copies to and from it.
#pragma once

#include <memory>
#include <span>
#include <type_traits>

#include "kernels/backend.hpp"

namespace sonatlas {

// A contiguous table on a back end, which must outlive it.
template <class T>
class Buffer {
 public:
  explicit Buffer(Backend& backend, Index rows = 0, Index cols = 0) : memory_(nullptr, {&backend}) {
    resize(rows, cols);
  }

  // Keeps the memory when it is large enough, so a Buffer serves as scratch. Contents are lost.
  View<T> resize(Index rows, Index cols) {
    if (rows * cols > capacity_) {
      *this = Buffer(memory_.get_deleter());
      memory_.reset(memory_.get_deleter().backend->allocate(rows * cols * Index{sizeof(T)}));
      capacity_ = rows * cols;
    }
    rows_ = rows;
    cols_ = cols;
    return view();
  }

  Index rows() const { return rows_; }
  Index cols() const { return cols_; }
  View<T> view() { return {static_cast<T*>(memory_.get()), rows_, cols_, cols_}; }
  View<const T> view() const { return {static_cast<const T*>(memory_.get()), rows_, cols_, cols_}; }

 private:
  struct Release {
    Backend* backend;
    void operator()(void* memory) const { backend->release(memory); }
  };
  explicit Buffer(Release release) : memory_(nullptr, release) {}

  std::unique_ptr<void, Release> memory_;
  Index capacity_ = 0;
  Index rows_ = 0;
  Index cols_ = 0;
};

template <class T>
CopyShape copy_shape(View<T> like, Index source_stride, Index target_stride) {
  constexpr Index size = sizeof(T);
  return {like.rows, like.cols * size, source_stride * size, target_stride * size};
}

// `host` holds target.size() values, row after row.
template <class T>
void upload(Backend& backend, const T* host, View<T> target) {
  if (target.empty()) return;
  backend.upload_bytes(host, target.data, copy_shape(target, target.cols, target.stride));
}

// `host` takes source.size() values, valid after backend.wait().
template <class T>
void download(Backend& backend, View<T> source, std::remove_const_t<T>* host) {
  if (source.empty()) return;
  backend.download_bytes(source.data, host, copy_shape(source, source.stride, source.cols));
}

template <class T>
void copy(Backend& backend, std::type_identity_t<View<const T>> source, View<T> target) {
  if (target.empty()) return;
  backend.copy_bytes(source.data, target.data, copy_shape(target, source.stride, target.stride));
}

template <class T>
Buffer<T> to_backend(Backend& backend, const Array2<T>& host) {
  Buffer<T> buffer(backend, host.rows(), host.cols());
  upload(backend, host.data(), buffer.view());
  return buffer;
}

// Waits for the back end.
template <class T>
Array2<std::remove_const_t<T>> to_host(Backend& backend, View<T> source) {
  Array2<std::remove_const_t<T>> host(source.rows, source.cols);
  download(backend, source, host.data());
  backend.wait();
  return host;
}

}  // namespace sonatlas
