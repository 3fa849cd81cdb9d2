#pragma once

// Five-point stencils that dominate the Jacobian, in any dimension.

#include "host/analysis/frozen_jacobian.hpp"

namespace tase::detail {

// The stiff constant part of the Jacobian, plus the least that a fixed step needs besides. For
// adaptive steps, `step` is 0: a controller finds a stable step by itself, and the stiff part alone
// is the most accurate.
Matrix choose_stencils(const FrozenJacobian& frozen, const Method& method, double step);

// Above 1 where some wave appears unstable with these stencils. It ranks the members of an
// ensemble.
double stability_load(const FrozenJacobian& frozen, const Matrix& matrix, const Method& method,
                      double step);

}  // namespace tase::detail
