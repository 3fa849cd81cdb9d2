#pragma once

// The choice of A and the check of a step, where the Jacobian is dense.

#include "host/model/problem.hpp"
#include "tase/verdict.hpp"

namespace tase::detail {

// One member of a nonlocal model at a state on the host.
template <class Real>
struct NonlocalPoint {
  const Problem<Real>& problem;
  std::size_t member;
  const Real* state;
  double time;
};

// A preconditioner takes the mean of a decay that varies over the grid. An A that steps rely on
// must dominate it wherever it is stiff at this step size. A step of 0 gives the mean.
template <class Real>
std::vector<FrozenRest> freeze_rests(const NonlocalPoint<Real>& at, double step);

// These two throw beyond most_dense_unknowns.
template <class Real>
SparseMatrix nonlocal_jacobian(const NonlocalPoint<Real>& at);
// The entries of any A. An automatic one has the problem's rests.
template <class Real>
SparseMatrix nonlocal_matrix(const NonlocalPoint<Real>& at, const Matrix& matrix,
                             const Method& method);

// Wave by wave. That decides it only where the Jacobian is its symbol.
template <class Real>
StepCheck check_nonlocal_waves(const NonlocalPoint<Real>& at, const Matrix& matrix,
                               const Method& method, double step);

}  // namespace tase::detail
