#include "host/general/shifted_solvers.hpp"

#include <algorithm>
#include <cmath>

#include "host/general/matrix_solver.hpp"
#include "host/problem/assemble.hpp"
#include "host/support/fail.hpp"

namespace tase::detail {

template <class Real>
ShiftedSolvers<Real>::ShiftedSolvers(const Problem<Real>& problem, const Method& method,
                                     Executor<Real>& executor, Equations<Real>& equations,
                                     std::size_t members)
    : problem_(problem), executor_(executor), equations_(equations) {
  for (const double w : method.omega()) {
    solver_of_.push_back(std::find(omega_.begin(), omega_.end(), w) - omega_.begin());
    if (solver_of_.back() == omega_.size()) omega_.push_back(w);
  }
  if (!problem.models || !follows_jacobian(problem.matrices.front())) return;

  const int band = half_band(problem);
  if (band > max_half_band) {
    reject("matrix: the Jacobian of ", problem.fields, " fields at this stencil width has ", band,
           " entries beside the diagonal, and the most is ", max_half_band);
  }

  const BandShape shape = {static_cast<std::ptrdiff_t>(problem.member_size()), band, problem.fields,
                           0};
  band_ = executor.template array<Real>(members * (2 * shape.band + 1) * problem.member_size());
  for (std::size_t i = 0; i < omega_.size(); ++i)
    band_solvers_.push_back(executor.band_solver(shape, members));
}

template <class Real>
void ShiftedSolvers<Real>::prepare(const Matrix& matrix, double step, bool new_state) {
  kind_ = matrix.kind();
  scale_ = step * matrix.kappa();
  factorized_ = false;
  has_jacobian_ = has_jacobian_ && !new_state;
  if (follows_jacobian(matrix) || kind_ == Matrix::Kind::own_solver) return;

  scale_ = step;
  entries_ = compress(assemble_matrix(matrix, problem_.grid, problem_.fields), "matrix");
  if (!factorize_entries())
    fail(ErrorCode::singular_matrix, "matrix: I - w k A is singular to working precision at step ",
         step);
}

template <class Real>
bool ShiftedSolvers<Real>::factorize_entries() {
  solvers_.clear();
  for (const double w : omega_) {
    std::unique_ptr<ShiftedSolver<Real>> solver =
        make_matrix_solver(executor_, *entries_, w * scale_);
    if (!solver) {
      solvers_.clear();
      return false;
    }
    solvers_.push_back(std::move(solver));
  }
  return true;
}

template <class Real>
void ShiftedSolvers<Real>::update(double time, const Real* state, Progress* progress) {
  if (kind_ != Matrix::Kind::jacobian && (kind_ != Matrix::Kind::initial_jacobian || factorized_))
    return;
  const bool stale = kind_ == Matrix::Kind::jacobian || !has_jacobian_;
  if (band_) {
    if (stale) equations_.band(time, state, band_.get());
    for (std::size_t i = 0; i < omega_.size(); ++i)
      band_solvers_[i]->factorize(band_.get(), static_cast<Real>(omega_[i] * scale_), progress);
    has_jacobian_ = factorized_ = true;
    return;
  }

  int faults = fault_none;
  if (stale) {
    const SparseMatrix jacobian =
        equations_.entries(time, executor_.download(state, problem_.member_size()).data());
    if (jacobian.rows != problem_.member_size())
      reject("jacobian: has ", jacobian.rows, " rows, but the system has ", problem_.member_size());
    if (std::all_of(jacobian.entries.begin(), jacobian.entries.end(),
                    [](const auto& entry) { return std::abs(entry.value) < 1e100; })) {
      entries_ = compress(jacobian, "jacobian");
    } else {
      faults = fault_non_finite;
    }
  }
  if (faults == fault_none && !factorize_entries()) faults = fault_bad_pivot;
  has_jacobian_ = factorized_ = faults == fault_none;
  if (factorized_) return;
  Progress record = executor_.download(progress, 1).front();
  record.faults |= faults;
  executor_.copy(progress, &record, sizeof record);
}

template <class Real>
void ShiftedSolvers<Real>::solve(std::size_t index, Real* x) {
  const std::size_t which = solver_of_[index];
  if (kind_ == Matrix::Kind::own_solver) {
    problem_.system->solve(omega_[which] * scale_, x);
  } else if (band_) {
    band_solvers_[which]->solve(x);
  } else if (!solvers_.empty()) {  // else the step has failed already
    solvers_[which]->solve(x);
  }
}

template <class Real>
std::string ShiftedSolvers<Real>::name() const {
  if (kind_ == Matrix::Kind::own_solver) return "the caller's own";
  if (band_) return band_solvers_.front()->name();
  return solvers_.empty() ? "" : solvers_.front()->name();
}

template class ShiftedSolvers<float>;
template class ShiftedSolvers<double>;

}  // namespace tase::detail
