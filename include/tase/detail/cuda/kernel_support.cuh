#pragma once

#include <cuda_runtime.h>

#include <cmath>
#include <cstddef>

#include "tase/detail/cuda/launch.hpp"

namespace tase::detail::cuda {

#ifdef __CUDACC__
extern __shared__ __align__(16) double shared_memory[];
#else
// An emulator puts it right before a guard page.
extern double* shared_memory;
#endif

template <class Value>
__device__ __forceinline__ Value* shared_at(std::size_t byte_offset) {
  return reinterpret_cast<Value*>(reinterpret_cast<char*>(shared_memory) + byte_offset);
}

template <class Call>
__device__ __forceinline__ const Call& own_call(const Calls<Call>& calls) {
  return calls.many != nullptr ? calls.many[blockIdx.y] : calls.one;
}

// Calls visit(i) for i = 0 .. count - 1, shared out among the threads of a block.
template <class Visit>
__device__ __forceinline__ void for_block(int count, const Visit& visit) {
  TASE_NO_UNROLL
  for (auto i = static_cast<int>(threadIdx.x); i < count; i += static_cast<int>(blockDim.x))
    visit(i);
}

__device__ __forceinline__ std::size_t global_thread() {
  return std::size_t{blockIdx.x} * blockDim.x + threadIdx.x;
}

// The first lane gets it. All lanes must call this.
__device__ __forceinline__ float largest_in_warp(float error) {
  TASE_UNROLL
  for (int distance = warp_size / 2; distance > 0; distance /= 2) {
    const float other = __shfl_down_sync(0xffffffff, error, distance);
    error = other > error ? other : error;
  }
  return error;
}

// Floats that are not negative are ordered as their bits are.
__device__ __forceinline__ void raise_error(float& largest, float error) {
  atomicMax(reinterpret_cast<int*>(&largest), __float_as_int(error));
}

// Raises a member's error to the largest in this warp. All its lanes must call this.
__device__ __forceinline__ void report_error(float& largest, float error) {
  error = largest_in_warp(error);
  if (threadIdx.x % warp_size == 0) raise_error(largest, error);
}

// Where a thread's consecutive values lie in the slopes that are kept for later stages.
template <class Real>
struct KeptSlopes {
  Real* first;
  std::size_t stride;
  int count;  // how many of the values are points of the grid
};

// values += sum_j factors[j] * kept_j
template <class Real, int N>
__device__ __forceinline__ void add_kept(const Real* factors, int count,
                                         const KeptSlopes<Real>& kept, Real (&values)[N]) {
  TASE_NO_UNROLL
  for (int j = 0; j < count; ++j) {
    const Real* slope = kept.first + j * kept.stride;
    TASE_UNROLL
    for (int i = 0; i < N; ++i) {
      if (i < kept.count) values[i] += factors[j] * slope[i];
    }
  }
}

// Adds K to the sum, and forms the next U, which after the last stage is the new state.
template <class Real, int N>
__device__ __forceinline__ void add_stage(const Stage<Real>& stage, bool last,
                                          const Real (&slope)[N], const Real (&state)[N],
                                          Real (&sum)[N], Real (&next)[N],
                                          const KeptSlopes<Real>& kept) {
  TASE_UNROLL
  for (int i = 0; i < N; ++i) {
    sum[i] += stage.weight * slope[i];
    next[i] = last ? sum[i] : state[i] + stage.next * slope[i];
  }
  add_kept(stage.earlier, stage.kept_before, kept, next);
  if (stage.keep_as < 0) return;
  Real* values = kept.first + stage.keep_as * kept.stride;
  TASE_UNROLL
  for (int i = 0; i < N; ++i) {
    if (i < kept.count) values[i] = slope[i];
  }
}

}  // namespace tase::detail::cuda
