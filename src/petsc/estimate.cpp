// What the embedded estimate says of a step, and of a run with fixed steps.

#include <algorithm>

#include "petsc/context.hpp"
#include "tase/detail/hidden_error.hpp"

namespace tase::detail::petsc {
namespace {

// Shares of the solution's size.
constexpr PetscReal slight_doubt = 0.01;
constexpr PetscReal lasting_doubt = 0.05;
constexpr PetscReal no_digit = 0.5;
// The error of a stiff transient has died down by then.
constexpr PetscInt most_steps_in_doubt = 20;

// One step of e' = A e, to first order, and damped however stiff A is.
PetscErrorCode propagate_doubt(TS ts) {
  const Context& self = context_of(ts);
  Vec* v = self.vectors;
  const PetscReal* largest = std::max_element(self.omega, self.omega + self.solves);
  PetscBool solved = PETSC_TRUE;
  PetscCall(apply_mass(ts, v[doubt], v[residual]));
  PetscCall(solve_shifted(ts, static_cast<int>(largest - self.omega), &solved));
  const PetscReal share = 1 / PetscMax(*largest, 1);
  return solved ? VecAXPBY(v[doubt], share, 1 - share, v[correction]) : success;
}

// How many times as stiff A is as the Jacobian at the end of the step, along the step's defect. The
// estimate has passed through A, and is too small by that factor. v[rate] holds the last stage's G.
PetscErrorCode find_excess(TS ts, PetscReal step, PetscReal* excess) {
  const Context& self = context_of(ts);
  Vec* v = self.vectors;
  Vec last_slope = v[first_kept + self.plan.stages[self.plan.count - 1].keep_as];
  // With a mass matrix, the defect is no change of the state.
  PetscCall(self.mass[0] == nullptr ? VecWAXPY(v[defect], 1, v[rate], last_slope)
                                    : VecCopy(v[step_error], v[defect]));
  PetscReal size = 0;
  PetscReal length = 0;
  PetscCall(VecNorm(ts->vec_sol, NORM_INFINITY, &size));
  PetscCall(VecNorm(v[defect], NORM_INFINITY, &length));
  PetscReal estimate = 0;
  PetscCall(VecNorm(v[step_error], NORM_INFINITY, &estimate));
  *excess = 1;
  // No error is larger than the defect.
  const bool is_small = self.mass[0] == nullptr && step * length <= harmless_excess * estimate;
  if (!(size > 0 && length > 0) || is_small) return success;

  const PetscReal nudge = PETSC_SQRT_MACHINE_EPSILON * size / length;
  const PetscReal time = ts->ptime + step;
  PetscCall(VecWAXPY(v[residual], nudge, v[defect], ts->vec_sol));
  PetscCall(TSComputeIFunction(ts, time, v[residual], v[zero], v[correction], PETSC_FALSE));
  PetscCall(TSComputeIFunction(ts, time, ts->vec_sol, v[zero], v[rate], PETSC_FALSE));
  PetscCall(VecAXPY(v[correction], -1, v[rate]));
  PetscCall(apply_mass(ts, v[defect], v[residual]));
  PetscCall(VecAXPY(v[residual], self.omega[0] * step / nudge, v[correction]));
  PetscReal filtered = 0;
  PetscCall(VecNorm(v[residual], NORM_2, &filtered));
  if (PetscIsInfOrNanReal(filtered)) return success;
  PetscBool solved = PETSC_TRUE;
  PetscCall(solve_shifted(ts, 0, &solved));
  PetscCall(VecNorm(v[correction], NORM_INFINITY, &filtered));
  if (solved && filtered > 0 && length > harmless_excess * filtered) *excess = length / filtered;
  return success;
}

}  // namespace

PetscErrorCode estimate_step(TS ts, PetscReal step, Estimate* estimate) {
  const Context& self = context_of(ts);
  Vec* v = self.vectors;
  PetscCall(VecZeroEntries(v[step_error]));
  for (int j = 0; j < self.plan.kept; ++j)
    PetscCall(VecAXPY(v[step_error], step * self.plan.error[j], v[first_kept + j]));
  PetscCall(find_excess(ts, step, &estimate->excess));
  PetscCall(VecScale(v[step_error], estimate->excess));

  // Each unknown counts by its own size, so that small ones are not overlooked.
  Vec weight = v[rate];
  PetscCall(VecPointwiseMaxAbs(weight, v[start], ts->vec_sol));
  PetscCall(VecNorm(weight, NORM_INFINITY, &estimate->size));
  PetscCall(VecShift(weight, estimate->size > 0 ? 1e-3 * estimate->size : 1));
  PetscReal error = 0;
  PetscReal change = 0;
  PetscCall(VecPointwiseDivide(v[residual], v[step_error], weight));
  PetscCall(VecNorm(v[residual], NORM_INFINITY, &error));
  PetscCall(VecWAXPY(v[residual], -1, v[start], ts->vec_sol));
  PetscCall(VecPointwiseDivide(v[residual], v[residual], weight));
  PetscCall(VecNorm(v[residual], NORM_INFINITY, &change));
  estimate->share = error / (change + 1e4 * PETSC_MACHINE_EPSILON);
  return success;
}

PetscErrorCode carry_doubt(TS ts, const Estimate& estimate, PetscBool* has_digit) {
  Context& self = context_of(ts);
  Vec* v = self.vectors;
  PetscReal norm = 0;
  if (self.doubt_share > slight_doubt) PetscCall(propagate_doubt(ts));
  PetscCall(VecAXPY(v[doubt], 1, v[step_error]));
  PetscCall(VecNorm(v[doubt], NORM_INFINITY, &norm));
  // A solution that passes through zero, or dies away, is judged by what it has been.
  self.doubt_share = norm > 0 ? norm / PetscMax(estimate.size, 0.1 * self.trusted_size) : 0;
  if (self.doubt_share <= slight_doubt)
    self.trusted_size = PetscMax(self.trusted_size, estimate.size);
  self.steps_in_doubt = self.doubt_share > no_digit ? self.steps_in_doubt + 1 : 0;
  const bool is_last =
      ts->steps + 1 >= ts->max_steps || ts->ptime + (1 + 1e-8) * ts->time_step >= ts->max_time;
  // Where A was too stiff, even the raised estimate is rough.
  const bool has_faded = is_last && estimate.excess > 1 && self.doubt_share > lasting_doubt;
  *has_digit = has_faded || self.steps_in_doubt > (is_last ? 0 : most_steps_in_doubt) ? PETSC_FALSE
                                                                                      : PETSC_TRUE;
  return success;
}

}  // namespace tase::detail::petsc
