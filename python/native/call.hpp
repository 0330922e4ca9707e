// What the bindings share: options, arrays, and running the engine without the GIL.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/filesystem.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include <algorithm>
#include <functional>

#include "base/files.hpp"
#include "jobs/context.hpp"

namespace sonatlas::python {

namespace nb = nanobind;

// Runs `work` on a thread of its own. This one lets go of the GIL, but for moments in which it
// calls `progress` (unless that is None) and Python's signal handlers. If either raises, the work
// is asked to stop, and the exception is raised once it has.
void run_released(nb::handle progress, const std::function<void()>& work);

// `options` is a sonatlas._options.Resolved.
std::function<std::unique_ptr<jobs::Context>()> context_maker(nb::handle options);

template <class Work>
auto call_engine(nb::handle options, const Work& work) {
  const auto make_context = context_maker(options);
  std::invoke_result_t<Work, jobs::Context&> result;
  run_released(options.attr("progress"), [&] { result = work(*make_context()); });
  return result;
}

template <class T, class... Constraints>
using InputArray = nb::ndarray<const T, nb::c_contig, nb::device::cpu, Constraints...>;
using InputTable = InputArray<float, nb::ndim<2>>;

template <class T>
Array2<T> to_table(const InputArray<T, nb::ndim<2>>& array) {
  Array2<T> table(array.shape(0), array.shape(1));
  std::copy_n(array.data(), table.size(), table.data());
  return table;
}

// The array takes over the values.
template <class Values>
nb::object to_numpy(Values values, const std::vector<std::size_t>& shape) {
  using T = std::remove_pointer_t<decltype(values.data())>;
  auto* kept = new Values(std::move(values));
  const nb::capsule owner(kept, [](void* held) noexcept { delete static_cast<Values*>(held); });
  return nb::ndarray<nb::numpy, T>(kept->data(), shape.size(), shape.data(), owner).cast();
}

template <class T>
nb::object to_numpy(Array2<T> table) {
  const std::vector<std::size_t> shape = {static_cast<std::size_t>(table.rows()),
                                          static_cast<std::size_t>(table.cols())};
  return to_numpy(std::move(table), shape);
}

inline nb::bytes to_bytes(std::string_view bytes) { return nb::bytes(bytes.data(), bytes.size()); }

void bind_jobs(nb::module_& module);
void bind_library(nb::module_& module);
void bind_stages(nb::module_& module);

}  // namespace sonatlas::python
