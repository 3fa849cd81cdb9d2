#pragma once

// The kernels of a WaveProgram. A member's modes, or its points, are shared out among `blocks`
// blocks that serve no other member.

#include "host/equation/apply.hpp"
#include "host/stepping/wave_engine.hpp"
#include "tase/detail/cuda/kernel_support.cuh"

namespace tase::detail::cuda {

// Which members a launch works on, by their AdamsRound.
enum class Serves { all, loading, trying, absorbing };

TASE_INLINE bool is_served(const AdamsMember* members, std::size_t member, Serves serves) {
  if (serves == Serves::all) return true;
  const AdamsRound& round = members[member].round;
  return (serves == Serves::loading  ? round.loads
          : serves == Serves::trying ? round.kind
                                     : round.is_taken) != 0;
}

struct MemberShare {
  unsigned blocks;
  unsigned items;

  __device__ __forceinline__ std::size_t member() const { return blockIdx.x / blocks; }
  __device__ __forceinline__ unsigned first() const {
    return blockIdx.x % blocks * blockDim.x + threadIdx.x;
  }
  __device__ __forceinline__ unsigned step() const { return blocks * blockDim.x; }
};

// The engine's own arrays go [index][member], so that any run of them is one batch for cuFFT.
template <class Real>
struct Mixes {
  using Pair = ModePair<Real, true>;

  const TabulatedTerm* terms;
  const int* starts;
  const Real* tables;
  std::size_t member_values;
  std::size_t members;
  unsigned modes;
  unsigned columns;
  int states;
  const Real* products;

  TASE_INLINE std::size_t place(std::size_t array, unsigned mode) const {
    return 2 * (array * modes + mode);
  }

  TASE_INLINE Pair at(int index, const Real* spectra, std::size_t member, unsigned mode) const {
    Pair sum = {};
    TASE_NO_UNROLL
    for (const TabulatedTerm* term = terms + starts[index]; term < terms + starts[index + 1];
         ++term) {
      const int source = term->source;
      const Pair x = source < 0 ? Pair{1, 0}
                     : source < states
                         ? Pair::load(spectra + place(member * states + source, mode))
                         : Pair::load(products + place((source - states) * members + member, mode));
      const Real* own = tables + member * member_values + mode / columns * term->group_step +
                        mode % columns * term->column_step;
      const bool has_re = term->re != TabulatedTerm::none;
      sum = sum + (term->im != TabulatedTerm::none
                       ? (has_re ? term->template times<true, true>(own, x)
                                 : term->template times<false, true>(own, x))
                   : has_re ? term->template times<true, false>(own, x)
                            : x);
    }
    return sum;
  }
};

template <class Real>
struct MixCall {
  MemberShare share;
  Mixes<Real> mixes;
  int first;  // of the mixes; -1 for the spectra as they stand
  int count;
  const Real* spectra;
  Real* results;
  bool is_own;  // whether the results lie as the engine's own. A member that is not served gets 0
                // there.
  const AdamsMember* members;
  Serves serves;

  TASE_INLINE void run(std::size_t member, unsigned mode, bool is_wanted) const {
    using Pair = typename Mixes<Real>::Pair;
    TASE_NO_UNROLL
    for (int i = 0; i < count; ++i) {
      const std::size_t place =
          mixes.place(is_own ? i * mixes.members + member : member * count + i, mode);
      (!is_wanted  ? Pair{}
       : first < 0 ? Pair::load(spectra + place)
                   : mixes.at(first + i, spectra, member, mode))
          .store(results + place);
    }
  }
};

template <class Real>
__global__ void mix_kernel(MixCall<Real> call) {
  const std::size_t member = call.share.member();
  const bool is_wanted = is_served(call.members, member, call.serves);
  if (!is_wanted && !call.is_own) return;
  for (unsigned mode = call.share.first(); mode < call.share.items; mode += call.share.step())
    call.run(member, mode, is_wanted);
}

template <class Real>
struct ScaleCall {
  Real* values;
  std::size_t size;
  Real factor;
};

template <class Real>
__global__ void scale_kernel(ScaleCall<Real> call) {
  if (global_thread() < call.size) call.values[global_thread()] *= call.factor;
}

template <class Real>
struct Scalars {
  Real* values;  // [member][count]
  int count;
  const equation::TapeStep* prologue;
  int prologue_steps;

