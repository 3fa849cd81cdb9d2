#pragma once

// The automatic method and A, in any dimension. It is a choice and proves nothing: the check judges
// it.

#include <cmath>
#include <functional>
#include <string>

#include "host/analysis/work.hpp"

namespace tase::detail {

struct Choice {
  Method method;
  Matrix matrix;
  std::string reason;
  // From this size on, adaptive steps must check that a constant A hides no error.
  double guarded_step = HUGE_VAL;
  bool is_exact = false;  // whether the method makes no error, however long its step
};

// From this order on, a multistep method is not held back by its A.
inline constexpr int healthy_multistep_order = 4;

// What the Jacobian says of the candidates, at a review.
struct Survey {
  Candidate likeliest;  // by the rules, which know nothing of work
  double spectral_radius;
  bool is_coupled;                  // whether the mean has a matrix for each mode
  bool has_modes;                   // whether an exponential method can take the mean
  std::function<bool()> has_waves;  // that would hold a multistep method back
  std::function<bool()>
      is_damped;  // whether even the fastest waves decay, as a Chebyshev method needs
  std::function<double(double step)> mismatch;  // of the mean
};

struct Request {
  const Method& method;  // as it was asked for
  bool is_adaptive;
  double step;  // the fixed one, or the latest adaptive one; 0 before any
  bool may_follow_jacobian;
  // For a review of adaptive steps: the A in use, which is returned unless another serves better.
  const Matrix* current = nullptr;
  double span = 0;          // at a review, the time that is left
  int multistep_order = 0;  // at a review of such a method, the order that it has come to
  bool may_take_multistep = true;
  // If it is set, it has the last word.
  std::function<Candidate(const Survey&)> decide = {};
};

Choice choose(const Linearization& at, const Request& request);

// Choice::guarded_step, for an A that is kept.
double guarded_step_of(const Linearization& at, const Matrix& matrix);

// What Method::automatic takes where A is given, or must be the Jacobian. `has_modes` says whether
// that A is diagonal in the modes of a grid.
Method method_for(const Matrix& matrix, bool has_modes);

}  // namespace tase::detail
