#pragma once

// The kernels that depend on the model: the fused ones, the multi-block path's right-hand side, and
// the array stepper's.

#include "tase/detail/cuda/box_kernels.cuh"
#include "tase/detail/cuda/fused_kernel.cuh"
#include "tase/detail/cuda/line_model.cuh"
#include "tase/detail/cuda/model_kernel.hpp"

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
__device__ __forceinline__ void run_slope(const SlopeCall<Real>& call) {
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

template <class Real, ModelKernel Which>
using ParameterOf = std::conditional_t<
    Which == ModelKernel::fused, FusedCall<Real>,
    std::conditional_t<
        Which == ModelKernel::slope, SlopeCall<Real>,
        std::conditional_t<Which == ModelKernel::bdf_line || Which == ModelKernel::exponential_line,
                           ModelLineCall<Real>,
                           Calls<std::conditional_t<Which == ModelKernel::walls, WallCall<Real>,
                                                    BoxCall<Real>>>>>>;

// Whether any run can ask for it.
template <class Model, ModelKernel Which>
TASE_INLINE constexpr bool has_kernel() {
  using Traits = ModelTraits<Model>;
  const bool is_line = Traits::axes == 1;
  const bool is_fused = is_line && fused_points(Traits::fields) > 0;
  return Which == ModelKernel::fused              ? is_fused && Traits::tables == 0
         : Which == ModelKernel::slope            ? is_line && Traits::tables == 0
         : Which == ModelKernel::box_sum          ? Traits::inners == 0
         : Which == ModelKernel::bdf_line         ? is_fused
         : Which == ModelKernel::exponential_line ? is_line && Traits::fields <= 2
                                                  : is_line || Which != ModelKernel::band;
}

template <class Model, class Real, ModelKernel Which>
__device__ __forceinline__ void run_kernel(const ParameterOf<Real, Which>& parameter) {
  constexpr int fields = ModelTraits<Model>::fields;
  if constexpr (Which == ModelKernel::fused) {
    run_fused<Model>(parameter);
  } else if constexpr (Which == ModelKernel::slope) {
    run_slope<Model>(parameter);
  } else if constexpr (Which == ModelKernel::bdf_line) {
    run_bdf_line<fields == 2>(parameter.line, ModelRates<Model, Real>{parameter});
  } else if constexpr (Which == ModelKernel::exponential_line) {
    run_exponential_line<fields == 2>(parameter.line, ModelRates<Model, Real>{parameter});
  } else if constexpr (Which == ModelKernel::band) {
    run_jacobian<Model>(own_call(parameter));
  } else if constexpr (Which == ModelKernel::walls) {
    run_wall<Model>(own_call(parameter));
  } else {
    run_box<Model, Real, Which == ModelKernel::box_tangent, Which == ModelKernel::box_sum>(
        own_call(parameter));
  }
}

#ifndef __CUDACC_RTC__
template <class Model, class Real, ModelKernel Which>
__global__ void __launch_bounds__(max_threads, 1)
    model_kernel(const __grid_constant__ ParameterOf<Real, Which> parameter) {
  run_kernel<Model, Real, Which>(parameter);
}

// It looks among the kernels from `First` on.
template <class Model, class Real, int First>
int find_kernel_from(ModelKernel which, const void** handle) {
  constexpr auto own = static_cast<ModelKernel>(First);
  if constexpr (has_kernel<Model, own>()) {
    if (which == own) {
      cudaKernel_t kernel = nullptr;
      const cudaError_t result = cudaGetKernel(&kernel, model_kernel<Model, Real, own>);
      if (result != cudaSuccess) static_cast<void>(cudaGetLastError());  // the library reports it
      *handle = kernel;
      return result;
    }
  }
  if constexpr (First + 1 < model_kernel_count) {
    return find_kernel_from<Model, Real, First + 1>(which, handle);
  } else {
    return cudaErrorInvalidDeviceFunction;
  }
}

template <class Model, class Real>
int find_kernel(ModelKernel which, const void** handle) {
  return find_kernel_from<Model, Real, 0>(which, handle);
}
#endif

}  // namespace tase::detail::cuda
