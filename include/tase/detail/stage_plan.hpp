#pragma once

// The stage logic and the clock, as plain data that both back ends follow.

#include <cmath>
#include <cstdint>

#include "tase/detail/inline.hpp"

namespace tase::detail {

inline constexpr int max_stages = 16;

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
  Real earlier[max_stages];
  int fed;  // how many entries `feed` has
  Real feed[max_stages];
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
  bool keeps_time_slope;  // whether kept_0 is df/dt at the start of the step
  Stage<Real> stages[max_stages];
};

// Time comes from a count of steps, never from a running sum.
struct Clock {
  double origin;
  double step;
  double end;
  std::int64_t first;  // steps from the origin to the start of this run
  std::int64_t steps;  // steps in this run

  // Rounding must not carry a model past the end, where its forcing may be undefined.
  TASE_INLINE double time(std::int64_t step_of_run, double node) const {
    const double time = origin + (static_cast<double>(first + step_of_run) + node) * step;
    return node <= 1 && time > end ? end : time;
  }
};

// One member's record for one run.
struct Progress {
  static constexpr unsigned long long all_good = ~0ULL;

  std::int64_t steps = 0;                   // completed
  unsigned long long bad_input = all_good;  // the first index of the initial state with a fault
  int running = 1;                          // 0: skip this member, or it has just failed
  int faults = fault_none;                  // of the step that failed

  // Counts the step, unless it had a fault, which stops the member.
  TASE_INLINE void end_step() {
    if (faults != fault_none) running = 0;
    if (running != 0) ++steps;
  }
};

}  // namespace tase::detail
