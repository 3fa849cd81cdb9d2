#pragma once

// The automatic method and A, in any dimension. It is a choice and proves nothing: the check judges
// it.

#include <string>

#include "tase/detail/linearization.hpp"

namespace tase::detail {

struct Choice {
  Method method;
  Matrix matrix;
  std::string reason;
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
};

Choice choose(const Linearization& at, const Request& request);

// What Method::automatic takes where A is given, or must be the Jacobian. `has_modes` says whether
// that A is diagonal in the modes of a grid.
Method method_for(const Matrix& matrix, bool has_modes);

}  // namespace tase::detail
