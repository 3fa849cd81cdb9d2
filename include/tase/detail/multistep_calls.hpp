#pragma once

// The two passes over memory around a multistep method's solve.

#include "tase/detail/bdf.hpp"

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

// One member's arrays, of which the roles move on from step to step.
template <class Real>
struct BdfArrays {
  // The state, the prediction, and the increments with the one in the making.
  static constexpr int count = 3 + highest_bdf_order;

  Real* state;
  Real* value;
  Real* increments[highest_bdf_order + 1];  // the latest first
  std::size_t size;

  TASE_INLINE Real* change() const { return increments[highest_bdf_order]; }

  TASE_INLINE void fill(Extrapolation<Real>& sums, const BdfFormula& formula) const {
    sums = {state, value, change(), size, formula.terms};
    TASE_NO_UNROLL
    for (int j = 0; j < formula.terms; ++j) {
      sums.increments[j] = increments[j];
      sums.to_value[j] = static_cast<Real>(formula.value[j]);
      sums.to_rate[j] = static_cast<Real>(-formula.slope[j]);
    }
  }

  // It leaves what the step is held against: the tolerances, the bounds and the record.
  TASE_INLINE void fill(Correction<Real>& step, const BdfFormula& formula, int looked_at) const {
    step.state = state;
    step.value = value;
    step.change = change();
    step.shift = static_cast<Real>(formula.shift);
    step.size = size;
    step.count = looked_at;
    TASE_NO_UNROLL
    for (int j = 0; j < looked_at; ++j) {
      step.increments[j] = increments[j];
      for (int side = 0; side < 2; ++side)
        step.neighbours[side][j] = static_cast<Real>(formula.neighbours[side][j]);
    }
  }

  TASE_INLINE void take_step() {
    Real* const old = state;
    state = value;
    value = old;
    rotate_up(increments);
  }
};

}  // namespace tase::detail
