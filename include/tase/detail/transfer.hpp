#pragma once

// Powers of a recurrence's companion matrix C, which carry its state across a stretch of the grid.
// They are formed in the precision Wide, from the rounded coefficients that the sweeps use.

#include <cfloat>
#include <cmath>
#include <cstddef>

#include "tase/detail/cascade.hpp"

namespace tase::detail {

// Whether a carry that crosses this stretch is lost in rounding, with a wide margin.
template <class Real, class Wide>
TASE_INLINE bool is_negligible(const Transfer<Wide>& m) {
  constexpr double epsilon = sizeof(Real) == sizeof(float) ? FLT_EPSILON : DBL_EPSILON;
  return std::fabs(m.m00) + std::fabs(m.m01) + std::fabs(m.m10) + std::fabs(m.m11) <
         epsilon * epsilon;
}

template <class Real, class Wide>
TASE_INLINE Transfer<Real> narrow(const Transfer<Wide>& m) {
  if (is_negligible<Real>(m)) return {};  // keeps subnormal numbers out of the tables
  return {static_cast<Real>(m.m00), static_cast<Real>(m.m01), static_cast<Real>(m.m10),
          static_cast<Real>(m.m11)};
}

// C^points
template <class Wide = long double, class Real>
TASE_INLINE Transfer<Wide> transfer_across(const Recurrence<Real>& recurrence, std::size_t points) {
  Transfer<Wide> power = {recurrence.a1, recurrence.a2, 1, 0};
  Transfer<Wide> result = {1, 0, 0, 1};
  for (; points > 0; points /= 2) {
    if (is_negligible<double>(power)) return {};
    if (points % 2 == 1) result = result * power;
    power = power * power;
  }
  return result;
}

// (I - C^points)^-1, which turns the carry after one lap from rest into the periodic one.
template <class Wide = long double, class Real>
TASE_INLINE Transfer<Wide> ring_closure(const Recurrence<Real>& recurrence, std::size_t points) {
  const Transfer<Wide> lap = transfer_across<Wide>(recurrence, points);
  const Wide determinant = (1 - lap.m00) * (1 - lap.m11) - lap.m01 * lap.m10;
  return {(1 - lap.m11) / determinant, lap.m01 / determinant, lap.m10 / determinant,
          (1 - lap.m00) / determinant};
}

}  // namespace tase::detail
