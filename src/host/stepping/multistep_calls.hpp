#pragma once

// The two passes over memory around a multistep method's solve.

#include "host/stepping/bdf.hpp"

namespace tase::detail {

// value = state + sum_j to_value[j] * increments[j], and rate likewise without the state.
template <class Real>
struct Extrapolation {
  const Real* state;
  Real* value;
  Real* rate;
  std::size_t size;
  int count = 0;
  const Real* increments[highest_bdf_order] = {};
  Real to_value[highest_bdf_order] = {};
  Real to_rate[highest_bdf_order] = {};

  TASE_INLINE void run_at(std::size_t i) const {
    Real move = 0;
    Real slope = 0;
    TASE_UNROLL
    for (int j = 0; j < highest_bdf_order; ++j) {
      if (j >= count) continue;
      move += to_value[j] * increments[j][i];
      slope += to_rate[j] * increments[j][i];
    }
    value[i] = state[i] + move;
    rate[i] = slope;
  }
};

// The end of a multistep method's try. With d = shift * change, `value` becomes value + d, the new
// state, and `change` its increment. The norms of d and of its two neighbours,
// d + sum_j neighbours[side][j] * increments[j], go to `progress`.
template <class Real>
struct Correction {
  const Real* state;
  Real* value;
  Real* change;
  Real shift;
  std::size_t size;
  const Tolerance<Real>* tolerances;
  std::size_t share;  // values to a tolerance
  Bounds<Real> bounds;
  Progress* progress;
  int count = 0;
  const Real* increments[highest_bdf_order] = {};
  Real neighbours[2][highest_bdf_order] = {};

  // Sets the three errors of one value, d's first, and returns its faults.
  TASE_INLINE int run_at(std::size_t i, float* errors) const {
    const Real d = shift * change[i];
    const Real before = state[i];
    const Real after = value[i] + d;
    change[i] = (value[i] - before) + d;
    value[i] = after;
    Real lower = d;
    Real higher = d;
    TASE_UNROLL
    for (int j = 0; j < highest_bdf_order; ++j) {
      if (j >= count) continue;
      lower += neighbours[0][j] * increments[j][i];
      higher += neighbours[1][j] * increments[j][i];
    }
    const Tolerance<Real> tolerance = tolerances[i / share];
    errors[0] = tolerance.ratio(d, before, after);
    errors[1] = tolerance.ratio(lower, before, after);
    errors[2] = tolerance.ratio(higher, before, after);
    return bounds.fault(after);
  }
};

}  // namespace tase::detail
