#pragma once

// The time loops of imex_bdf and etdrk4 for one member in one block. The formulas are the host's.
//
// All threads call rates.evaluate(time, values, put). It calls put(place, f) for each value, and
// ends with a barrier. `Couples` says whether A may couple two fields.

#include "tase/detail/cuda/line_block.cuh"

namespace tase::detail::cuda {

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
  using Guard = LineGuard<Real>;
  Guard guard = {block, modes + call.spectrum_size()};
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
    head.correction.shift = 0;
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
    const Real* const state = head.arrays.state;
    const Real* const value = head.arrays.value;
    const Real shift = head.correction.shift;
    for (int phase = 0; phase != Guard::done;) {
      const bool filters = phase == Guard::filtering;
      if (!filters) {
        rates.evaluate(head.clock.time(0, is_seed ? 0 : 1),
                       guard.source(phase, is_seed ? state : value), [&](int i, Real f) {
                         if (phase > 0) return guard.put(phase, i, f);
                         rate[i] = is_seed ? head.seed_length * f : rate[i] + f;
                         if (guard.is_on()) guard.defect[i] = shift * rate[i];
                       });
      }
      if (is_seed) break;
      if (phase == 0 || filters) {
        block.fft.forward(filters ? guard.image : rate, modes, call.fields);
        block.template for_pairs<Couples>(head.solve, call.roots.modes());
        block.fft.backward(modes, call.fields,
                           [&](int i, Real found) { (filters ? guard.spare : rate)[i] = found; });
      }
      if (phase == 0) correct_line(head);
      phase = guard.next(phase, shift, state, value);
    }
    if (is_seed) continue;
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
    block.head.solve.shifts[0] = static_cast<Real>(progress.controller.step);
    if (!is_adaptive) {
      block.head.clock = call.clock;
      block.head.clock.first += progress.steps;
    }
  }
  return __syncthreads_or(goes_on) != 0;
}

template <class Real>
__device__ __forceinline__ void measure_line(const LineBlock<Real>& block, const Real* before,
                                             const Real* after, const Real* errors) {
  const LineCall<Real>& call = block.call;
  Progress& trial = block.head.trial;
  float largest = 0;
  for_block(call.size(), [&](int i) {
    if (const int fault = call.bounds.fault(after[i]); fault != fault_none)
      atomicOr(&trial.faults, fault);
    if (call.tolerances != nullptr)
      largest = greatest(largest, block.tolerance(i).ratio(errors[i], before[i], after[i]));
  });
  report_error(trial.error, largest);
  __syncthreads();
}

// Whether the step is taken. All threads call it.
template <class Real>
__device__ __forceinline__ bool judge_exponential_step(const LineBlock<Real>& block) {
  Progress& progress = block.progress;
  bool is_taken = false;
  if (threadIdx.x == 0) {
    progress.faults = block.head.trial.faults;
    progress.error = block.head.trial.error;
    if (block.call.tolerances == nullptr) progress.end_step();
    is_taken = block.call.tolerances != nullptr ? progress.judge(block.call.control)
                                                : progress.running != 0;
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
  using Guard = LineGuard<Real>;
  Guard guard = {block, move + 3 * spectrum + phi_tables * call.table_size()};
  const int last = is_adaptive ? estimate : estimate - 1;
  if (threadIdx.x == 0) block.head.solve = {call.shape, block.symbols, move, 0, 1, {}};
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
    for (int stage = 0; stage != Guard::done;) {
      const bool filters = stage == Guard::filtering;
      if (!filters && (stage > 0 || !has_first)) {
        rates.evaluate(clock.time(0, stage == 0  ? 0
                                     : stage < 3 ? 0.5
                                                 : 1),
                       guard.source(stage, stage == 0 ? state : value), [&](int i, Real rate) {
                         if (stage > estimate) return guard.put(stage, i, rate);
                         f[i] = rate;
                         // That of the implicit Euler method.
                         if (stage == estimate && guard.is_on())
                           guard.defect[i] = state[i] - value[i] + phi.step * rate;
                       });
      }
      if (stage <= estimate || filters) {
        if (stage > 0 || !has_first)
          block.fft.forward(filters ? guard.image : f,
                            filters      ? move
                            : stage == 0 ? first
                                         : latest,
                            call.fields);
        work.stage = stage;
        if (filters) block.template for_pairs<Couples>(block.head.solve, call.roots.modes());
        if (!filters) block.template for_pairs<Couples>(work, call.roots.modes());
        Real* const result = filters ? guard.spare : stage == estimate ? f : value;
        block.fft.backward(move, call.fields, [&](int i, Real change) {
          result[i] = block.scale * change + (stage < estimate ? state[i] : 0);
        });
      }
      if (stage == last) measure_line(block, state, value, f);
      stage = stage < last ? stage + 1 : guard.next(stage, phi.step, state, value);
    }
    has_first = is_adaptive;
    if (!judge_exponential_step(block)) continue;
    swap_places(state, value);
    swap_places(first, latest);
  }
  block.store(state);
}

}  // namespace tase::detail::cuda
