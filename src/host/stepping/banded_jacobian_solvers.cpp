// The Jacobian of a model on a line. It is formed and factorised as a band, where the state lies.

#include "host/model/assemble.hpp"
#include "host/stepping/jacobian_point.hpp"
#include "host/stepping/repeated_solves.hpp"

namespace tase::detail {
namespace {

template <class Real>
class BandedJacobianSolvers final : public RepeatedSolves<Real> {
 public:
  explicit BandedJacobianSolvers(const SolverSetting<Real>& setting)
      : RepeatedSolves<Real>(setting), point_(setting) {
    const Problem<Real>& problem = setting.problem;
    const int band = half_band(problem.model()->shape);
    const BandShape shape = {static_cast<std::ptrdiff_t>(problem.member_size()), band,
                             problem.fields, 0};
    jacobian_ = setting.executor.template array<Real>((2 * band + 1) * setting.size());
    while (solvers_.size() < this->omega_.size())
      solvers_.push_back(setting.executor.band_solver(shape, setting.members));
  }

  std::string name() const override { return solvers_.front()->name(); }
  bool is_repeatable() const override { return point_.anchor() == nullptr; }
  JacobianPoint<Real>* jacobian_point() override { return &point_; }

  void prepare(const Preparation<Real>& preparation) override {
    kappa_ = this->matrix_in(preparation).kappa();
    step_ = 0;
    if (preparation.new_state) point_.drop_anchor();
  }

  bool update(double time, double step, const Real* state, Progress* progress) override {
    point_.update(time, state, [&](double when, const Real* where) {
      step_ = 0;
      this->setting_.equations.band(when, where, jacobian_.get());
      return true;
    });
    if (step == step_) return false;
    step_ = 0;
    for (std::size_t i = 0; i < solvers_.size(); ++i) {
      solvers_[i]->factorize(jacobian_.get(), static_cast<Real>(this->omega_[i] * (step * kappa_)),
                             progress);
    }
    step_ = step;
    return true;
  }

 private:
  void solve(std::size_t index, Real* x) override { solvers_[index]->solve(x); }

  JacobianPoint<Real> point_;
  std::shared_ptr<Real> jacobian_;
  std::vector<std::unique_ptr<BandSolver<Real>>> solvers_;
  double kappa_ = 1;
  double step_ = 0;  // of the factors; 0 if there are none
};

}  // namespace

template <class Real>
SolverKind<Real> banded_jacobian_solvers() {
  return {
      [](const Problem<Real>& problem) {
        return problem.model() && problem.grid.dimensions() == 1 &&
               abilities_of(problem.kind).follows_jacobian() &&
               half_band(problem.model()->shape) <= max_half_band;
      },
      [](const SolverSetting<Real>& setting) -> std::unique_ptr<ShiftedSolvers<Real>> {
        return std::make_unique<BandedJacobianSolvers<Real>>(setting);
      },
      [](const Problem<Real>& problem, const Options& options) {
        const double band = half_band(problem.model()->shape);
        return 4 + 2 * band + static_cast<double>(options.method.omega().size()) * (4 * band + 3);
      },
      [](const Problem<Real>& problem) { return abilities_of(problem.kind).is_renewed ? 1 : 2; },
      true};
}

template SolverKind<float> banded_jacobian_solvers();
template SolverKind<double> banded_jacobian_solvers();

}  // namespace tase::detail
