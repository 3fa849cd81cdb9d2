#pragma once

#include <algorithm>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "host/backend.hpp"
#include "host/general/equations.hpp"
#include "host/solvers/csr.hpp"

namespace tase::detail {

// The solvers with I - w_j k A for a batch of members, whatever kind of matrix A is.
template <class Real>
class ShiftedSolvers {
 public:
  ShiftedSolvers(const Problem<Real>& problem, const Method& method, Executor<Real>& executor,
                 Equations<Real>& equations, std::size_t members);

  // Factorises a constant A now, and throws if that is singular.
  void prepare(const Matrix& matrix, double step, bool new_state);
  // Before each step: takes the Jacobian and factorises, where that is due. Failures go to
  // `progress`.
  void update(double time, const Real* state, Progress* progress);
  void solve(std::size_t index, Real* x);

  std::string name() const;

 private:
  bool factorize_entries();

  const Problem<Real>& problem_;
  Executor<Real>& executor_;
  Equations<Real>& equations_;
  std::vector<double> omega_;           // the distinct ones
  std::vector<std::size_t> solver_of_;  // each w_j
  Matrix::Kind kind_ = Matrix::Kind::entries;
  double scale_ = 0;  // k kappa
  bool has_jacobian_ = false;
  bool factorized_ = false;
  std::optional<Csr> entries_;
  std::vector<std::unique_ptr<ShiftedSolver<Real>>> solvers_;
  std::shared_ptr<Real> band_;  // a stencil model's Jacobian
  std::vector<std::unique_ptr<BandSolver<Real>>> band_solvers_;
};

inline bool follows_jacobian(const Matrix& matrix) {
  return matrix.kind() == Matrix::Kind::jacobian || matrix.kind() == Matrix::Kind::initial_jacobian;
}

// The unknowns on either side of the diagonal of a model's Jacobian.
template <class Real>
int half_band(const Problem<Real>& problem) {
  return std::max(1, problem.fields * (problem.radius + 1) - 1);
}

}  // namespace tase::detail
