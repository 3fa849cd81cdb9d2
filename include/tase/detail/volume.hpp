#pragma once

// A grid, as the plain numbers that a model's loops and kernels need.

#include <cstddef>

#include "tase/boundary.hpp"
#include "tase/detail/inline.hpp"

namespace tase::detail {

// One axis.
template <class Real>
struct Geometry {
  double begin;
  double spacing;
  Real scales[4];  // h^-1 .. h^-4
  Boundary left;
  Boundary right;
  double period;  // the points of a periodic axis, around which a position wraps; otherwise 0

  TASE_INLINE Real position(double index) const {
    index += (index < 0 ? period : 0) - (index >= period ? period : 0);
    return static_cast<Real>(begin + index * spacing);
  }
  TASE_INLINE bool is_periodic() const { return left == Boundary::periodic; }
};

template <class Real>
struct Volume {
  Geometry<Real> axes[3];
  int points[3];  // 1 along an axis that the grid lacks
  int dimensions;

  TASE_INLINE std::size_t size() const {
    return static_cast<std::size_t>(points[0]) * points[1] * points[2];
  }
  // With `halo` ghosts at each end of each axis.
  TASE_INLINE int extent(int axis, int halo) const {
    return axis < dimensions ? points[axis] + 2 * halo : 1;
  }
  TASE_INLINE std::size_t padded_size(int halo) const {
    return static_cast<std::size_t>(extent(0, halo)) * extent(1, halo) * extent(2, halo);
  }
  TASE_INLINE bool is_periodic() const {
    return axes[0].is_periodic() && axes[1].is_periodic() && axes[2].is_periodic();
  }
};

}  // namespace tase::detail
