#pragma once

#include <cstddef>

#include "host/cpu/line_plan.hpp"
#include "tase/detail/mode_math.hpp"

namespace tase::detail::cpu {

// Pairs of vectors at a fixed distance. They need not be aligned.
template <class Real>
struct Strided {
  Real* p;
  Real* q;
  std::ptrdiff_t stride;
};

template <class Real>
struct LineJob {
  Strided<Real> values;
  Strided<Real> modes[2];  // the second is for the q of LineKind::real
  Real* work;              // FftPlan::work_size() aligned pairs
  // Backward: values = base + scale * result. `base` lies as values.p does, or is null.
  // LineKind::complex takes neither.
  Real scale = 1;
  const Real* base = nullptr;
};

// The vector code for modes, for the best instruction set of this processor.
template <class Real>
struct ModeKernels {
  int lanes;
  // They may work in place.
  void (*forward)(const LinePlan<Real>& plan, const LineJob<Real>& job);
  void (*backward)(const LinePlan<Real>& plan, const LineJob<Real>& job);
  // Between 2 * lanes rows, and `length` pairs that hold one row in each lane. Both go on to a
  // whole number of vectors. The pairs are multiplied by `twiddles`, or their conjugates, unless
  // null.
  void (*to_lanes)(Real* const* rows, std::size_t length, const Real* twiddles, Real* pairs);
  void (*from_lanes)(Real* pairs, std::size_t length, const Real* twiddles, Real* const* rows);
  // For the pairs from `begin` to `end` of one group of fields.
  void (*stabilize)(const StabilizeModes<Real>& call, std::size_t group, std::size_t begin,
                    std::size_t end);
  void (*tabulate)(const TabulatePhi<Real>& call, std::size_t group, std::size_t begin,
                   std::size_t end);
  void (*exponential)(const ExponentialStage<Real>& call, std::size_t group, std::size_t begin,
                      std::size_t end);
};

template <class Real>
ModeKernels<Real> best_mode_kernels();

}  // namespace tase::detail::cpu
