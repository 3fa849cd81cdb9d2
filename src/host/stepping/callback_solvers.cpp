// Matrix::own_solver(): every solve goes to System::solve.

#include "host/base/float_mode.hpp"
#include "host/stepping/repeated_solves.hpp"

namespace tase::detail {
namespace {

template <class Real>
class CallbackSolvers final : public RepeatedSolves<Real> {
 public:
  explicit CallbackSolvers(const SolverSetting<Real>& setting) : RepeatedSolves<Real>(setting) {}

  std::string name() const override { return "the caller's own"; }

  void prepare(const Preparation<Real>& preparation) override {
    kappa_ = this->matrix_in(preparation).kappa();
  }

  bool update(double /*time*/, double step, const Real* /*state*/,
              Progress* /*progress*/) override {
    step_ = step;
    return false;
  }

 private:
  void solve(std::size_t index, Real* x) override {
    const CallersMode mode;
    this->setting_.problem.system()->solve(this->omega_[index] * (step_ * kappa_), x);
  }

  double kappa_ = 1;
  double step_ = 0;
};

}  // namespace

template <class Real>
SolverKind<Real> callback_solvers() {
  return {[](const Problem<Real>& problem) {
            return abilities_of(problem.matrices.front()).is_users_solver;
          },
          [](const SolverSetting<Real>& setting) -> std::unique_ptr<ShiftedSolvers<Real>> {
            return std::make_unique<CallbackSolvers<Real>>(setting);
          },
          [](const Problem<Real>&, const Options&) { return 2.0; },
          [](const Problem<Real>&) { return 4; }, false};
}

template SolverKind<float> callback_solvers();
template SolverKind<double> callback_solvers();

}  // namespace tase::detail
