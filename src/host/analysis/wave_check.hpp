#pragma once

// Verdicts from Fourier modes. Where a model's Jacobian is the same at every point, each wave
// evolves by itself under a matrix of the size of its number of fields, so these are exact.

#include <optional>

#include "host/analysis/frozen_jacobian.hpp"
#include "host/analysis/slowdown.hpp"
#include "host/analysis/wave_step.hpp"
#include "tase/verdict.hpp"

namespace tase::detail {

// Whether waves are the exact modes of both J and A. Between walls, that needs even stencils, and
// the same value or slope for all fields.
bool has_exact_waves(const FrozenJacobian& frozen, const Matrix& matrix);

// Whether no wave of the frozen Jacobian grows faster than the problem excuses. It proves nothing.
bool appears_stable(const FrozenJacobian& frozen, const Matrix& matrix, const Method& method,
                    double step);

// For stencils of either kind, or the Jacobian. Without exact waves, a proof comes only from bounds
// on J for five-point stencils on a periodic grid, and the waves of the frozen Jacobian give no
// more than a warning. `problem_growth` is set in either case.
StepCheck check_waves(const FrozenJacobian& frozen, const Matrix& matrix, const Method& method,
                      double step);

// G for TASE-RK on a periodic grid, or nothing unless A is symmetric and negative semi-definite.
std::optional<double> box_growth_bound(const FrozenJacobian& frozen, const Matrix& matrix,
                                       const Method& method, double step);

struct WaveList {
  int fields;
  std::size_t count;
  std::function<void(std::size_t index, WaveSymbols&)> find;
  bool is_exact;  // whether they are all modes of the problem, or else frozen samples
  double time;
  std::optional<double> growth_bound = {};
};
StepCheck check_listed_waves(const WaveList& waves, const Method& method, double step,
                             const std::function<Slowdown(bool looks_unstable)>& slowdown);

}  // namespace tase::detail
