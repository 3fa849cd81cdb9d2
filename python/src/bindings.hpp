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

#include "tase/detail/device_memory.hpp"
#include "tase/detail/grid_judge.hpp"
#include "tase/detail/usual_matrix.hpp"
#include "tase/tase.hpp"

namespace tase::python {

namespace nb = nanobind;

// A caller's array, which is used in place.
template <class Value>
using View = nb::ndarray<Value, nb::c_contig, nb::device::cpu>;
using Owned = nb::ndarray<nb::numpy, double, nb::ndim<1>>;
using WithoutLock = nb::call_guard<nb::gil_scoped_release>;

template <class Value, class... Traits>
Span<Value> span_of(const nb::ndarray<Value, Traits...>& array) {
  return {array.data(), array.size()};
}

inline Owned to_numpy(std::vector<double> values) {
  auto kept = std::make_unique<std::vector<double>>(std::move(values));
  const nb::capsule owner(
      kept.get(), [](void* vector) noexcept { delete static_cast<std::vector<double>*>(vector); });
  std::vector<double>& own = *kept.release();
  return Owned(own.data(), {own.size()}, owner);
}

template <class Work>
auto without_lock(const Work& work) {
  const nb::gil_scoped_release unlocked;
  return work();
}

// Lets a signal's handler end work that runs without the interpreter.
class Signals {
 public:
  std::function<Action(double)> poll() {
    return [this](double /*time*/) {
      const nb::gil_scoped_acquire lock;
      if (PyErr_CheckSignals() == 0) return Action::proceed;
      raised_ = std::make_exception_ptr(nb::python_error());
      return Action::stop;
    };
  }
  void rethrow() {
    if (raised_) std::rethrow_exception(std::exchange(raised_, nullptr));
  }

 private:
  std::exception_ptr raised_;
};

struct Judge {
  explicit Judge(detail::GridTask task) : judge(polled(std::move(task))) {}

  Signals signals;
  detail::GridJudge judge;

 private:
  detail::GridTask polled(detail::GridTask task) {
    task.poll = signals.poll();
    return task;
  }
};

void bind_device(nb::module_& module);
void bind_grids(nb::module_& module);
void bind_problem(nb::module_& module);
void bind_analysis(nb::module_& module);
void bind_solver(nb::module_& module);
void bind_system(nb::module_& module);

}  // namespace tase::python
