#pragma once

// What a step costs with each of auto's candidates. The unit is about a nanosecond of one core, but
// all is counted from the problem's shape. So a run repeats on any machine.

#include "tase/detail/linearization.hpp"

namespace tase::detail {

// A method and an A. Checkpoints hold these numbers, so new ones come last.
enum class Candidate {
  multistep_mean,
  exponential_mean,
  multistep_jacobian,
  multistep_factors,  // of a Jacobian that is kept for many steps
  rodas4p,
  rodas5p,
  chebyshev
};
inline constexpr int candidate_count = 7;

Candidate candidate_of(const Method& method, const Matrix& matrix);

// What a step's work depends on, beyond the problem's shape.
struct StepEffort {
  double stiffness;   // the step times the spectral radius
  double iterations;  // of BiCGStab, for one solve
  bool is_coupled;    // whether the mean has a matrix for each mode
};

class WorkModel {
 public:
  explicit WorkModel(const Linearization& at);

  double of_step(Candidate candidate, const StepEffort& effort) const;
  // Of making its stepper.
  double of_start() const;
  // Whether a solve with the Jacobian iterates.
  bool iterates() const { return iterates_; }

 private:
  double passes(double arrays) const;
  double transforms(bool is_coupled) const;
  double jacobian_step(int stages, const StepEffort& effort) const;

  double unknowns_;
  double fields_;
  bool iterates_;
  double evaluation_;
  double transform_pair_;
  double factorization_;  // with the taking of the Jacobian
  double solve_;
  double coupling_ = 0;  // of the sensitivities to the state, in a stage
};

// A line is transformed as a plane, whose short side fills the vector lanes. A large prime factor
// leaves them idle, and needs a convolution too.
bool is_slow_to_transform(std::size_t points);

}  // namespace tase::detail
