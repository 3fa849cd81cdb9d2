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
__global__ void mix_kernel(const __grid_constant__ Calls<MixCall<Real>> calls) {
  const MixCall<Real>& call = own_call(calls);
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
__global__ void scale_kernel(const __grid_constant__ Calls<ScaleCall<Real>> calls) {
  const ScaleCall<Real>& call = own_call(calls);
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
__global__ void wave_time_kernel(const __grid_constant__ Calls<TimeCall<Real>> calls) {
  const TimeCall<Real>& call = own_call(calls);
  if (global_thread() >= call.members) return;
  call.scalars.values[global_thread() * call.scalars.count + equation::scalar_of_time_rate] =
      call.time_rate;
  call.scalars.set_time(global_thread(), call.time);
}

template <class Real>
struct TapeCall {
  MemberShare share;
  std::size_t value_stride;
  std::size_t profile_stride;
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

  // Moves on from the counts that it has, which are 0 before the first.
  TASE_INLINE void next_level(int inputs, int own_steps, int own_results) {
    steps += step_count;
    results += result_count;
    input_count = inputs;
    step_count = own_steps;
    result_count = own_results;
  }
};

// `slots` are this thread's, `slot_stride` apart.
template <class Real>
__device__ __forceinline__ void run_tape(const TapeCall<Real>& call, std::size_t member,
                                         Real* slots, std::size_t slot_stride) {
  const Real* scalars = call.scalars.values + member * call.scalars.count;
  for (unsigned point = call.share.first(); point < call.share.items; point += call.share.step()) {
    const std::size_t place = member * call.share.items + point;
    const auto value = [&](const equation::TapeOperand& operand) {
      return operand.store == equation::Store::slot ? slots[operand.index * slot_stride]
             : operand.store == equation::Store::profile
                 ? call.profiles[operand.index * call.profile_stride + place]
                 : scalars[operand.index];
    };
    TASE_NO_UNROLL
    for (int i = 0; i < call.input_count; ++i)
      slots[i * slot_stride] = call.values[i * call.value_stride + place];
    TASE_NO_UNROLL
    for (const equation::TapeStep* step = call.steps; step < call.steps + call.step_count; ++step) {
      slots[step->result * slot_stride] =
          equation::apply_function<Real>(step->function, value(step->arguments[0]),
                                         value(step->arguments[1]), value(step->arguments[2]));
    }
    TASE_NO_UNROLL
    for (int i = 0; i < call.result_count; ++i)
      call.values[i * call.value_stride + place] =
          call.scale * slots[call.results[i] * slot_stride];
  }
}

template <class Real>
__global__ void __launch_bounds__(max_threads, 1)
    tape_kernel(const __grid_constant__ Calls<TapeCall<Real>> calls) {
  const TapeCall<Real>& call = own_call(calls);
  run_tape(call, call.share.member(),
           call.slots == nullptr ? shared_at<Real>(0) + threadIdx.x : call.slots + global_thread(),
           call.slots == nullptr ? blockDim.x : std::size_t{gridDim.x} * blockDim.x);
}

}  // namespace tase::detail::cuda
