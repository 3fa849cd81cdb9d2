#pragma once

// The kernels that depend on the model: the fused one, the multi-block path's right-hand side, and
// the array stepper's.

#include "tase/detail/cuda/box_kernels.cuh"
#include "tase/detail/cuda/fused_kernel.cuh"
#include "tase/detail/cuda/model_launchers.hpp"

namespace tase::detail::cuda {

template <class Real>
struct PeriodicValues {
  const Real* values;
  std::ptrdiff_t points;
  std::ptrdiff_t index;

  template <int Field>
  TASE_INLINE Real get(int offset) const {
    std::ptrdiff_t point = index + offset;
    while (point < 0) point += points;
    while (point >= points) point -= points;
    return values[Field * points + point];
  }
};

template <class Model, class Real>
__global__ void __launch_bounds__(max_threads) slope_kernel(SlopeCall<Real> call) {
  constexpr int fields = ModelTraits<Model>::fields;
  const GridArrays<Real>& arrays = call.arrays;
  const auto member_blocks =
      static_cast<unsigned>(divide_up<std::size_t>(call.points, max_threads));
  const std::size_t member = blockIdx.x / member_blocks;
  const std::size_t point = std::size_t{blockIdx.x % member_blocks} * max_threads + threadIdx.x;
  if (point >= call.points || arrays.progress[member].running == 0) return;

  const std::size_t start = member * arrays.member_size;
  const Site<Real, PeriodicValues<Real>> site = {
      {(call.stage == 0 ? arrays.state(member) : arrays.stage) + start,
       static_cast<std::ptrdiff_t>(call.points), static_cast<std::ptrdiff_t>(point)},
      call.geometry,
      static_cast<double>(point),
      arrays.clock->time(arrays.progress[member].steps, arrays.plan->stages[call.stage].node)};
  const Model& model = static_cast<const Model*>(call.models)[member];
  Real slopes[fields];
  if constexpr (ModelTraits<Model>::timed) {
    if (call.stage == 0 && arrays.plan->keeps_time_slope) {
      evaluate_time_slope(model, site, slopes);
      TASE_UNROLL
      for (int field = 0; field < fields; ++field)
        arrays.kept[start + field * call.points + point] = slopes[field];
    }
  }
  evaluate(model, site, slopes);
  const Stage<Real>& stage = arrays.plan->stages[call.stage];
  TASE_UNROLL
  for (int field = 0; field < fields; ++field) {
    const std::size_t address = start + field * call.points + point;
    Real value[1] = {slopes[field]};
    add_kept(stage.feed, stage.fed, {arrays.kept + address, arrays.members * arrays.member_size, 1},
             value);
    arrays.slope[address] = value[0];
  }
}

template <class Model, class Real>
int launch_slope(const SlopeCall<Real>& call, cudaStream_t stream) {
  const std::size_t blocks = call.arrays.members * divide_up<std::size_t>(call.points, max_threads);
  return launch(slope_kernel<Model, Real>, blocks, max_threads, 0, stream, call);
}

template <class Model, class Real>
int probe_model() {
  return probe(box_kernel<Model, Real, false>);
}

template <class Model, class Real>
ModelLaunchers<Real> model_launchers() {
  using Traits = ModelTraits<Model>;
  ModelLaunchers<Real> launchers = {};
  launchers.probe = probe_model<Model, Real>;
  launchers.box_slope = launch_box<Model, Real, false>;
  launchers.box_tangent = launch_box<Model, Real, true>;
  launchers.walls = launch_walls<Model, Real>;
  if constexpr (Traits::axes == 1) launchers.band = launch_jacobian<Model, Real>;
  if constexpr (Traits::axes == 1 && Traits::tables == 0) {
    launchers.slope = launch_slope<Model, Real>;
    if constexpr (fused_points(Traits::fields) > 0) {
      launchers.fused = launch_fused<Model, Real>;
      launchers.fused_shared_bytes = fused_shared_bytes<Model, Real>;
    }
  }
  return launchers;
}

}  // namespace tase::detail::cuda
