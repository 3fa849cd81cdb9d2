#pragma once

#include <memory>
#include <optional>

#include "host/linear/elimination.hpp"
#include "host/stepping/executor.hpp"

namespace tase::detail {

// Factorises I - shift * matrix with the solver that its structure calls for, and tries the factors
// out. Null if it is singular to working precision.
// A mass matrix takes the place of I. A caller with many matrices of one pattern gives a `plan`.
template <class Real>
std::unique_ptr<ShiftedSolver<Real>> factorize_matrix(Executor<Real>& executor, const Csr& matrix,
                                                      double shift, const Csr* mass = nullptr,
                                                      std::optional<Elimination>* plan = nullptr);

}  // namespace tase::detail
