#pragma once

// The kernels of exp_adams, for members that take several blocks each. A round has a prediction, an
// update that corrects, and one that absorbs.

#include "cuda/wave_kernels.cuh"

namespace tase::detail::cuda {

template <class Real>
struct AdamsCall {
  AdamsJob<Real> job;
  MixCall<Real> mix;  // of the first level's inputs, or of the rates
  const AdamsConstants<Real>* constants;
  const std::ptrdiff_t* shares;
  AdamsSums<double>* sums;  // [member][block][field][2]

  TASE_INLINE AdamsField<Real> field(std::size_t member, int index) const {
    return job.field(member, index,
                     shares[index] == TabulatedTerm::none
                         ? nullptr
                         : mix.mixes.tables + member * mix.mixes.member_values + shares[index]);
  }
};

// It leaves in the job's second array the state at which the round evaluates.
template <class Real, bool IsComplex>
__device__ __forceinline__ void predict_modes(const AdamsCall<Real>& call, std::size_t member) {
  const MemberShare share = call.mix.share;
  const AdamsRound& round = call.job.members[member].round;
  for (unsigned index = share.first(); index < share.items; index += share.step()) {
    TASE_NO_UNROLL
    for (int own = 0; own < call.job.rules.fields && round.kind != AdamsRound::idle; ++own) {
      const AdamsField<Real> field = call.field(member, own);
      const AdamsMode<Real, Real, IsComplex> mode = {field, index};
      if (round.kind == AdamsRound::seed) {
        Mixes<Real>::Pair::load(mode.array(0)).store(mode.array(1));
        continue;
      }
      if (round.tables > 0)
        mode.tabulate(static_cast<Real>(round.step_size), round.tables, *call.constants);
      if (round.rescales != 0) mode.rescale(round.order, round.rescaling[0]);
      mode.predict(round.order);
    }
    call.mix.run(member, index, round.kind != AdamsRound::idle);
  }
}

template <class Real, bool IsComplex>
__global__ void __launch_bounds__(max_threads, 1)
    adams_predict_kernel(const __grid_constant__ Calls<AdamsCall<Real>> calls) {
  const AdamsCall<Real>& call = own_call(calls);
  predict_modes<Real, IsComplex>(call, call.mix.share.member());
}

// The first lane gets the total.
__device__ __forceinline__ AdamsSums<double> warp_total(AdamsSums<double> sums) {
  TASE_NO_UNROLL
  for (int distance = warp_size / 2; distance > 0; distance /= 2) {
    const auto other = [&](double value) { return __shfl_down_sync(0xffffffff, value, distance); };
    sums = sums + AdamsSums<double>{other(sums.lower), other(sums.own), other(sums.higher),
                                    other(sums.size)};
  }
  return sums;
}

// It seeds, corrects or absorbs. A correction changes the state that another field's rate may read,
// so all rates come first. The block's sums go to `totals`, through `warps` in shared memory.
template <class Real, bool IsComplex>
__device__ __forceinline__ void update_modes(const AdamsCall<Real>& call, std::size_t member,
                                             AdamsSums<double>* warps, AdamsSums<double>* totals) {
  using Pair = typename Mixes<Real>::Pair;
  const MixCall<Real>& mix = call.mix;
  const AdamsRound& round = call.job.members[member].round;
  const int fields = call.job.rules.fields;
  for (unsigned index = mix.share.first(); index < mix.share.items && fields > 1;
       index += mix.share.step())
    mix.run(member, index, true);
  TASE_NO_UNROLL
  for (int own = 0; own < fields; ++own) {
    const AdamsField<Real> field = call.field(member, own);
    AdamsSums<Real> sums[2];
    for (unsigned index = mix.share.first(); index < mix.share.items; index += mix.share.step()) {
      const AdamsMode<Real, Real, IsComplex> mode = {field, index};
      const Pair rate =
          fields > 1
              ? Pair::load(mix.results + mix.mixes.place(own * mix.mixes.members + member, index))
              : mix.mixes.at(mix.first, mix.spectra, member, index);
      if (mix.serves == Serves::absorbing) {
        mode.absorb(round.order, rate, sums);
      } else if (round.kind == AdamsRound::seed) {
        mode.seed(rate, static_cast<Real>(round.step_size), sums);
      } else {
        mode.correct(round.order, rate, sums);
      }
    }
    TASE_UNROLL
    for (int part = 0; part < 2; ++part) {
      AdamsSums<double> total = {sums[part].lower, sums[part].own, sums[part].higher,
                                 sums[part].size};
      if (part == 0 || field.shares != nullptr) total = warp_total(total);
      if (threadIdx.x % warp_size == 0) warps[2 * (threadIdx.x / warp_size) + part] = total;
    }
    __syncthreads();
    if (threadIdx.x < 2) {
      AdamsSums<double> total;
      TASE_NO_UNROLL
      for (unsigned warp = 0; warp < blockDim.x / warp_size; ++warp)
        total = total + warps[2 * warp + threadIdx.x];
      totals[2 * own + threadIdx.x] = total;
    }
    __syncthreads();
  }
}

template <class Real, bool IsComplex>
__global__ void __launch_bounds__(max_threads, 1)
    adams_update_kernel(const __grid_constant__ Calls<AdamsCall<Real>> calls) {
  const AdamsCall<Real>& call = own_call(calls);
  const std::size_t member = call.mix.share.member();
  if (!is_served(call.mix.members, member, call.mix.serves)) return;
  update_modes<Real, IsComplex>(call, member, shared_at<AdamsSums<double>>(0),
                                call.sums + std::size_t{2} * blockIdx.x * call.job.rules.fields);
}

template <class Real>
struct AdamsControlCall {
  AdamsJob<Real> job;
  Serves after;  // the members that the latest update has served; `all` before the first round
  AdamsSums<double>* sums;
  unsigned blocks;
  Scalars<Real> scalars;
  int* latest_round;  // for which any member has work
  int round;
};

// A warp for each member. It adds up the blocks' sums in a fixed order, so runs repeat to the bit.
template <class Real>
__global__ void __launch_bounds__(warp_size, 1)
    adams_control_kernel(const __grid_constant__ Calls<AdamsControlCall<Real>> calls) {
  const AdamsControlCall<Real>& call = own_call(calls);
  const std::size_t member = blockIdx.x;
  const int count = 2 * call.job.rules.fields;
  AdamsSums<double>* sums = call.sums + member * call.blocks * count;
  const bool has_sums =
      call.after != Serves::all && is_served(call.job.members, member, call.after);
  TASE_NO_UNROLL
  for (int i = 0; i < count && has_sums && call.blocks > 1; ++i) {
    AdamsSums<double> total;
    for (unsigned block = threadIdx.x; block < call.blocks; block += warp_size)
      total = total + sums[block * count + i];
    total = warp_total(total);
    if (threadIdx.x == 0) sums[i] = total;
  }
  __syncthreads();
  if (threadIdx.x != 0) return;
  const std::size_t first = member * call.job.rules.fields;
  AdamsControl<Real> control(call.job.rules, call.job.members[member], call.job.scales + first,
                             call.job.tolerances + first, sums);
  if (call.after == Serves::trying) {
    control.judge();
    return;
  }
  if (has_sums) control.choose_next();
  if (!control.plan()) return;
  call.scalars.set_time(member, call.job.members[member].round.time);
  atomicMax(call.latest_round, call.round);
}

}  // namespace tase::detail::cuda
