// Stencils, for which T_p is one number or one small matrix per mode. A new step size costs
// nothing.

#include <utility>

#include "host/linear/factorize.hpp"
#include "host/stepping/mode_matrix.hpp"
#include "host/stepping/shifted_solvers.hpp"

namespace tase::detail {
namespace {

template <class Real>
class ModeSolvers final : public ShiftedSolvers<Real> {
 public:
  explicit ModeSolvers(const SolverSetting<Real>& setting)
      : setting_(setting),
        omega_(setting.options.method.omega()),
        matrix_(setting.executor, setting.problem.grid, setting.problem.fields, setting.members) {}

  std::string name() const override { return name_of_transforms(setting_.problem.grid); }
  bool works_in_place() const override { return true; }
  bool is_repeatable() const override { return true; }

  void prepare(const Preparation<Real>& preparation) override {
    step_ = 0;
    for (std::size_t member = 0; member < setting_.members && preparation.step > 0; ++member) {
      check_growth(Problem<Real>::of_member(preparation.matrices, setting_.first_member + member),
                   setting_.problem.grid, omega_, preparation.step);
    }
    matrix_.set(setting_.problem, preparation.matrices, setting_.first_member, true);
  }

  bool update(double /*time*/, double step, const Real* /*state*/,
              Progress* /*progress*/) override {
    return std::exchange(step_, step) != step;
  }

  void stabilize(const Real* f, Real* slope, Real* lower) override {
    if (lower != nullptr) matrix_.stabilize(omega_.data(), omega_.size() - 1, step_, f, lower);
    matrix_.stabilize(omega_.data(), omega_.size(), step_, f, slope);
  }

 private:
  SolverSetting<Real> setting_;
  std::vector<double> omega_;
  ModeMatrix<Real> matrix_;
  double step_ = 0;
};

}  // namespace

template <class Real>
SolverKind<Real> mode_solvers() {
  // On a line between walls, a band is quicker.
  return {[](const Problem<Real>& problem) {
            return has_diagonal_matrices(problem) &&
                   (problem.grid.dimensions() > 1 || problem.grid.is_periodic() ||
                    (problem.nonlocal() && abilities_of(problem.kind).is_chosen));
          },
          [](const SolverSetting<Real>& setting) -> std::unique_ptr<ShiftedSolvers<Real>> {
            return std::make_unique<ModeSolvers<Real>>(setting);
          },
          [](const Problem<Real>&, const Options&) { return 2.0; },
          [](const Problem<Real>&) { return 1; }, true};
}

template SolverKind<float> mode_solvers();
template SolverKind<double> mode_solvers();

}  // namespace tase::detail
