#pragma once

// The stage logic, as plain data that both back ends follow.

#include <cmath>
#include <cstddef>

#include "tase/detail/inline.hpp"

namespace tase::detail {

inline constexpr int max_stages = 16;
// An error estimate keeps the slope of every stage, and one more.
inline constexpr int max_kept = max_stages + 1;

// With K_i = T_p (f(t + node_i k, U_i) + sum_j feed[j] * kept_j), stage i does
//   sum += weight * K_i                                     (sum starts as u, and ends as new u)
//   U_(i+1) = u + next * K_i + sum_j earlier[j] * kept_j    (kept_j: a stored K of a past stage)
// The coefficients include the step size. The built-in TASE-RK methods keep no slopes. A Rosenbrock
// method is one with p = 1 that feeds them back.
template <class Real>
struct Stage {
  double node;
  Real weight;
  Real next;
  int keep_as;      // where K_i is stored for later stages, or -1
  int kept_before;  // how many slopes were stored before this stage
  Real earlier[max_kept];
  int fed;  // how many entries `feed` has
  Real feed[max_kept];
};

// sum_j factors[j] * kept_j, to be added to a right-hand side.
template <class Real>
struct Feed {
  int count = 0;
  Real factors[max_kept] = {};
  const Real* kept = nullptr;
  std::size_t stride = 0;
};

// What can be wrong with a step, as bits.
enum Fault { fault_none = 0, fault_out_of_bounds = 1, fault_non_finite = 2, fault_bad_pivot = 4 };

// The values that a state may hold. Both ends are finite.
template <class Real>
struct Bounds {
  Real lower;
  Real upper;

  TASE_INLINE bool holds(Real value) const { return value >= lower && value <= upper; }
  TASE_INLINE int fault(Real value) const {
    return holds(value)           ? fault_none
           : std::isfinite(value) ? fault_out_of_bounds
                                  : fault_non_finite;
  }
};

template <class Real>
struct StagePlan {
  Bounds<Real> bounds;
  int count;
  int kept;
  int keeps_time_slope;  // whether kept_0 is df/dt at the start of the step
  int lower_as;          // where the last stage stores T_(p-1) f, or -1
  Real error[max_kept];  // the estimate of the step's error is sum_j error[j] * kept_j
  Stage<Real> stages[max_stages];

  // Sets one stage, and with the first all else, from the plan for a step of 1.
  TASE_INLINE void scale_stage(const StagePlan<double>& unit, double step, int index) {
    const Stage<double>& from = unit.stages[index];
    Stage<Real>& to = stages[index];
    to.node = from.node;
    to.weight = static_cast<Real>(step * from.weight);
    to.next = static_cast<Real>(step * from.next);
    to.keep_as = from.keep_as;
    to.kept_before = from.kept_before;
    to.fed = from.fed;
    TASE_NO_UNROLL
    for (int j = 0; j < unit.kept; ++j) {
      to.earlier[j] = static_cast<Real>(step * from.earlier[j]);
      to.feed[j] = static_cast<Real>((j == 0 && unit.keeps_time_slope ? step : 1) * from.feed[j]);
      if (index == 0) error[j] = static_cast<Real>(step * unit.error[j]);
    }
    if (index > 0) return;
    bounds = {static_cast<Real>(unit.bounds.lower), static_cast<Real>(unit.bounds.upper)};
    count = unit.count;
    kept = unit.kept;
    keeps_time_slope = unit.keeps_time_slope;
    lower_as = unit.lower_as;
  }

  // For the value whose first kept slope is at `slopes`.
  TASE_INLINE Real estimate(const Real* slopes, std::size_t stride) const {
    Real sum = 0;
    TASE_NO_UNROLL
    for (int j = keeps_time_slope ? 1 : 0; j < kept; ++j) sum += error[j] * slopes[j * stride];
    return sum;
  }
};

template <class Real>
struct Tolerance {
  Real relative;
  Real absolute;

  // The error of a step from `before` to `after`, in units of what is allowed. NaN counts as
  // infinite.
  TASE_INLINE float ratio(Real error, Real before, Real after) const {
    const Real size = std::fabs(before) > std::fabs(after) ? std::fabs(before) : std::fabs(after);
    const auto result = static_cast<float>(std::fabs(error) / (absolute + relative * size));
    return result >= 0 ? result : HUGE_VALF;
  }
};

}  // namespace tase::detail
