#pragma once

// The time loops of imex_bdf and etdrk4 for one member in one block. The formulas are the host's.
//
// All threads call rates.evaluate(time, values, put). It calls put(place, f) for each value, and
// ends with a barrier. `Couples` says whether A may couple two fields.

#include "tase/detail/cuda/line_call.cuh"

namespace tase::detail::cuda {

template <class Real>
__device__ __forceinline__ Real* after_line_head(int values) {
  return shared_at<Real>(sizeof(LineHead<Real>)) + values;
}

// What the two loops share.
template <class Real>
struct LineBlock {
  const LineCall<Real>& call;
  LineHead<Real>& head = *shared_at<LineHead<Real>>(0);
  Progress& progress = head.member.progress;
  BlockFft<Real> fft = {call.roots, after_line_head<Real>(0)};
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

// For the first thread: a seed is a round of its own, before the try that needs it.
template <class Real>
__device__ __forceinline__ void plan_bdf_round(const LineBlock<Real>& block) {
  using Head = LineHead<Real>;
  Head& head = block.head;
  BdfHistory& history = head.member.history;
  Controller& own = block.progress.controller;
  if (head.kind != Head::seed) {
    head.kind = Head::idle;
    if (!history.propose(block.progress, block.call.control, block.call.clock)) return;
    if (history.needs_seed()) {
      head.kind = Head::seed;
      head.seed_length = static_cast<Real>(history.seed(own.step));
      ++block.progress.more_evaluations;
      return block.begin_try();
    }
  }
  head.kind = Head::step;
  TASE_NO_UNROLL
  for (head.joins = 0; history.join_sliver(own.step); ++head.joins)
    rotate_down(head.arrays.increments);
  own.step = history.limited(own.step, block.call.control);
  head.formula = history.formula(own.step);
  head.arrays.fill(head.sums, head.formula);
  head.arrays.fill(head.correction, head.formula, history.looked_at());
  head.solve.shifts[0] = static_cast<Real>(head.formula.rounded_shift());
  block.count_shift(head.formula.rounded_shift());
  block.begin_try();
}

template <class Real>
__device__ __forceinline__ void extrapolate_line(const LineHead<Real>& head) {
  for_block(static_cast<int>(head.arrays.size), [&](int i) {
    Real* const* increments = head.arrays.increments;
    TASE_NO_UNROLL
    for (int j = highest_bdf_order + 1 - head.joins; j <= highest_bdf_order; ++j)
      increments[j < highest_bdf_order ? j + 1 : 0][i] += increments[j][i];
    head.sums.run_at(i);
  });
  __syncthreads();
}

template <class Real>
__device__ __forceinline__ void correct_line(LineHead<Real>& head) {
  float largest[3] = {};
  for_block(static_cast<int>(head.arrays.size), [&](int i) {
    float errors[3];
    if (const int fault = head.correction.run_at(i, errors); fault != fault_none)
      atomicOr(&head.trial.faults, fault);
    TASE_UNROLL
    for (int j = 0; j < 3; ++j) largest[j] = greatest(largest[j], errors[j]);
  });
  report_error(head.trial.error, largest[0]);
  if (head.correction.count > 0) {
    report_error(head.trial.neighbour_errors[0], largest[1]);
    report_error(head.trial.neighbour_errors[1], largest[2]);
  }
  __syncthreads();
}

template <bool Couples, class Real, class Rates>
__device__ __forceinline__ void run_bdf_line(const LineCall<Real>& call, const Rates& rates) {
  using Head = LineHead<Real>;
  const LineBlock<Real> block = {call};
  Head& head = block.head;
  const int size = call.size();
  const int kept_values = block.arrays != block.kept ? BdfArrays<Real>::count * size : 0;
  Real* const modes = block.arrays + BdfArrays<Real>::count * size;
  for_block(kept_values, [&](int i) { block.arrays[i] = block.kept[i]; });
  block.load_record();
  const auto array = [&](int role) -> Real*& {
    return role == 0   ? head.arrays.state
           : role == 1 ? head.arrays.value
                       : head.arrays.increments[role - 2];
  };
  const bool is_running = block.load_state(block.arrays + head.member.slots[0] * size);
  if (threadIdx.x == 0) {
    TASE_NO_UNROLL
    for (int role = 0; role < BdfArrays<Real>::count; ++role)
      array(role) = block.arrays + head.member.slots[role] * size;
    head.arrays.size = size;
    head.correction.tolerances = call.tolerances + std::size_t{blockIdx.x} * call.fields;
    head.correction.share = call.roots.points;
    head.correction.bounds = call.bounds;
    head.solve = {call.shape, block.symbols, modes, 0, 1, {}, block.scale};
    if (is_running) head.member.history.meet(block.progress.controller);
  }
  while (true) {
    if (threadIdx.x == 0 && is_running) plan_bdf_round(block);
    __syncthreads();
    if (head.kind == Head::idle) break;
    const bool is_seed = head.kind == Head::seed;
    if (!is_seed) extrapolate_line(head);
    Real* const rate = is_seed ? head.arrays.increments[0] : head.arrays.change();
    rates.evaluate(head.clock.time(0, is_seed ? 0 : 1),
                   is_seed ? head.arrays.state : head.arrays.value,
                   [&](int i, Real f) { rate[i] = is_seed ? head.seed_length * f : rate[i] + f; });
    if (is_seed) continue;
    block.fft.forward(rate, modes, call.fields);
    block.template for_pairs<Couples>(head.solve, call.roots.modes());
    block.fft.backward(modes, call.fields, [&](int i, Real value) { rate[i] = value; });
    correct_line(head);
    if (threadIdx.x == 0 &&
        head.member.history.judge(block.progress, call.control, head.trial, head.formula, true))
      head.arrays.take_step();
  }
  for_block(kept_values, [&](int i) { block.kept[i] = block.arrays[i]; });
  TASE_NO_UNROLL
  for (int role = 0; role < BdfArrays<Real>::count && threadIdx.x == 0; ++role)
    head.member.slots[role] = static_cast<int>(array(role) - block.arrays) / size;
  block.store(head.arrays.state);
}

// Whether there is another step of etdrk4. All threads call it.
template <class Real>
__device__ __forceinline__ bool plan_exponential_step(const LineBlock<Real>& block) {
  const LineCall<Real>& call = block.call;
  Progress& progress = block.progress;
  bool goes_on = false;
  if (threadIdx.x == 0) {
    const bool is_adaptive = call.tolerances != nullptr;
    goes_on = is_adaptive ? progress.propose(call.control, call.clock)
                          : progress.running != 0 && progress.steps < call.clock.steps;
    block.begin_try();
    if (is_adaptive && goes_on) block.count_shift(progress.controller.step);
    if (!is_adaptive) {
      block.head.clock = call.clock;
      block.head.clock.first += progress.steps;
    }
  }
  return __syncthreads_or(goes_on) != 0;
}

// Whether the step from `before` to `after` is taken. All threads call it.
template <class Real>
__device__ __forceinline__ bool judge_exponential_step(const LineBlock<Real>& block,
                                                       const Real* before, const Real* after,
                                                       const Real* errors) {
  const LineCall<Real>& call = block.call;
  Progress& trial = block.head.trial;
  float largest = 0;
  for_block(call.size(), [&](int i) {
    if (const int fault = call.bounds.fault(after[i]); fault != fault_none)
      atomicOr(&trial.faults, fault);
    if (call.tolerances == nullptr) return;
    const std::size_t field = std::size_t{blockIdx.x} * call.fields + i / call.roots.points;
    largest = greatest(largest, call.tolerances[field].ratio(errors[i], before[i], after[i]));
  });
  report_error(trial.error, largest);
  __syncthreads();
  bool is_taken = false;
  if (threadIdx.x == 0) {
    block.progress.faults = trial.faults;
    block.progress.error = trial.error;
    if (call.tolerances == nullptr) block.progress.end_step();
    is_taken = call.tolerances != nullptr ? block.progress.judge(call.control)
                                          : block.progress.running != 0;
  }
  return __syncthreads_or(is_taken) != 0;
}

template <class Value>
TASE_INLINE void swap_places(Value*& a, Value*& b) {
  Value* const old = a;
  a = b;
  b = old;
}

template <bool Couples, class Real, class Rates>
__device__ __forceinline__ void run_exponential_line(const LineCall<Real>& call,
                                                     const Rates& rates) {
  constexpr int estimate = ExponentialStage<Real>::estimate;
  const LineBlock<Real> block = {call};
  const Clock& clock = block.head.clock;
  const bool is_adaptive = call.tolerances != nullptr;
  const int spectrum = call.spectrum_size();
  Real* state = block.arrays;
  Real* value = state + call.size();
  Real* const f = value + call.size();  // and at last the error
  Real* first = f + call.size();
  Real* latest = first + spectrum;
  Real* const move = latest + spectrum;
  TabulatePhi<Real> phi = {call.shape, block.symbols, {}, 0};
  ExponentialStage<Real> work = {call.shape,      block.symbols,      {}, 0, first, latest, move,
                                 move + spectrum, move + 2 * spectrum};
  TASE_UNROLL
  for (int i = 0; i < phi_tables; ++i)
    work.tables[i] = phi.tables[i] = move + 3 * spectrum + i * call.table_size();
  block.load_record();
  const bool is_running = block.load_state(state);
  bool has_first = false;
  while (is_running && plan_exponential_step(block)) {
    if (phi.step != static_cast<Real>(clock.step)) {
      phi.step = static_cast<Real>(clock.step);
      block.template for_pairs<Couples>(phi, static_cast<int>(call.shape.table_size / 2));
    }
    if (is_adaptive && !has_first && threadIdx.x == 0) ++block.progress.more_evaluations;
    work.first = first;
    work.rate = latest;
    TASE_NO_UNROLL
    for (work.stage = 0; work.stage < estimate + (is_adaptive ? 1 : 0); ++work.stage) {
      const int stage = work.stage;
      if (stage > 0 || !has_first) {
        rates.evaluate(clock.time(0, stage == 0  ? 0
                                     : stage < 3 ? 0.5
                                                 : 1),
                       stage == 0 ? state : value, [&](int i, Real rate) { f[i] = rate; });
        block.fft.forward(f, stage == 0 ? first : latest, call.fields);
      }
      block.template for_pairs<Couples>(work, call.roots.modes());
      block.fft.backward(move, call.fields, [&](int i, Real change) {
        (stage == estimate ? f : value)[i] =
            block.scale * change + (stage == estimate ? 0 : state[i]);
      });
    }
    has_first = is_adaptive;
    if (!judge_exponential_step(block, state, value, f)) continue;
    swap_places(state, value);
    swap_places(first, latest);
  }
  block.store(state);
}

}  // namespace tase::detail::cuda
