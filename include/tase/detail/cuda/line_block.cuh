#pragma once

// What the time loops of a line in one block share.

#include "tase/detail/cuda/line_call.cuh"
#include "tase/detail/hidden_error.hpp"

namespace tase::detail::cuda {

template <class Real>
__device__ __forceinline__ Real* after_line_head(int values) {
  return shared_at<Real>(sizeof(LineHead<Real>)) + values;
}

template <class Real>
struct LineBlock {
  const LineCall<Real>& call;
  LineHead<Real>& head = *shared_at<LineHead<Real>>(0);
  Progress& progress = head.member.progress;
  BlockFft<Real> fft = {call.roots, sizeof(LineHead<Real>)};
  Real* kept = call.arrays + std::size_t{blockIdx.x} * call.array_values;
  Real* arrays = call.arrays_at > 0 ? after_line_head<Real>(call.arrays_at) : kept;
  const Real* symbols = call.symbols + std::size_t{blockIdx.x} * call.table_size();
  Real scale = 1 / static_cast<Real>(call.roots.points);

  __device__ __forceinline__ void load_record() const {
    if (threadIdx.x == 0) {
      head.member = call.members[blockIdx.x];
      head.kind = LineHead<Real>::idle;
    }
    __syncthreads();
  }

  // Returns whether the member is to step.
  __device__ __forceinline__ bool load_state(Real* state) const {
    const bool is_running = progress.running != 0;
    bool is_bad = false;
    for_block(call.size(), [&](int i) {
      state[i] = call.states[std::size_t{blockIdx.x} * call.size() + i];
      if (!is_running || call.bounds.holds(state[i])) return;
      is_bad = true;
      atomicMin(&progress.bad_input, static_cast<unsigned long long>(i));
    });
    return __syncthreads_or(is_bad) == 0 && is_running;
  }

  __device__ __forceinline__ void store(const Real* state) const {
    for_block(call.size(),
              [&](int i) { call.results[std::size_t{blockIdx.x} * call.size() + i] = state[i]; });
    if (threadIdx.x == 0) call.members[blockIdx.x] = head.member;
  }

  __device__ __forceinline__ const Tolerance<Real>& tolerance(int place) const {
    return call.tolerances[std::size_t{blockIdx.x} * call.fields + place / call.roots.points];
  }

  // These two are for the first thread.
  __device__ __forceinline__ void begin_try() const {
    head.clock = clock_of_try(call.clock, progress.controller);
    head.trial.faults = fault_none;
    head.trial.error = head.trial.neighbour_errors[0] = head.trial.neighbour_errors[1] = 0;
  }
  __device__ __forceinline__ void count_shift(double shift) const {
    if (shift != head.member.shift) ++progress.factorizations;
    head.member.shift = shift;
  }

  // Does one of mode_math.hpp's calls to all fields.
  template <bool Couples, class Work>
  __device__ __forceinline__ void for_pairs(const Work& work, int pairs) const {
    const bool is_complex = call.shape.is_complex;
    if constexpr (Couples) {
      if (call.shape.block == 2) {
        for_block(pairs, [&](int i) {
          is_complex ? work.template run<Real, true, 2>(0, i)
                     : work.template run<Real, false, 2>(0, i);
        });
      }
    }
    for_block(call.shape.block == 1 ? call.fields * pairs : 0, [&](int i) {
      is_complex ? work.template run<Real, true, 1>(i / pairs, i % pairs)
                 : work.template run<Real, false, 1>(i / pairs, i % pairs);
    });
    __syncthreads();
  }
};

// The host's FadeGuard, with a difference of f in place of the tangent. After a try it asks its
// loop for up to three more phases, so that a kernel has the rates and the solve only once. All
// threads call each function.
template <class Real>
struct LineGuard {
  using Look = HiddenError<Real>;
  // The loops number their own phases below these.
  enum Phase { done = -1, shaken = 8, unshaken, filtering };

  const LineBlock<Real>& block;
  Real* defect;  // the try leaves v here
  Real* image = defect + block.call.size();
  Real* spare = image + block.call.size();
  Real length = 0;

  __device__ __forceinline__ bool is_on() const { return block.call.guard_values > 0; }
  // The first two phases evaluate f there, and put it here. The last solves from `image` to
  // `spare`.
  __device__ __forceinline__ const Real* source(int phase, const Real* after) const {
    return phase == shaken ? spare : after;
  }
  __device__ __forceinline__ void put(int phase, int i, Real f) const {
    image[i] = phase == shaken ? f : (image[i] - f) / length;
  }

  // What follows a phase, which at first is the last of the try. Its errors must be in `trial`.
  __device__ __forceinline__ int next(int phase, Real shift, const Real* before,
                                      const Real* after) {
    const LineCall<Real>& call = block.call;
    Progress& trial = block.head.trial;
    if (phase == shaken) return unshaken;
    if (!is_on()) return done;
    const bool is_too_late = is_lost(trial);
    if (threadIdx.x == 0) trial.hidden_error = 0;
    __syncthreads();
    if (is_too_late) return done;
    const Look look = {phase == unshaken    ? Look::through_jacobian
                       : phase == filtering ? Look::against_matrix
                                            : Look::unfiltered,
                       defect,
                       image,
                       spare,
                       shift,
                       before,
                       after,
                       0,
                       nullptr,
                       0,
                       nullptr};
    float largest = 0;
    for_block(call.size(),
              [&](int i) { largest = greatest(largest, look.run_at(i, block.tolerance(i))); });
    report_error(trial.hidden_error, largest);
    __syncthreads();
    const float found = trial.hidden_error;
    if (phase == filtering && threadIdx.x == 0)
      count_hidden_error(found, true, trial, block.progress.controller);
    if (phase == filtering || !(found > 1)) return done;
    if (phase == unshaken) return filtering;
    if (found == HUGE_VALF) return done;
    // No value moves by more than its tolerance.
    length = 1 / (harmless_excess * static_cast<Real>(found));
    for_block(call.size(), [&](int i) { spare[i] = after[i] + length * defect[i]; });
    __syncthreads();
    return shaken;
  }
};

}  // namespace tase::detail::cuda
