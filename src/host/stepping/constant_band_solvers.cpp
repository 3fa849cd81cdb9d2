// Diffusion between the walls of a line, for an ensemble on a device. I - w k A then needs no
// pivots, so the device can factorise it for all members at once, and the host need not wait.

#include "host/linear/factorize.hpp"
#include "host/stepping/repeated_solves.hpp"

namespace tase::detail {
namespace {

template <class Real>
class ConstantBandSolvers final : public RepeatedSolves<Real> {
 public:
  explicit ConstantBandSolvers(const SolverSetting<Real>& setting) : RepeatedSolves<Real>(setting) {
    const auto size = static_cast<std::ptrdiff_t>(setting.problem.member_size());
    diagonals_ = setting.executor.template array<Real>((2 * band + 1) * setting.size());
    while (solvers_.size() < this->omega_.size())
      solvers_.push_back(setting.executor.band_solver({size, band, 1, 0}, setting.members));
  }

  std::string name() const override { return solvers_.front()->name(); }

  void prepare(const Preparation<Real>& preparation) override {
    const SolverSetting<Real>& setting = this->setting_;
    const std::size_t size = setting.problem.member_size();
    std::vector<Real> diagonals((2 * band + 1) * setting.size());
    for (std::size_t member = 0; member < setting.members; ++member) {
      const Matrix& matrix =
          Problem<Real>::of_member(preparation.matrices, setting.first_member + member);
      for (const SparseMatrix::Entry& entry :
           assemble_matrix(matrix, setting.problem.grid, setting.problem.fields).entries) {
        const std::size_t diagonal = member * (2 * band + 1) + band + entry.column - entry.row;
        diagonals[diagonal * size + entry.row] += static_cast<Real>(entry.value);
      }
    }
    step_ = 0;
    setting.executor.copy(diagonals_.get(), diagonals.data(), diagonals.size() * sizeof(Real));
  }

  bool update(double /*time*/, double step, const Real* /*state*/, Progress* progress) override {
    if (step == step_) return false;
    step_ = 0;
    for (std::size_t i = 0; i < solvers_.size(); ++i)
      solvers_[i]->factorize(diagonals_.get(), static_cast<Real>(this->omega_[i] * step), progress);
    step_ = step;
    return true;
  }

 private:
  static constexpr int band = 2;

  void solve(std::size_t index, Real* x) override { solvers_[index]->solve(x); }

  std::shared_ptr<Real> diagonals_;
  std::vector<std::unique_ptr<BandSolver<Real>>> solvers_;
  double step_ = 0;  // of the factors; 0 if there are none
};

template <class Real>
bool has_walled_diffusion(const Problem<Real>& problem) {
  const auto is_diffusion = [&](const Matrix& matrix) {
    if (!abilities_of(matrix).has_stencils) return abilities_of(matrix).is_chosen;
    return growth_rate(matrix, problem.grid) <= 0 &&
           std::ranges::all_of(matrix.stencils(),
                               [](const Stencil& stencil) { return is_even_along(stencil, 0); });
  };
  return problem.model() && problem.members > 1 && problem.grid.dimensions() == 1 &&
         !problem.grid.is_periodic() && abilities_of(problem.kind).has_stencils &&
         std::ranges::all_of(problem.matrices, is_diffusion);
}

}  // namespace

template <class Real>
SolverKind<Real> constant_band_solvers() {
  return {has_walled_diffusion<Real>,
          [](const SolverSetting<Real>& setting) -> std::unique_ptr<ShiftedSolvers<Real>> {
            return std::make_unique<ConstantBandSolvers<Real>>(setting);
          },
          [](const Problem<Real>&, const Options& options) {
            return 7 + 11 * static_cast<double>(options.method.omega().size());
          },
          [](const Problem<Real>&) { return 2; }, true};
}

template SolverKind<float> constant_band_solvers();
template SolverKind<double> constant_band_solvers();

}  // namespace tase::detail
