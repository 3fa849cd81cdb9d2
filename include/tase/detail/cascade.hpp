#pragma once

// T_p(kA) for one field, as both back ends apply it. Each I - w_j k A is the product of a forward
// and a backward second-order recurrence, so T_p f is a cascade of 2p sweeps around the grid:
//
//   y = 0;  for j < p:  y += gain_j * sweep_(2j+1)(sweep_(2j)(f - y))

#include "tase/detail/inline.hpp"

namespace tase::detail {

inline constexpr int max_solves = 8;
inline constexpr int max_sweeps = 2 * max_solves;

// Directions run forward, backward, backward, forward, forward, ... The two sweeps of a solve
// commute, and this order lets one pass over the data end a solve and begin the next.
TASE_INLINE constexpr bool is_forward(int sweep) {
  return (sweep + 1) / 2 % 2 == 0;
}

// The last two outputs of a recurrence: all that one stretch of the grid hands to the next.
template <class Value>
struct alignas(2 * sizeof(Value)) Carry {
  Value last;
  Value before;
};

// y_i = x_i + a1 y_(i-1) + a2 y_(i-2), in the direction of its sweep.
template <class Real>
struct alignas(2 * sizeof(Real)) Recurrence {
  Real a1;
  Real a2;

  TASE_INLINE Real next(Carry<Real>& carry, Real input) const {
    carry = {a1 * carry.last + (a2 * carry.before + input), carry.last};
    return carry.last;
  }
};

// A linear map of carries, such as a power of a recurrence's companion matrix C. Aligned, it takes
// a GPU half as many loads.
template <class Real>
struct alignas(16) Transfer {
  Real m00, m01, m10, m11;

  // this * carry + offset
  TASE_INLINE Carry<Real> apply(Carry<Real> carry, Carry<Real> offset = {0, 0}) const {
    return {m00 * carry.last + (m01 * carry.before + offset.last),
            m10 * carry.last + (m11 * carry.before + offset.before)};
  }
  TASE_INLINE Transfer operator*(const Transfer& right) const {
    return {m00 * right.m00 + m01 * right.m10, m00 * right.m01 + m01 * right.m11,
            m10 * right.m00 + m11 * right.m10, m10 * right.m01 + m11 * right.m11};
  }
};

template <class Real>
struct Cascade {
  // Zero where A is a multiple of the identity. T_p is then the number `scale`.
  int sweeps;
  Real scale;
  Real lower_scale;  // T_(p-1), likewise
  Recurrence<Real> recurrences[max_sweeps];
  Real gains[max_solves];
};

}  // namespace tase::detail