  TASE_INLINE void set_time(std::size_t member, double time) const {
    Real* own = values + member * count;
    own[equation::scalar_of_time] = static_cast<Real>(time);
    TASE_NO_UNROLL
    for (const equation::TapeStep* step = prologue; step < prologue + prologue_steps; ++step) {
      own[step->result] = static_cast<Real>(equation::apply_function<double>(
          step->function, own[step->arguments[0].index], own[step->arguments[1].index],
          own[step->arguments[2].index]));
    }
  }
};

template <class Real>
struct TimeCall {
  Scalars<Real> scalars;
  std::size_t members;
  double time;
  Real time_rate;
};

template <class Real>
__global__ void wave_time_kernel(TimeCall<Real> call) {
  if (global_thread() >= call.members) return;
  call.scalars.values[global_thread() * call.scalars.count + equation::scalar_of_time_rate] =
      call.time_rate;
  call.scalars.set_time(global_thread(), call.time);
}

template <class Real>
struct TapeCall {
  MemberShare share;
  std::size_t members;
  const equation::TapeStep* steps;
  const int* results;
  int step_count;
  int input_count;
  int result_count;
  Real* values;  // the inputs, and afterwards the results
  const Real* profiles;
  Scalars<Real> scalars;
  Real scale;
  Real* slots;  // [slot][thread]; null where they fit in shared memory
};

template <class Real>
__global__ void __launch_bounds__(max_threads, 1) tape_kernel(TapeCall<Real> call) {
  const std::size_t member = call.share.member();
  const std::size_t stride = call.members * call.share.items;
  const std::size_t slot_stride =
      call.slots == nullptr ? blockDim.x : std::size_t{gridDim.x} * blockDim.x;
  Real* slots =
      call.slots == nullptr ? shared_at<Real>(0) + threadIdx.x : call.slots + global_thread();
  const Real* scalars = call.scalars.values + member * call.scalars.count;
  for (unsigned point = call.share.first(); point < call.share.items; point += call.share.step()) {
    const std::size_t place = member * call.share.items + point;
    const auto value = [&](const equation::TapeOperand& operand) {
      return operand.store == equation::Store::slot ? slots[operand.index * slot_stride]
             : operand.store == equation::Store::profile
                 ? call.profiles[operand.index * stride + place]
                 : scalars[operand.index];
    };
    TASE_NO_UNROLL
    for (int i = 0; i < call.input_count; ++i)
      slots[i * slot_stride] = call.values[i * stride + place];
    TASE_NO_UNROLL
    for (const equation::TapeStep* step = call.steps; step < call.steps + call.step_count; ++step) {
      slots[step->result * slot_stride] =
          equation::apply_function<Real>(step->function, value(step->arguments[0]),
                                         value(step->arguments[1]), value(step->arguments[2]));
    }
    TASE_NO_UNROLL
    for (int i = 0; i < call.result_count; ++i)
      call.values[i * stride + place] = call.scale * slots[call.results[i] * slot_stride];
  }
}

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
__global__ void __launch_bounds__(max_threads, 1) adams_predict_kernel(AdamsCall<Real> call) {
  const MemberShare share = call.mix.share;
  const std::size_t member = share.member();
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
// so all rates come first.
template <class Real, bool IsComplex>
__global__ void __launch_bounds__(max_threads, 1) adams_update_kernel(AdamsCall<Real> call) {
  using Pair = typename Mixes<Real>::Pair;
  const MixCall<Real>& mix = call.mix;
  const std::size_t member = mix.share.member();
  if (!is_served(mix.members, member, mix.serves)) return;
  const AdamsRound& round = call.job.members[member].round;
  const int fields = call.job.rules.fields;
  for (unsigned index = mix.share.first(); index < mix.share.items && fields > 1;
       index += mix.share.step())
    mix.run(member, index, true);
  auto* warps = shared_at<AdamsSums<double>>(0);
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
      call.sums[2 * (std::size_t{blockIdx.x} * fields + own) + threadIdx.x] = total;
    }
    __syncthreads();
  }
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
__global__ void __launch_bounds__(warp_size, 1) adams_control_kernel(AdamsControlCall<Real> call) {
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
