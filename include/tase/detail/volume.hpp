#pragma once

// A model on a periodic grid of two or three dimensions.

#include <cstddef>

#include "tase/detail/stage_plan.hpp"
#include "tase/detail/window.hpp"

namespace tase::detail {

template <class Real>
struct Volume {
  Geometry<Real> axes[3];
  int points[3];  // 1 along an axis that the grid lacks

  static Volume of(const Grid& grid) {
    Volume volume = {{}, {1, 1, 1}};
    for (int axis = 0; axis < grid.dimensions(); ++axis) {
      volume.axes[axis] = geometry_of<Real>(grid.axis(axis));
      volume.points[axis] = static_cast<int>(grid.axis(axis).points());
    }
    return volume;
  }
  TASE_INLINE std::size_t size() const {
    return static_cast<std::size_t>(points[0]) * points[1] * points[2];
  }
};

// result = f + sum_j feed[j] * kept_j, or df/dt. Arrays are [member][field][point].
template <class Real>
struct VolumeCall {
  const void* models;
  const Real* states;
  Real* result;
  Volume<Real> volume;
  std::size_t members;
  double time;
  Task task;
  int fed = 0;
  Real feed[max_stages] = {};
  const Real* kept = nullptr;
  std::size_t kept_stride = 0;
};

// A point, and the wrapped place in a field of each of its neighbours' coordinates.
template <class Model>
struct Neighbourhood {
  static constexpr int axes = ModelTraits<Model>::axes;
  static constexpr int radius = ModelTraits<Model>::radius;
  static_assert(radius < 64, "tase: the stencil is too wide");

  int index[axes];
  int places[axes][2 * radius + 1];

  template <class Real>
  TASE_INLINE Neighbourhood(const Volume<Real>& volume, int point) {
    int stride = 1;
    TASE_UNROLL
    for (int axis = axes - 1; axis >= 0; --axis) {
      const int count = volume.points[axis];
      index[axis] = point % count;
      point /= count;
      TASE_UNROLL
      for (int offset = -radius; offset <= radius; ++offset) {
        int other = index[axis] + offset;
        while (other < 0) other += count;
        while (other >= count) other -= count;
        places[axis][offset + radius] = other * stride;
      }
      stride *= count;
    }
  }

  TASE_INLINE std::ptrdiff_t place(int offset, int axis) const {
    return places[axis][offset_along(offset, axis) + radius];
  }
  // Of the start of the row along the last axis that holds the neighbour.
  TASE_INLINE std::ptrdiff_t row(int offset) const {
    return place(offset, 0) + (axes == 3 ? place(offset, 1) : 0);
  }
};

enum class Reading {
  wrapped,
  interior,  // no neighbour wraps along the last axis, so a loop over `last` vectorises
  by_time,   // as wrapped, with t as the variable of differentiation
  by_value   // as wrapped, with one value as that variable
};

// A value that a model reads, from a site.
struct Tap {
  int field;
  int offset;
};

template <class Model, class RealType, Reading How>
struct VolumeSite {
  using Real = RealType;
  static constexpr int axes = ModelTraits<Model>::axes;

  const Real* state;
  const Volume<Real>& volume;
  const Neighbourhood<Model>& around;
  int last;  // the index along the last axis
  double time;
  Tap seed = {};

  template <int Index>
  TASE_INLINE auto field(int offset) const {
    const Real* row = state + Index * volume.size() + around.row(offset);
    const Real value = How == Reading::interior ? (row + offset_along(offset, axes - 1))[last]
                                                : row[around.place(offset, axes - 1)];
    if constexpr (How == Reading::by_value) {
      return Dual<Real>(value, 1, Index == seed.field && offset == seed.offset);
    } else {
      return value;
    }
  }
  template <int Axis>
  TASE_INLINE Real position(int offset) const {
    const int index = (Axis == axes - 1 ? last : around.index[Axis]) + offset_along(offset, Axis);
    return static_cast<Real>(volume.axes[Axis].begin + index * volume.axes[Axis].spacing);
  }
  TASE_INLINE auto t() const {
    if constexpr (How == Reading::by_time) {
      return Dual<Real>(static_cast<Real>(time), 1);
    } else {
      return static_cast<Real>(time);
    }
  }
  template <int Degree, int Axis>
  TASE_INLINE Real scale() const {
    return volume.axes[Axis].scales[Degree - 1];
  }
};

// Does a call's task at one point, into `result` with `stride` from field to field.
template <class Model, class Real>
TASE_INLINE void run_in_volume(const VolumeCall<Real>& call, std::size_t member, int point,
                               Real* result, std::size_t stride) {
  using Traits = ModelTraits<Model>;
  const Model& model = static_cast<const Model*>(call.models)[member];
  const std::size_t start = member * Traits::fields * call.volume.size();
  const Neighbourhood<Model> around(call.volume, point);
  const int last = around.index[Traits::axes - 1];
  Real slopes[Traits::fields] = {};
  if (call.task == Task::slope) {
    evaluate(model,
             VolumeSite<Model, Real, Reading::wrapped>{call.states + start, call.volume, around,
                                                       last, call.time},
             slopes);
  } else if constexpr (Traits::timed) {
    Dual<Real> duals[Traits::fields];
    evaluate(model,
             VolumeSite<Model, Real, Reading::by_time>{call.states + start, call.volume, around,
                                                       last, call.time},
             duals);
    for (int field = 0; field < Traits::fields; ++field) slopes[field] = duals[field].slope;
  }
  TASE_UNROLL
  for (int field = 0; field < Traits::fields; ++field) {
    const std::size_t address = start + field * call.volume.size() + point;
    TASE_NO_UNROLL
    for (int j = 0; j < call.fed; ++j)
      slopes[field] += call.feed[j] * call.kept[j * call.kept_stride + address];
    result[field * stride] = slopes[field];
  }
}

}  // namespace tase::detail
