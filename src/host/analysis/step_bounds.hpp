#pragma once

// The sufficient conditions. Each gives a step up to which all steps are stable, or 0.

#include <optional>

#include "host/analysis/matrix_pair.hpp"

namespace tase::detail {

struct CommutingBounds {
  double paired;
  double stiffest_only;
  double scale;  // as in FieldBound; 0 if A is singular where J is not
};

std::optional<CommutingBounds> commuting_bounds(const MatrixPair& pair, const Method& method);

struct FieldBound {
  double q = 1;
  // By how much W_q(-A, J) can be scaled and stay in the explicit method's region. It gives the
  // step and, since W_q(-kappa A, J) = W_q(-A, J) / kappa, the kappa.
  double scale = 0;
  double step = 0;
};

// The best over q, unless one is given.
FieldBound field_bound(const MatrixPair& pair, const Method& method, std::optional<double> q);

// The largest step whose own field of values lies in the region. The search starts from `known`.
double step_specific_bound(const MatrixPair& pair, const Method& method, double known);

// The range of steps outside which nothing changes any more.
double shortest_step(const MatrixPair& pair);
double longest_step(const MatrixPair& pair);

}  // namespace tase::detail
