// The Jacobian of a model on a line. It is formed and factorised as a band, where the state lies.
//
// With sensitivities it is block triangular, with the state's own Jacobian on the diagonal. The
// host then factorises only that, and takes the rest as a tangent. A multistep method needs no
// exact A, and leaves it out.

#include "host/methods/record.hpp"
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
    const bool shares = setting.problem.plain && setting.executor.is_host() && setting.members == 1;
    const Problem<Real>& problem = shares ? *setting.problem.plain : setting.problem;
    block_size_ = setting.members * problem.member_size();
    if (shares)
      plain_ = make_equations(problem, setting.options, setting.executor, setting.first_member, 1);
    if (shares && record_of(setting.options.method).family != Family::multistep)
      coupling_ = setting.executor.template array<Real>(2 * setting.size());
    const int band = half_band(problem.model()->shape);
    const BandShape shape = {static_cast<std::ptrdiff_t>(problem.member_size()), band,
                             problem.fields, 0};
    jacobian_ = setting.executor.template array<Real>((2 * band + 1) * block_size_);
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
      time_ = when;
      state_ = where;
      (plain_ ? *plain_ : this->setting_.equations).band(when, where, jacobian_.get());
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
  void solve(std::size_t index, Real* x) override {
    solvers_[index]->solve(x);
    const std::size_t size = this->setting_.size();
    if (coupling_) {
      Real* product = coupling_.get() + size;
      std::copy_n(x, block_size_, coupling_.get());
      this->setting_.equations.tangent(time_, state_, coupling_.get(), 0, product);
      const auto factor = static_cast<Real>(this->omega_[index] * (step_ * kappa_));
      for (std::size_t i = block_size_; i < size; ++i) x[i] += factor * product[i];
    }
    for (std::size_t first = block_size_; first < size; first += block_size_)
      solvers_[index]->solve(x + first);
  }

  JacobianPoint<Real> point_;
  std::shared_ptr<Real> jacobian_;
  std::vector<std::unique_ptr<BandSolver<Real>>> solvers_;
  std::size_t block_size_ = 0;
  std::unique_ptr<Equations<Real>> plain_;  // null unless the blocks share their factors
  std::shared_ptr<Real> coupling_;          // a direction of the state alone, and its product
  double time_ = 0;                         // of the Jacobian
  const Real* state_ = nullptr;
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
