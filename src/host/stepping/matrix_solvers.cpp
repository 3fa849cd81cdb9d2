// Any A, as entries on the host: a constant one, or a Jacobian. Its structure picks the
// factorisation.

#include <algorithm>
#include <optional>

#include "host/base/fail.hpp"
#include "host/base/recent.hpp"
#include "host/model/assemble.hpp"
#include "host/stepping/factorize_matrix.hpp"
#include "host/stepping/jacobian_point.hpp"
#include "host/stepping/repeated_solves.hpp"

namespace tase::detail {
namespace {

template <class Real>
class MatrixSolvers final : public RepeatedSolves<Real> {
 public:
  explicit MatrixSolvers(const SolverSetting<Real>& setting)
      : RepeatedSolves<Real>(setting), recent_(setting.options.is_adaptive() ? 3 : 1) {
    if (abilities_of(setting.problem.kind).follows_jacobian()) point_.emplace(setting);
  }

  std::string name() const override { return name_; }
  JacobianPoint<Real>* jacobian_point() override { return point_ ? &*point_ : nullptr; }

  void prepare(const Preparation<Real>& preparation) override {
    const Problem<Real>& problem = this->setting_.problem;
    const Matrix& matrix = this->matrix_in(preparation);
    forget_factors();
    if (point_) {
      kappa_ = matrix.kappa();
      if (preparation.new_state) point_->drop_anchor();
      return;
    }
    entries_ = compress(assemble_matrix(matrix, problem.grid, problem.fields), "matrix");
    if (preparation.step == 0) return;
    select_factors(preparation.step);
    if (step_ == 0)
      fail(ErrorCode::singular_matrix,
           "matrix: I - w k A is singular to working precision at step ", preparation.step);
  }

  bool update(double time, double step, const Real* state, Progress* progress) override {
    const auto take = [&](double when, const Real* where) {
      return take_jacobian(when, where, step);
    };
    if (point_ && !point_->update(time, state, take)) {
      report_fault(this->setting_.executor, fault_non_finite, progress);
      return false;
    }
    if (step == step_) return false;
    const bool factorized = select_factors(step);
    if (step_ == 0) report_fault(this->setting_.executor, fault_bad_pivot, progress);
    return factorized;
  }

 private:
  using Factors = std::vector<std::unique_ptr<ShiftedSolver<Real>>>;  // empty if one is singular

  void solve(std::size_t index, Real* x) override {
    if (step_ != 0) (*factors_)[index]->solve(x);  // else the step has failed already
  }

  void forget_factors() {
    step_ = 0;
    factors_ = nullptr;
    recent_.clear();
  }

  // Returns whether it is finite.
  bool take_jacobian(double time, const Real* state, double step) {
    const SolverSetting<Real>& setting = this->setting_;
    forget_factors();
    const SparseMatrix jacobian = setting.equations.entries(
        time, setting.executor.download(state, setting.size()).data(), step);
    if (jacobian.rows != setting.size())
      reject("jacobian: has ", jacobian.rows, " rows, but the system has ", setting.size());
    if (!std::ranges::all_of(jacobian.entries,
                             [](const auto& entry) { return std::abs(entry.value) < 1e100; }))
      return false;
    entries_ = compress(jacobian, "jacobian");
    return true;
  }

  // Returns whether it had to factorise. It leaves step_ at 0 if a matrix is singular.
  bool select_factors(double step) {
    bool factorized = false;
    step_ = 0;
    factors_ = &recent_.get(step, [&] {
      factorized = true;
      const MassProduct<Real>* mass = this->setting_.mass;
      Factors factors;
      for (const double w : this->omega_) {
        factors.push_back(factorize_matrix(this->setting_.executor, *entries_, w * (step * kappa_),
                                           mass != nullptr ? &mass->entries() : nullptr,
                                           point_ ? &plan_ : nullptr));
        if (!factors.back()) return Factors();
      }
      return factors;
    });
    if (factors_->empty()) return factorized;
    name_ = factors_->front()->name();
    step_ = step;
    return factorized;
  }

  std::optional<JacobianPoint<Real>> point_;
  std::optional<Csr> entries_;
  std::optional<Elimination> plan_;
  double kappa_ = 1;  // the factor on a Jacobian; a constant A has its own in its entries
  Recent<Factors> recent_;
  const Factors* factors_ = nullptr;
  double step_ = 0;  // of the factors in use; 0 if there are none
  std::string name_;
};

}  // namespace

template <class Real>
SolverKind<Real> matrix_solvers() {
  return {[](const Problem<Real>&) { return true; },
          [](const SolverSetting<Real>& setting) -> std::unique_ptr<ShiftedSolvers<Real>> {
            return std::make_unique<MatrixSolvers<Real>>(setting);
          },
          [](const Problem<Real>& problem, const Options& options) {
            return 8 + (problem.model() ? 11.0 * static_cast<double>(options.method.omega().size())
                                        : 0);
          },
          [](const Problem<Real>& problem) {
            if (abilities_of(problem.kind).is_renewed) return 1;
            return problem.model() && problem.grid.dimensions() == 1 ? 2 : 4;
          },
          false};
}

template SolverKind<float> matrix_solvers();
template SolverKind<double> matrix_solvers();

}  // namespace tase::detail
