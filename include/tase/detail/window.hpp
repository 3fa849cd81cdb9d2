#pragma once

// A model at one point of a state in grid order, with any kind of ends. Points beyond a wall are
// ghosts: mirror images of those inside, which is of second order in the spacing.

#include <cstddef>

#include "tase/detail/model_traits.hpp"

namespace tase::detail {

// The value at some index is own * (the unknown at `point`) + given * (the end's value).
struct Source {
  std::ptrdiff_t point;
  double own;
  double given;
};

// Beyond a wall, `index` may lie up to `points` away.
TASE_INLINE Source source_of(std::ptrdiff_t index, std::ptrdiff_t points, Boundary left,
                             Boundary right, double spacing) {
  if (index >= 0 && index < points) return {index, 1, 0};
  if (left == Boundary::periodic) return {(index % points + points) % points, 1, 0};
  const std::ptrdiff_t beyond = index < 0 ? -index : index - points + 1;
  Source source = {beyond - 1, 1,
                   static_cast<double>(2 * beyond - 1) * (index < 0 ? -spacing : spacing)};
  if ((index < 0 ? left : right) == Boundary::dirichlet)
    source = beyond == 1 ? Source{0, 0, 1} : Source{beyond - 2, -1, 2};
  if (index > 0) source.point = points - 1 - source.point;
  return source;
}

enum class Task { slope, time_slope, jacobian };

// The arguments of a model over whole states.
template <class Real>
struct ModelCall {
  const void* models;
  const Real* states;  // [member][field][point]
  Real* result;        // the same, or [member][diagonal][point][field] for the Jacobian
  Geometry<Real> geometry;
  std::size_t members;
  std::ptrdiff_t points;
  double time;
  Task task;
};

template <class Model, class Real>
class Window {
 public:
  using Traits = ModelTraits<Model>;

  TASE_INLINE Window(const Model& model, const Geometry<Real>& geometry, const Real* state,
                     std::ptrdiff_t points, std::ptrdiff_t point, double time)
      : model_(model), geometry_(geometry), points_(points), point_(point), time_(time) {
    for (int offset = -Traits::radius; offset <= Traits::radius; ++offset) {
      const Source from = source(offset);
      Dual<Real> given[Traits::fields];
      if (from.given != 0) evaluate_end(point + offset < 0, given);
      for (int field = 0; field < Traits::fields; ++field) {
        const int index = field * Traits::width + Traits::radius + offset;
        values_[index] = static_cast<Real>(from.own) * state[field * points + from.point] +
                         static_cast<Real>(from.given) * given[field].value;
        rates_[index] = static_cast<Real>(from.given) * given[field].slope;
      }
    }
  }

  TASE_INLINE Source source(int offset) const {
    return source_of(point_ + offset, points_, geometry_.left, geometry_.right, geometry_.spacing);
  }

  TASE_INLINE Site<Real, StridedValues<Real>> site() const {
    return {{values_ + Traits::radius, Traits::width, 1},
            geometry_,
            static_cast<double>(point_),
            time_};
  }

  // With ghosts that move as their end's value does.
  TASE_INLINE void time_slope(Real* slopes) const {
    Dual<Real> moving[Traits::fields * Traits::width];
    for (int i = 0; i < Traits::fields * Traits::width; ++i) moving[i] = {values_[i], rates_[i]};
    evaluate_time_slope(
        model_,
        Site<Real, StridedValues<Dual<Real>>>{{moving + Traits::radius, Traits::width, 1},
                                              geometry_,
                                              static_cast<double>(point_),
                                              time_},
        slopes);
  }

  // Moves each ghost's entries to the unknown that it mirrors.
  TASE_INLINE void jacobian(const BandStore<Model, Real>& store) const {
    evaluate_jacobian(model_, site(), store);
    if (geometry_.left == Boundary::periodic) return;
    for (int offset = -Traits::radius; offset <= Traits::radius; ++offset) {
      const Source from = source(offset);
      for (int pair = 0; from.given != 0 && pair < Traits::fields * Traits::fields; ++pair) {
        Real& ghost = store.at(pair / Traits::fields, pair % Traits::fields, offset);
        store.at(pair / Traits::fields, pair % Traits::fields,
                 static_cast<int>(from.point - point_)) += static_cast<Real>(from.own) * ghost;
        ghost = 0;
      }
    }
  }

 private:
  TASE_INLINE void evaluate_end(bool left, Dual<Real>* values) const {
    const double gap = (left ? geometry_.left : geometry_.right) == Boundary::dirichlet ? 1 : 0.5;
    const Site<Real, StridedValues<Real>, true> end = {
        {}, geometry_, left ? -gap : static_cast<double>(points_ - 1) + gap, time_};
    if (left) {
      left_values(model_, 0).store(end, values);
    } else {
      right_values(model_, 0).store(end, values);
    }
  }

  const Model& model_;
  const Geometry<Real>& geometry_;
  std::ptrdiff_t points_;
  std::ptrdiff_t point_;
  double time_;
  Real values_[Traits::fields * Traits::width];
  Real rates_[Traits::fields * Traits::width];
};

// Does a call's task at one point.
template <class Model, class Real>
TASE_INLINE void run_at_point(const ModelCall<Real>& call, std::size_t member,
                              std::ptrdiff_t point) {
  using Traits = ModelTraits<Model>;
  const Model& model = static_cast<const Model*>(call.models)[member];
  const std::ptrdiff_t unknowns = Traits::fields * call.points;
  const Window<Model, Real> window(model, call.geometry, call.states + member * unknowns,
                                   call.points, point, call.time);
  if (call.task == Task::jacobian) {
    window.jacobian(
        {call.result + member * (2 * Traits::half_band + 1) * unknowns + point * Traits::fields,
         unknowns});
    return;
  }
  Real slopes[Traits::fields] = {};
  if (call.task == Task::slope) {
    evaluate(model, window.site(), slopes);
  } else if constexpr (Traits::timed) {
    window.time_slope(slopes);
  }
  for (int field = 0; field < Traits::fields; ++field)
    call.result[member * unknowns + field * call.points + point] = slopes[field];
}

// For one member, on the host.
template <class Real>
using PointsFunction = void (*)(const ModelCall<Real>& call, std::ptrdiff_t begin,
                                std::ptrdiff_t end);

template <class Model, class Real>
void run_at_points(const ModelCall<Real>& call, std::ptrdiff_t begin, std::ptrdiff_t end) {
  for (std::ptrdiff_t point = begin; point < end; ++point) run_at_point<Model>(call, 0, point);
}

}  // namespace tase::detail
