#pragma once

// The stage logic and the clock, as plain data that both back ends follow.

#include <cstdint>

#include "tase/detail/inline.hpp"

namespace tase::detail {

inline constexpr int max_stages = 16;

// With K_i = T_p f(t + node_i k, U_i), stage i does
//   sum += weight * K_i                                     (sum starts as u, and ends as new u)
//   U_(i+1) = u + next * K_i + sum_j earlier[j] * kept_j    (kept_j: a stored K of a past stage)
// The coefficients include the step size. The built-in methods keep no slopes.
template <class Real>
struct Stage {
  double node;
  Real weight;
  Real next;
  int keep_as;      // where K_i is stored for later stages, or -1
  int kept_before;  // how many slopes were stored before this stage
  Real earlier[max_stages];
};

template <class Real>
struct StagePlan {
  int count;
  int kept;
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
  static constexpr unsigned long long all_finite = ~0ULL;

  std::int64_t steps = 0;                     // completed
  unsigned long long bad_input = all_finite;  // first non-finite index of the initial state
  int running = 1;                            // 0: skip this member, or it has just failed
  int step_failed = 0;                        // multi-block path: some tile saw a non-finite value
};

}  // namespace tase::detail
