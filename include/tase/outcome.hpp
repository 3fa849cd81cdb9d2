#pragma once

#include <cstdint>
#include <string>

namespace tase {

/// Later releases may add values.
enum class Status {
  ok,
  non_finite,     ///< The next step gave infinity or NaN, and was discarded.
  out_of_bounds,  ///< The next step left the bounds in Options, and was discarded.
  bad_pivot,      ///< I - w k J was singular at the next step, or too close to it.
};

/// Where one system stands after a call to `advance`.
struct Outcome {
  Status status = Status::ok;
  /// The time of the state that the caller now holds.
  double time = 0;
};

/// Work done since construction, summed over the members of an ensemble.
struct Statistics {
  std::int64_t steps = 0;           ///< Completed steps.
  std::int64_t evaluations = 0;     ///< Right-hand sides in those steps.
  std::int64_t solves = 0;          ///< Solves with I - w k A in those steps.
  std::int64_t factorizations = 0;  ///< One per matrix, step size and distinct w.
  /// What solves with I - w k A, such as "sparse Cholesky"; empty before the first factorisation.
  std::string solver;
};

}  // namespace tase
