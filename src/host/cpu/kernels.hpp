#pragma once

#include <cstddef>

#include "host/cpu/field_tables.hpp"
#include "tase/detail/model_code.hpp"
#include "tase/detail/multistep_calls.hpp"
#include "tase/detail/stage_plan.hpp"

namespace tase::detail::cpu {

// What a stage does with its K = T_p f, besides writing U = base + next * K in place of K.
template <class Real>
struct StageSum {
  const Real* base;
  Real next;
  const Real* sum_in;
  Real* sum;  // = sum_in + weight * K
  Real weight;
  Real* keep;  // receives K, if not null
};

// One block of one field, on its way through the cascade.
template <class Real>
struct BlockSolve {
  const Cascade<Real>* cascade;
  const Real* carries;  // entering it: [sweep][last, before][lane]
  const Real* slope;
  Real* result;
  Real* scratch;  // is left with T_(p-1) f
  std::size_t rows;
  const StageSum<Real>* stage_sum;  // null: leave K itself in `result`
  // The distance to the block whose slope, base and sum to fetch from memory meanwhile; 0 for none.
  std::size_t prefetch_distance;
};

// A stretch of values that one step has taken from `before` to `after`.
template <class Real>
struct StepValues {
  const Real* before;
  const Real* after;
  const Real* kept;
  std::size_t kept_stride;
  std::size_t size;
};

// Of d and its two neighbours; see Correction.
struct CorrectionErrors {
  float errors[3] = {};
  int faults = fault_none;

  void include(const float* others, int other_faults) {
    for (int i = 0; i < 3; ++i) errors[i] = others[i] > errors[i] ? others[i] : errors[i];
    faults |= other_faults;
  }
  void report(Progress& progress) const {
    progress.faults |= faults;
    progress.error = errors[0] > progress.error ? errors[0] : progress.error;
    progress.neighbour_errors[0] = errors[1];
    progress.neighbour_errors[1] = errors[2];
  }
};

// The model-independent vector code, for the best instruction set of this processor. Arrays are
// whole rows and aligned to them, except from `combine` on.
template <class Real>
struct Kernels {
  const char* instruction_set;
  RowsBuild rows_build;
  std::size_t width;

  // Phase 1: the carries that leave a block if none enter.
  void (*summarize)(const Real* weights, int sweeps, const Real* slope, std::size_t rows,
                    Real* carries);
  // Phase 2: turns those of all blocks into the carries that enter each. It also solves the
  // partial row, which it replaces by T_p times it. The row after that gets T_(p-1) times it.
  void (*close_ring)(const Layout& layout, const FieldTables<Real>& tables, Real* carries,
                     Real* partial_row);
  // Phase 3: runs the sweeps over a block.
  void (*solve)(const BlockSolve<Real>& block);

  // The StageSum of K = scale * slope, or K itself if that is null. `result` may be `slope`.
  void (*scale)(const Real* slope, Real scale, std::size_t rows, const StageSum<Real>* stage_sum,
                Real* result);
  // result += sum_j factors[j] * (the rows at first + j * stride)
  void (*add_scaled)(const Real* first, std::size_t stride, const Real* factors, int count,
                     std::size_t rows, Real* result);
  // Fills the `radius` rows before the first row, and after `end`, from the neighbouring chunks.
  // `end` is the place of the partial row.
  void (*wrap_halo)(const Layout& layout, int radius, Real* first, Real* end);
  // result = sum_j factors[j] * terms[j]
  void (*combine)(const Real* const* terms, const Real* factors, int count, std::size_t size,
                  Real* result);
  // Returns `size` if the bounds hold for all.
  std::size_t (*first_outside)(const Real* values, std::size_t size, Bounds<Real> bounds);
  // The largest Tolerance::ratio of the plan's estimate.
  float (*largest_error)(const StagePlan<Real>& plan, const StepValues<Real>& values,
                         Tolerance<Real> tolerance);
  // For the values from `begin` to `end`, which share a tolerance.
  void (*correct)(const Correction<Real>& step, std::size_t begin, std::size_t end,
                  CorrectionErrors& found);
  // Two sums of the same terms, from `begin` to `end`.
  void (*extrapolate)(const Extrapolation<Real>& sums, std::size_t begin, std::size_t end);
  // sum_i a_i b_i weights_i^2, in a fixed order.
  double (*weighted_dot)(const Real* a, const Real* b, const Real* weights, std::size_t size);

  int faults_in(const Real* values, std::size_t size, Bounds<Real> bounds) const {
    int faults = fault_none;
    for (std::size_t i = first_outside(values, size, bounds); i < size; ++i)
      faults |= bounds.fault(values[i]);
    return faults;
  }
};

template <class Real>
Kernels<Real> best_kernels();

}  // namespace tase::detail::cpu
