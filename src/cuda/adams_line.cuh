#pragma once

// A whole run of exp_adams in one kernel, with a block for each member of a short line.

#include "cuda/adams_kernels.cuh"
#include "cuda/block_waves.cuh"

namespace tase::detail::cuda {

// The start of a block's shared memory. After it come two sums for each field, the work space of
// the waves and of the transforms, and the member's arrays if they fit.
struct alignas(16) AdamsLineHead {
  AdamsMember member;
  AdamsSums<double> warps[2 * max_warps];
};

template <class Real>
struct AdamsLineCall {
  AdamsJob<Real> job;
  ProgramView<Real> program;
  const AdamsConstants<Real>* constants;
  const std::ptrdiff_t* shares;
  int to_basis;  // the first mix of each; -1 for none
  int from_basis;
  Real* values;
  LineRoots<Real> roots;
  // In values after the head.
  int rates_at = 0;
  int transforms_at = 0;
  int arrays_at = 0;  // 0 if they do not fit

  TASE_INLINE int array_size() const { return job.rules.fields * static_cast<int>(job.spectrum); }
  TASE_INLINE int table_size() const { return array_size() / (job.is_complex ? 1 : 2); }
  TASE_INLINE int arrays() const { return job.rules.highest_order + 3; }
  TASE_INLINE int array_values() const {
    return arrays() * array_size() + (arrays() - 1) * table_size();
  }
};

// Copies the arrays and tables of a job's only member to another's.
template <class Real>
__device__ __forceinline__ void copy_arrays(const AdamsLineCall<Real>& call,
                                            const AdamsJob<Real>& from, const AdamsJob<Real>& to) {
  TASE_NO_UNROLL
  for (int j = 0; j < call.arrays() && call.arrays_at > 0; ++j) {
    for_block(call.array_size(),
              [&](int i) { to.arrays[j * to.stride + i] = from.arrays[j * from.stride + i]; });
    for_block(j + 1 < call.arrays() ? call.table_size() : 0, [&](int i) {
      to.tables[j * to.table_stride + i] = from.tables[j * from.table_stride + i];
    });
  }
}

template <class Real, bool IsComplex>
__global__ void __launch_bounds__(max_threads, 1)
    adams_line_kernel(const __grid_constant__ AdamsLineCall<Real> call) {
  AdamsLineHead& head = *shared_at<AdamsLineHead>(0);
  AdamsRound& round = head.member.round;
  Real* const shared = shared_at<Real>(sizeof head);
  auto* const sums = shared_at<AdamsSums<double>>(sizeof head);
  const BlockFft<Real> fft = {call.roots,
                              static_cast<int>(sizeof head + sizeof(Real) * call.transforms_at)};
  const BlockWaves<Real> waves(call.program, fft, shared + call.rates_at);
  const int fields = call.job.rules.fields;
  const std::size_t member = blockIdx.x;
  Real* const values = call.values + member * fields * call.roots.points;

  AdamsJob<Real> kept = call.job;
  kept.members = &head.member;
  kept.scales += member * fields;
  kept.arrays += member * call.array_size();
  kept.tables += member * call.table_size();
  AdamsJob<Real> job = kept;
  if (call.arrays_at > 0) {
    job.arrays = shared + call.arrays_at;
    job.stride = call.array_size();
    job.tables = job.arrays + call.arrays() * job.stride;
    job.table_stride = call.table_size();
  }
  Real* const second = job.arrays + job.stride;
  if (threadIdx.x == 0) head.member = call.job.members[member];
  copy_arrays(call, kept, job);
  __syncthreads();

  // Each turn ends with a trip to the grid, which is also what a drift needs.
  for (bool loads = round.loads != 0;; loads = true) {
    if (loads) {
      waves.forward(values, second, fields);
      waves.mix(call.to_basis, fields, second, job.arrays);
    }
    __syncthreads();  // all have read `loads`
    // What the latest update has served, and then what the next is to serve.
    Serves serves = Serves::all;
    while (true) {
      bool absorbs = false;
      if (threadIdx.x == 0) {
        AdamsControl<Real> control(call.job.rules, head.member, job.scales,
                                   job.tolerances + member * fields, sums);
        if (serves == Serves::trying) control.judge();
        absorbs = serves == Serves::trying && round.is_taken != 0;
        if (serves == Serves::absorbing) control.choose_next();
        if (!absorbs && control.plan()) call.program.scalars.set_time(member, round.time);
      }
      serves = __syncthreads_or(absorbs) != 0 ? Serves::absorbing : Serves::trying;
      if (round.kind == AdamsRound::idle) break;
      AdamsCall<Real> work = {job,
                              waves.mix_call(call.program.first_result, 0, second, waves.inputs()),
                              call.constants, call.shares, nullptr};
      if (serves == Serves::trying) predict_modes<Real, IsComplex>(work, 0);
      __syncthreads();
      waves.find_products(second);
      work.mix.count = fields;
      work.mix.serves = serves;
      update_modes<Real, IsComplex>(work, 0, head.warps, sums);
    }
    waves.mix(call.from_basis, fields, job.arrays, second);
    const bool drifts =
        head.member.progress.running != 0 && AdamsControl<Real>::needs_trip(head.member.history);
    fft.backward(second, fields, [&](int i, Real value) { values[i] = value; });
    if (!drifts) break;
    if (threadIdx.x == 0) head.member.history.drift = 0;
  }
  copy_arrays(call, job, kept);
  if (threadIdx.x == 0) call.job.members[member] = head.member;
}

}  // namespace tase::detail::cuda
