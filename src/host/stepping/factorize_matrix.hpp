#pragma once

#include <memory>

#include "host/model/csr.hpp"
#include "host/stepping/executor.hpp"

namespace tase::detail {

// Factorises I - shift * matrix with the solver that its structure calls for, and tries the factors
// out. Null if it is singular to working precision.
// A mass matrix takes the place of I.
template <class Real>
std::unique_ptr<ShiftedSolver<Real>> factorize_matrix(Executor<Real>& executor, const Csr& matrix,
                                                      double shift, const Csr* mass = nullptr);

}  // namespace tase::detail
