#pragma once

// A model's rates on a periodic line that one block holds.

#include "tase/detail/cuda/line_steps.cuh"

namespace tase::detail::cuda {

template <class RealType>
struct LineSite {
  using Real = RealType;

  const ModelLineCall<Real>& call;
  const Real* values;
  Real* inners;
  double time;
  int index;
  int wanted_inner;  // the inner expression that run() evaluates

  TASE_INLINE int at(int array, int offset) const {
    const int points = call.line.roots.points;
    int point = index + offset_along(offset, 0);
    while (point < 0) point += points;
    while (point >= points) point -= points;
    return array * points + point;
  }

  template <int Index>
  TASE_INLINE Real field(int offset) const {
    return values[at(Index, offset)];
  }
  template <int Index>
  TASE_INLINE Real table(int offset) const {
    return call.tables[at(Index, offset)];
  }
  template <int Index>
  TASE_INLINE Real inner(int offset) const {
    return inners[at(Index, offset)];
  }
  template <int Axis>
  TASE_INLINE Real position(int offset) const {
    return call.geometry.position(index + offset_along(offset, Axis));
  }
  TASE_INLINE Real t() const { return static_cast<Real>(time); }
  template <int Degree, int Axis>
  TASE_INLINE Real scale() const {
    return call.geometry.scales[Degree - 1];
  }

  template <int Index, int Base, int Margin, class Node>
  TASE_INLINE void run(const Node& node) const {
    if (Index == wanted_inner)
      inners[at(Index, 0)] = as_number<Real>(node.template at<Base>(*this, 0));
  }
};

template <class Model, class Real>
struct ModelRates {
  const ModelLineCall<Real>& call;

  template <class Put>
  __device__ __forceinline__ void evaluate(double time, const Real* values, const Put& put) const {
    using Traits = ModelTraits<Model>;
    const int points = call.line.roots.points;
    Real* const inners = after_line_head<Real>(call.line.rates_at);
    const auto tree = as_rates(static_cast<const Model*>(call.models)[blockIdx.x](Point{}));
    if constexpr (Traits::inners > 0) {
      for (int inner = 0; inner < Traits::inners; ++inner) {
        for_block(points, [&](int point) {
          const LineSite<Real> site = {call, values, inners, time, point, inner};
          for_inners<0, 0>(tree, site);
        });
        __syncthreads();
      }
    }
    for_block(points, [&](int point) {
      Real rates[Traits::fields];
      tree.store(LineSite<Real>{call, values, inners, time, point, -1}, rates);
      TASE_UNROLL
      for (int field = 0; field < Traits::fields; ++field)
        put(field * points + point, rates[field]);
    });
    __syncthreads();
  }
};

}  // namespace tase::detail::cuda
