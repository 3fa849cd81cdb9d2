#include "host/general/shifted_solvers.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "host/general/matrix_solver.hpp"
#include "host/problem/assemble.hpp"
#include "host/solvers/factorize.hpp"
#include "host/support/fail.hpp"

namespace tase::detail {

template <class Real>
ShiftedSolvers<Real>::ShiftedSolvers(const Problem<Real>& problem, const Options& options,
                                     Executor<Real>& executor, Equations<Real>& equations,
                                     std::size_t members)
    : problem_(problem),
      executor_(executor),
      equations_(equations),
      size_(members * problem.member_size()),
      all_omega_(options.method.omega()),
      recent_(options.is_adaptive() ? 3 : 1) {
  for (const double w : options.method.omega()) {
    solver_of_.push_back(std::find(omega_.begin(), omega_.end(), w) - omega_.begin());
    if (solver_of_.back() == omega_.size()) omega_.push_back(w);
  }
  if (problem.matrices.front().kind() == Matrix::Kind::initial_jacobian)
    anchor_ = executor.template array<Real>(size_);
  if (has_periodic_stencils(problem)) {
    spectral_ = executor.spectral_solver(problem.grid, members * problem.fields);
    name_ = "Fourier transforms";
  }
  if (!has_banded_jacobian(problem)) return;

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
void ShiftedSolvers<Real>::prepare(const Preparation<Real>& preparation, std::size_t first_member) {
  const Matrix& matrix = Problem<Real>::of_member(preparation.matrices, first_member);
  const double step = preparation.step;
  kind_ = matrix.kind();
  kappa_ = matrix.kappa();
  forget_factors();
  if (preparation.new_state) set_anchor_time(std::nan(""));
  if (follows_jacobian(matrix) || kind_ == Matrix::Kind::own_solver) return;

  if (spectral_) {
    std::vector<Stencil> stencils;
    for (std::size_t member = 0; member < size_ / problem_.member_size(); ++member) {
      for (const Stencil& stencil :
           Problem<Real>::of_member(preparation.matrices, first_member + member).stencils()) {
        check_growth(stencil, all_omega_, step, "matrix");
        stencils.push_back(stencil);
      }
    }
    return spectral_->set_stencils(stencils);
  }
  kappa_ = 1;
  entries_ = compress(assemble_matrix(matrix, problem_.grid, problem_.fields), "matrix");
  if (step == 0) return;
  solvers_ = &recent_.get(step, [&] { return factorize_entries(step); });
  if (solvers_->empty())
    fail(ErrorCode::singular_matrix, "matrix: I - w k A is singular to working precision at step ",
         step);
  name_ = solvers_->front()->name();
  step_ = step;
}

template <class Real>
void ShiftedSolvers<Real>::forget_factors() {
  step_ = 0;
  solvers_ = nullptr;
  recent_.clear();
}

template <class Real>
void ShiftedSolvers<Real>::set_anchor_time(double time) {
  anchor_time_ = time;
  has_jacobian_ = false;
}

template <class Real>
void ShiftedSolvers<Real>::refresh(double time) {
  if (anchor_ && time != anchor_time_) set_anchor_time(std::nan(""));
}

template <class Real>
auto ShiftedSolvers<Real>::factorize_entries(double scale) const -> Solvers {
  Solvers solvers;
  for (const double w : omega_) {
    solvers.push_back(make_matrix_solver(executor_, *entries_, w * scale));
    if (!solvers.back()) return {};
  }
  return solvers;
}

template <class Real>
int ShiftedSolvers<Real>::take_jacobian(double time, const Real* state) {
  forget_factors();
  if (anchor_) {
    if (std::isnan(anchor_time_)) {
      executor_.combine(Combination<Real>{anchor_.get(), size_}.add(1, state));
      anchor_time_ = time;
    }
    time = anchor_time_;
    state = anchor_.get();
  }
  if (band_) {
    equations_.band(time, state, band_.get());
  } else {
    const SparseMatrix jacobian = equations_.entries(time, executor_.download(state, size_).data());
    if (jacobian.rows != size_)
      reject("jacobian: has ", jacobian.rows, " rows, but the system has ", size_);
    if (!std::all_of(jacobian.entries.begin(), jacobian.entries.end(),
                     [](const auto& entry) { return std::abs(entry.value) < 1e100; })) {
      anchor_time_ = std::nan("");
      return fault_non_finite;
    }
    entries_ = compress(jacobian, "jacobian");
  }
  has_jacobian_ = true;
  return fault_none;
}

template <class Real>
bool ShiftedSolvers<Real>::update(double time, double step, const Real* state, Progress* progress) {
  int faults = fault_none;
  if (kind_ == Matrix::Kind::jacobian || (anchor_ && !has_jacobian_))
    faults = take_jacobian(time, state);
  if (kind_ == Matrix::Kind::own_solver) step_ = step;
  if (spectral_) return std::exchange(step_, step) != step;
  if (step == step_) return false;

  bool factorized = false;
  step_ = 0;
  if (band_) {
    for (std::size_t i = 0; i < omega_.size(); ++i)
      band_solvers_[i]->factorize(band_.get(), static_cast<Real>(omega_[i] * (step * kappa_)),
                                  progress);
    factorized = true;
  } else if (faults == fault_none) {
    solvers_ = &recent_.get(step, [&] {
      factorized = true;
      return factorize_entries(step * kappa_);
    });
    if (solvers_->empty()) {
      faults = fault_bad_pivot;
    } else {
      name_ = solvers_->front()->name();
    }
  }
  if (faults == fault_none) {
    step_ = step;
  } else {
    Progress record = executor_.download(progress, 1).front();
    record.faults |= faults;
    executor_.copy(progress, &record, sizeof record);
  }
  return factorized;
}

template <class Real>
void ShiftedSolvers<Real>::solve(std::size_t index, Real* x) {
  const std::size_t which = solver_of_[index];
  if (kind_ == Matrix::Kind::own_solver) {
    problem_.system->solve(omega_[which] * (step_ * kappa_), x);
  } else if (band_) {
    band_solvers_[which]->solve(x);
  } else if (step_ != 0) {  // else the step has failed already
    (*solvers_)[which]->solve(x);
  }
}

template <class Real>
void ShiftedSolvers<Real>::apply(int solves, const Real* slope, Real* result) {
  Multiplier multiplier = multiplier_of(all_omega_, step_);
  multiplier.solves = solves;
  spectral_->apply(multiplier, slope, result);
}

template <class Real>
std::string ShiftedSolvers<Real>::name() const {
  if (kind_ == Matrix::Kind::own_solver) return "the caller's own";
  return band_ ? band_solvers_.front()->name() : name_;
}

template class ShiftedSolvers<float>;
template class ShiftedSolvers<double>;

}  // namespace tase::detail
