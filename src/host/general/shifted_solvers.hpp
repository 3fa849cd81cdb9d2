#pragma once

#include <algorithm>
#include <cmath>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "host/backend.hpp"
#include "host/general/equations.hpp"
#include "host/solvers/csr.hpp"
#include "host/support/recent.hpp"

namespace tase::detail {

// The solvers with I - w_j k A for a batch of members, whatever kind of matrix A is.
template <class Real>
class ShiftedSolvers {
 public:
  ShiftedSolvers(const Problem<Real>& problem, const Options& options, Executor<Real>& executor,
                 Equations<Real>& equations, std::size_t members);

  // With a fixed step it factorises a constant A now, and throws if that is singular.
  void prepare(const Preparation<Real>& step, std::size_t first_member);
  // Before each step: takes the Jacobian and factorises, where that is due, and returns whether it
  // factorised. Failures go to `progress`.
  bool update(double time, double step, const Real* state, Progress* progress);
  void solve(std::size_t index, Real* x);
  // If this is true, `apply` takes the place of `solve`.
  bool is_spectral() const { return spectral_ != nullptr; }
  // result = T_solves(kA) slope
  void apply(int solves, const Real* slope, Real* result);
  // Returns false if the caller must take the stage piece by piece.
  bool take_stage(const VolumeStage<Real>& stage) {
    return spectral_ && spectral_->take_stage(multiplier_of(all_omega_, step_), stage);
  }

  // Has the next update take a frozen Jacobian afresh, unless it is from this time.
  void refresh(double time);
  // The state at which the frozen Jacobian was taken; null if A is none.
  Real* anchor() const { return anchor_.get(); }
  double anchor_time() const { return anchor_time_; }
  // After a write to anchor(). NaN says that there is none.
  void set_anchor_time(double time);

  std::string name() const;

 private:
  using Solvers = std::vector<std::unique_ptr<ShiftedSolver<Real>>>;

  // Returns a Fault.
  int take_jacobian(double time, const Real* state);
  // Empty if one is singular.
  Solvers factorize_entries(double scale) const;
  void forget_factors();

  const Problem<Real>& problem_;
  Executor<Real>& executor_;
  Equations<Real>& equations_;
  std::size_t size_;
  std::vector<double> all_omega_;
  std::vector<double> omega_;           // the distinct ones
  std::vector<std::size_t> solver_of_;  // each w_j
  Matrix::Kind kind_ = Matrix::Kind::entries;
  double kappa_ = 1;  // where the entries lack it
  double step_ = 0;   // of the factors in use
  bool has_jacobian_ = false;
  std::shared_ptr<Real> anchor_;
  double anchor_time_ = std::nan("");
  std::optional<Csr> entries_;
  Recent<Solvers> recent_;
  const Solvers* solvers_ = nullptr;
  std::string name_;
  std::unique_ptr<SpectralSolver<Real>> spectral_;
  std::shared_ptr<Real> band_;  // a stencil model's Jacobian
  std::vector<std::unique_ptr<BandSolver<Real>>> band_solvers_;
};

inline bool follows_jacobian(const Matrix& matrix) {
  return matrix.kind() == Matrix::Kind::jacobian || matrix.kind() == Matrix::Kind::initial_jacobian;
}

template <class Real>
bool has_periodic_stencils(const Problem<Real>& problem) {
  return problem.models && problem.grid.is_periodic() &&
         std::all_of(problem.matrices.begin(), problem.matrices.end(), [](const Matrix& matrix) {
           return matrix.kind() == Matrix::Kind::stencils ||
                  matrix.kind() == Matrix::Kind::automatic;
         });
}

template <class Real>
bool has_banded_jacobian(const Problem<Real>& problem) {
  return problem.models && problem.axes == 1 && follows_jacobian(problem.matrices.front());
}

// The unknowns on either side of the diagonal of a model's Jacobian.
template <class Real>
int half_band(const Problem<Real>& problem) {
  return std::max(1, problem.fields * (problem.radius + 1) - 1);
}

}  // namespace tase::detail
