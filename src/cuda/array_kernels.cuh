#pragma once

// The array stepper's kernels that know no model.

#include "host/stepping/executor.hpp"
#include "tase/detail/cuda/kernel_support.cuh"

namespace tase::detail::cuda {

template <class Real>
__device__ __forceinline__ Real sum_at(const Combination<Real>& sum, std::size_t index) {
  Real total = 0;
  TASE_UNROLL
  for (int j = 0; j <= max_kept; ++j) {
    if (j < sum.count) total += sum.factors[j] * sum.terms[j][index];
  }
  return total;
}

template <class Real>
__device__ __forceinline__ void combine_at(const Combination<Real>& sum, std::size_t index) {
  if (index < sum.size) sum.result[index] = sum_at(sum, index);
}

// Raises a member's error to the largest in this block, with one atomic operation. All its threads
// must call this. Each `part` of a kernel has its own place in shared memory.
constexpr std::size_t error_shared_bytes = 3 * sizeof(float) * max_warps;
__device__ __forceinline__ void report_block_error(float& largest, float error, int part = 0) {
  float* of_warps = shared_at<float>(sizeof(float) * max_warps * part);
  error = largest_in_warp(error);
  if (threadIdx.x % warp_size == 0) of_warps[threadIdx.x / warp_size] = error;
  __syncthreads();
  if (threadIdx.x != 0) return;
  for (unsigned warp = 1; warp < blockDim.x / warp_size; ++warp)
    error = greatest(error, of_warps[warp]);
  raise_error(largest, error);
}

template <class Real>
struct Combinations {
  Combination<Real> first;
  Combination<Real> second;  // of size 0 if there is none
};

template <class Real>
__global__ void combine_kernel(const __grid_constant__ Calls<Combinations<Real>> calls) {
  const Combinations<Real>& sums = own_call(calls);
  combine_at(sums.first, global_thread());
  combine_at(sums.second, global_thread());
}

template <class Real>
__global__ void multiply_kernel(const __grid_constant__ Calls<LinearCall<Real>> calls) {
  const LinearCall<Real>& call = own_call(calls);
  if (global_thread() < call.size) call.run_row(global_thread());
}

template <class Real>
__global__ void dense_product_kernel(const __grid_constant__ Calls<DenseProduct<Real>> calls) {
  const DenseProduct<Real>& call = own_call(calls);
  const std::size_t place = global_thread();
  const std::size_t row = place / call.columns;
  if (row >= call.batches * call.rows) return;
  const Real* left = call.left + row % call.rows * call.terms;
  const Real* right =
      call.right + row / call.rows * call.terms * call.columns + place % call.columns;
  Real sum = 0;
  for (std::size_t term = 0; term < call.terms; ++term)
    sum += left[term] * right[term * call.columns];
  call.result[place] = call.factors != nullptr ? call.factors[place] * sum : sum;
}

constexpr std::size_t most_dot_blocks = 256;

template <class Real>
struct DotCall {
  const Real* a;
  const Real* b;
  const Real* weights;
  std::size_t size;
  double* sums;  // one for each warp, since an atomic sum would depend on their order
};

template <class Real>
__global__ void dot_kernel(const __grid_constant__ Calls<DotCall<Real>> calls) {
  const DotCall<Real>& call = own_call(calls);
  double sum = 0;
  for (std::size_t i = global_thread(); i < call.size; i += std::size_t{gridDim.x} * blockDim.x)
    sum += (call.a[i] * call.weights[i]) * (call.b[i] * call.weights[i]);
  TASE_UNROLL
  for (int distance = warp_size / 2; distance > 0; distance /= 2)
    sum += __shfl_down_sync(0xffffffff, sum, distance);
  if (threadIdx.x % warp_size == 0) call.sums[global_thread() / warp_size] = sum;
}

template <class Real>
struct ClearCall {
  Real* values;
  std::size_t size;
};

template <class Real>
__global__ void clear_kernel(const __grid_constant__ Calls<ClearCall<Real>> calls) {
  const ClearCall<Real>& call = own_call(calls);
  const std::size_t index = global_thread();
  if (index < call.size && !std::isfinite(call.values[index])) call.values[index] = 0;
}

template <class Real>
__global__ void input_kernel(const __grid_constant__ Calls<StepResult<Real>> calls) {
  const StepResult<Real>& batch = own_call(calls);
  const std::size_t index = global_thread();
  if (index >= batch.members * batch.member_size) return;
  Progress& progress = batch.progress[index / batch.member_size];
  if (progress.running != 0 && !batch.bounds.holds(batch.states[index]))
    atomicMin(&progress.bad_input, static_cast<unsigned long long>(index % batch.member_size));
}

template <class Real>
struct Commit {
  StepResult<Real> batch;
  Combination<Real> sum;
};

// The new state replaces the old, which waits in `next` in case there is a fault. Faults are
// gathered by one launch and acted on by the next, so no block reads what another writes.
template <class Real>
__global__ void take_kernel(const __grid_constant__ Calls<Commit<Real>> calls) {
  const Commit<Real>& call = own_call(calls);
  const StepResult<Real>& batch = call.batch;
  const std::size_t index = global_thread();
  if (index >= batch.members * batch.member_size) return;
  Progress& progress = batch.progress[index / batch.member_size];
  if (progress.running == 0) return;
  const Real value = call.sum.count > 0 ? sum_at(call.sum, index) : batch.next[index];
  batch.next[index] = batch.states[index];
  batch.states[index] = value;
  if (!batch.bounds.holds(value)) atomicOr(&progress.faults, batch.bounds.fault(value));
}

template <class Real>
__global__ void undo_kernel(const __grid_constant__ Calls<StepResult<Real>> calls) {
  const StepResult<Real>& batch = own_call(calls);
  const std::size_t index = global_thread();
  if (index >= batch.members * batch.member_size) return;
  const Progress& progress = batch.progress[index / batch.member_size];
  if (progress.running != 0 && progress.faults != fault_none)
    batch.states[index] = batch.next[index];
}

template <class Real>
__global__ void count_kernel(const __grid_constant__ Calls<StepResult<Real>> calls) {
  const StepResult<Real>& batch = own_call(calls);
  if (global_thread() < batch.members) batch.progress[global_thread()].end_step();
  if (global_thread() > 0 || batch.clock == nullptr) return;
  ++batch.clock->clock.first;
  batch.clock->set_times();
}

// A StepError, with what it needs of the plan.
template <class Real>
struct Measure {
  const Real* before;
  const Real* after;
  Combination<Real> estimate;
  Bounds<Real> bounds;
  const Tolerance<Real>* tolerances;
  std::size_t share;
  Progress* progress;
};

template <class Real>
__global__ void measure_kernel(const __grid_constant__ Calls<Measure<Real>> calls) {
  const Measure<Real>& step = own_call(calls);
  const std::size_t i = global_thread();
  float error = 0;
  if (i < step.estimate.size) {
    error = step.tolerances[i / step.share].ratio(sum_at(step.estimate, i), step.before[i],
                                                  step.after[i]);
    if (const int fault = step.bounds.fault(step.after[i]); fault != fault_none)
      atomicOr(&step.progress->faults, fault);
  }
  report_block_error(step.progress->error, error);
}

template <class Real>
__global__ void hidden_error_kernel(const __grid_constant__ Calls<HiddenError<Real>> calls) {
  const HiddenError<Real>& step = own_call(calls);
  const std::size_t i = global_thread();
  report_block_error(step.progress->hidden_error,
                     i < step.size ? step.run_at(i, step.tolerances[i / step.share]) : 0);
}

template <class Real>
__global__ void extrapolate_kernel(const __grid_constant__ Calls<Extrapolation<Real>> calls) {
  const Extrapolation<Real>& sums = own_call(calls);
  if (global_thread() < sums.size) sums.run_at(global_thread());
}

template <class Real>
__global__ void correct_kernel(const __grid_constant__ Calls<Correction<Real>> calls) {
  const Correction<Real>& step = own_call(calls);
  float errors[3] = {};
  const int fault = global_thread() < step.size ? step.run_at(global_thread(), errors) : fault_none;
  if (fault != fault_none) atomicOr(&step.progress->faults, fault);
  report_block_error(step.progress->error, errors[0]);
  if (step.count == 0) return;
  report_block_error(step.progress->neighbour_errors[0], errors[1], 1);
  report_block_error(step.progress->neighbour_errors[1], errors[2], 2);
}

template <class Real>
struct Exchange {
  Real* vector;
  double* values;
  const int* places;
  std::size_t size;
  bool inwards;
};

template <class Real>
__global__ void exchange_kernel(const __grid_constant__ Calls<Exchange<Real>> calls) {
  const Exchange<Real>& call = own_call(calls);
  const std::size_t index = global_thread();
  if (index >= call.size) return;
  double& value = call.values[call.places != nullptr ? call.places[index] : index];
  if (call.inwards) {
    value = call.vector[index];
  } else {
    call.vector[index] = static_cast<Real>(value);
  }
}

}  // namespace tase::detail::cuda
