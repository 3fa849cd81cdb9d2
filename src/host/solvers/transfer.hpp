#pragma once

// Powers of a recurrence's companion matrix C, which carry its state across a stretch of the grid.
// They are formed in extended precision, from the rounded coefficients that the sweeps use.

#include <cmath>
#include <cstddef>
#include <limits>

#include "tase/detail/cascade.hpp"

namespace tase::detail {

using WideTransfer = Transfer<long double>;

inline long double magnitude(const WideTransfer& m) {
  return std::abs(m.m00) + std::abs(m.m01) + std::abs(m.m10) + std::abs(m.m11);
}

// Whether a carry that crosses this stretch is lost in rounding, with a wide margin.
template <class Real>
bool is_negligible(const WideTransfer& m) {
  constexpr long double epsilon = std::numeric_limits<Real>::epsilon();
  return magnitude(m) < epsilon * epsilon;
}

template <class Real>
Transfer<Real> narrow(const WideTransfer& m) {
  if (is_negligible<Real>(m)) return {};  // keeps subnormal numbers out of the tables
  return {static_cast<Real>(m.m00), static_cast<Real>(m.m01), static_cast<Real>(m.m10),
          static_cast<Real>(m.m11)};
}

// C^points
template <class Real>
WideTransfer transfer_across(const Recurrence<Real>& recurrence, std::size_t points) {
  WideTransfer power = {recurrence.a1, recurrence.a2, 1, 0};
  WideTransfer result = {1, 0, 0, 1};
  for (; points > 0; points /= 2) {
    if (is_negligible<double>(power)) return {};
    if (points % 2 == 1) result = result * power;
    power = power * power;
  }
  return result;
}

// (I - C^points)^-1, which turns the carry after one lap from rest into the periodic one.
template <class Real>
WideTransfer ring_closure(const Recurrence<Real>& recurrence, std::size_t points) {
  const WideTransfer lap = transfer_across(recurrence, points);
  const long double determinant = (1 - lap.m00) * (1 - lap.m11) - lap.m01 * lap.m10;
  return {(1 - lap.m11) / determinant, lap.m01 / determinant, lap.m10 / determinant,
          (1 - lap.m00) / determinant};
}

}  // namespace tase::detail
