#pragma once

#include <algorithm>
#include <limits>
// Checks what an integrator is set up with, and puts it in the back ends' terms.

#include <vector>

#include "host/driver/placement.hpp"

namespace tase::detail {

template <class Real>
void check_problem(const Problem<Real>& problem);

// Whether the method takes this A, and algebraic equations if there are any.
template <class Real>
void check_method(const Problem<Real>& problem, const Options& options, bool is_algebraic);

// The problem must outlive the result, which gives a problem file its kernels once they are needed.
template <class Real>
Placement place(Problem<Real>& problem, Options options);

// With its bounds.
template <class Real>
StagePlan<double> unit_plan_of(const Problem<Real>& problem, const Options& options);

// One per field, or per unknown of a general system. Empty for fixed steps.
template <class Real>
std::vector<Tolerance<Real>> tolerances_of(const Problem<Real>& problem, const Options& options);

// Below the least, the underflow of a step's terms would count as its error.
template <class Real>
Real usable_absolute(double tolerance) {
  using Limits = std::numeric_limits<Real>;
  return static_cast<Real>(
      std::clamp<double>(tolerance, Limits::min() / Limits::epsilon(), Limits::max()));
}

}  // namespace tase::detail
