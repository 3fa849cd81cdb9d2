#pragma once

// tase._core, on which the package in python/tase is built. That checks shapes and types.

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/vector.h>

#include <memory>
#include <utility>
#include <vector>

#include "tase/detail/run_loop.hpp"
#include "tase/detail/usual_matrix.hpp"
#include "tase/tase.hpp"

namespace tase::python {

namespace nb = nanobind;

// A caller's array, which is used in place.
template <class Value>
using View = nb::ndarray<Value, nb::c_contig, nb::device::cpu>;
using Owned = nb::ndarray<nb::numpy, double, nb::ndim<1>>;
using WithoutLock = nb::call_guard<nb::gil_scoped_release>;

template <class Value>
Span<Value> span_of(const View<Value>& array) {
  return {array.data(), array.size()};
}

inline Owned to_numpy(std::vector<double> values) {
  auto kept = std::make_unique<std::vector<double>>(std::move(values));
  const nb::capsule owner(
      kept.get(), [](void* vector) noexcept { delete static_cast<std::vector<double>*>(vector); });
  std::vector<double>& own = *kept.release();
  return Owned(own.data(), {own.size()}, owner);
}

void bind_problem(nb::module_& module);
void bind_analysis(nb::module_& module);
void bind_solver(nb::module_& module);
void bind_system(nb::module_& module);

}  // namespace tase::python
