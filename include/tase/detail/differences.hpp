#pragma once

// The differences of a model. An argument is anything with at<Base>(site, offset); see nodes.hpp.

#include "tase/detail/functions.hpp"

namespace tase::detail {

// An offset packs a signed count of points for each axis, a byte apart. Along x it is the count
// itself.
TASE_INLINE constexpr int unit_offset(int axis) {
  return 1 << 8 * axis;
}
TASE_INLINE constexpr int offset_along(int offset, int axis) {
  return ((offset + 0x808080) >> 8 * axis & 0xff) - 0x80;
}

// How many points to either side a central difference reads.
TASE_INLINE constexpr int difference_reach(int degree, int order) {
  return (degree - 1) / 2 + order / 2;
}

// Neighbours are subtracted before they are weighted. On smooth data that is exact, while a
// weighted sum leaves noise of size epsilon / h^Degree in the smooth modes, which nothing damps.
template <int Degree, int Base, class Argument, class Site, class Centre>
TASE_INLINE auto neighbour_pair(const Argument& argument, const Site& site, int offset,
                                int distance, [[maybe_unused]] const Centre& centre) {
  const auto right = argument.template at<Base>(site, offset + distance);
  const auto left = argument.template at<Base>(site, offset - distance);
  if constexpr (Degree % 2 == 1) {
    return right - left;
  } else {
    return (right - centre) + (left - centre);
  }
}

// The central difference for the derivative of the given degree.
template <int Degree, int Order, int Axis, int Base, class Argument, class Site>
TASE_INLINE auto difference(const Argument& argument, const Site& site, int offset) {
  static_assert(Order == 2 || Order == 4, "tase: a difference has order 2 or 4");
  using Real = typename Site::Real;
  constexpr int unit = unit_offset(Axis);
  const Real scale = site.template scale<Degree, Axis>();
  decltype(argument.template at<Base>(site, offset)) centre = {};
  if constexpr (Degree % 2 == 0) centre = argument.template at<Base>(site, offset);
  const auto near = neighbour_pair<Degree, Base>(argument, site, offset, unit, centre);
  if constexpr (Degree <= 2 && Order == 2) {
    return near * (scale * Real(Degree == 1 ? 0.5 : 1.0));
  } else {
    const auto next = neighbour_pair<Degree, Base>(argument, site, offset, 2 * unit, centre);
    if constexpr (Degree <= 2) {
      return (near - Real(Degree == 1 ? 0.125 : 0.0625) * next) *
             (scale * Real(Degree == 1 ? 2.0 / 3 : 4.0 / 3));
    } else if constexpr (Order == 2) {
      return (next - Real(Degree == 3 ? 2 : 4) * near) * (scale * Real(Degree == 3 ? 0.5 : 1.0));
    } else {
      const auto far = neighbour_pair<Degree, Base>(argument, site, offset, 3 * unit, centre);
      return (Real(Degree == 3 ? 8 : 12) * next - Real(Degree == 3 ? 13 : 39) * near - far) *
             (scale * Real(Degree == 3 ? 0.125 : 1.0 / 6));
    }
  }
}

template <int Dimensions, int Order, int Base, class Argument, class Site>
TASE_INLINE auto laplacian_of(const Argument& argument, const Site& site, int offset) {
  const auto last = difference<2, Order, Dimensions - 1, Base>(argument, site, offset);
  if constexpr (Dimensions == 1) {
    return last;
  } else {
    return laplacian_of<Dimensions - 1, Order, Base>(argument, site, offset) + last;
  }
}

// div(a grad u): what flows in through the two faces of a cell, along each axis.
template <int Dimensions, int BaseA, int BaseU, class A, class U, class Site>
TASE_INLINE auto flux_balance(const A& a, const U& u, const Site& site, int offset) {
  using Real = typename Site::Real;
  constexpr int unit = unit_offset(Dimensions - 1);
  const auto own_a = a.template at<BaseA>(site, offset);
  const auto own_u = u.template at<BaseU>(site, offset);
  const auto last = ((own_a + a.template at<BaseA>(site, offset + unit)) *
                         (u.template at<BaseU>(site, offset + unit) - own_u) +
                     (own_a + a.template at<BaseA>(site, offset - unit)) *
                         (u.template at<BaseU>(site, offset - unit) - own_u)) *
                    (Real(0.5) * site.template scale<2, Dimensions - 1>());
  if constexpr (Dimensions == 1) {
    return last;
  } else {
    return flux_balance<Dimensions - 1, BaseA, BaseU>(a, u, site, offset) + last;
  }
}

}  // namespace tase::detail
