#pragma once

#include <cstddef>
#include <cstdint>
#include <string>

namespace tase {

/// Later releases may add values.
enum class Status {
  ok,
  non_finite,      ///< The next step gave infinity or NaN, however short if adaptive.
  out_of_bounds,   ///< The next step left the bounds in Options, however short if adaptive.
  bad_pivot,       ///< I - w k J was singular at the next step, or too close to it.
  step_too_small,  ///< The tolerance was missed at the smallest step.
  too_many_steps,  ///< Options::max_steps were tried.
  stopped,         ///< An observer asked to stop. The run can go on.
  event,           ///< An event ended the call. The run can go on.
};

/// Where one system stands after a call to `advance`.
struct Outcome {
  Status status = Status::ok;
  /// The time of the state that the caller now holds.
  double time = 0;
  /// With Status::event: its index in Observers::events. Others of the same instant follow, one
  /// for each further call.
  std::size_t event = 0;
};

/// Work done since construction, summed over the members of an ensemble.
struct Statistics {
  std::int64_t steps = 0;           ///< Completed steps.
  std::int64_t rejections = 0;      ///< Adaptive steps that were tried and discarded.
  std::int64_t evaluations = 0;     ///< Right-hand sides in the stages of all steps.
  std::int64_t solves = 0;          ///< Solves with I - w k A in those stages.
  std::int64_t factorizations = 0;  ///< One per matrix, step size and distinct w.
  /// What solves with I - w k A, such as "sparse Cholesky"; empty before the first factorisation.
  std::string solver;
  /// Steps aside, to interpolate or to locate an event. They count in `evaluations` and `solves`.
  std::int64_t interpolation_steps = 0;
  /// Where the method or A is automatic: what the library has last chosen, and why.
  std::string choice = {};
};

}  // namespace tase
