// The Jacobian of a model in two or three dimensions, where its factors would fill in, or of a
// nonlocal one, where it is dense. BiCGStab
// needs only its products, which are tangents of the model. Its mean, a constant A, is the
// preconditioner. On a stretched grid, its typical diffusion is.

#include <limits>
#include <optional>

#include "host/linear/sampled_jacobian.hpp"
#include "host/stepping/axis_modes.hpp"
#include "host/stepping/factorize_matrix.hpp"
#include "host/stepping/mode_matrix.hpp"
#include "host/stepping/repeated_solves.hpp"

namespace tase::detail {
namespace {

constexpr int most_iterations = 200;

template <class Real>
class KrylovSolvers final : public RepeatedSolves<Real> {
 public:
  explicit KrylovSolvers(const SolverSetting<Real>& setting)
      : RepeatedSolves<Real>(setting),
        executor_(setting.executor),
        size_(setting.size()),
        stride_((size_ + 31) / 32 * 32 + 32),
        arrays_(executor_.template array<Real>(array_count * stride_)) {
    const Problem<Real>& problem = setting.problem;
    if (problem.model() && suits_axis_modes(problem.linearize(setting.first_member, nullptr, 0))) {
      diffusion_.emplace(executor_, problem.linearize(setting.first_member, nullptr, 0));
    } else {
      mean_.emplace(executor_, problem.grid, problem.fields, 1);
    }
  }

  std::string name() const override {
    return "BiCGStab with " + std::string(mean_ ? name_of_transforms(this->setting_.problem.grid)
                                                : "the eigenvectors of each axis");
  }
  std::int64_t take_more_solves() override { return std::exchange(more_solves_, 0); }

  void prepare(const Preparation<Real>& preparation) override {
    kappa_ = this->matrix_in(preparation).kappa();
    const SolverSetting<Real>& setting = this->setting_;
    if (setting.problem.nonlocal())
      mean_->set(setting.problem.linear_symbol(setting.first_member, 1, true));
    if (setting.options.is_adaptive())
      tolerances_ = &preparation.tolerances[setting.first_member * setting.problem.fields];
  }

  // All is taken afresh from the state, so a run goes on from a checkpoint with the same bits.
  bool update(double time, double step, const Real* state, Progress* progress) override {
    const SolverSetting<Real>& setting = this->setting_;
    std::tie(time_, step_, state_, progress_) = std::tuple(time, step, state, progress);
    factors_.clear();
    has_failed_ = false;
    if (!executor_.is_host()) copy_ = executor_.download(state, size_);
    if (setting.problem.model()) take_mean();
    set_weights();
    return true;
  }

 private:
  enum { weights, right_side, residual, search, search_image, preconditioned, image, array_count };

  void take_mean() {
    const SolverSetting<Real>& setting = this->setting_;
    try {
      const MemberModel<Real> model(setting.problem, setting.first_member, host_state(), time_);
      if (diffusion_) {
        diffusion_->set(model.at());
      } else {
        const SampledJacobian samples(model.at());
        mean_->set(without_growth(samples.mean(samples.can_couple()), setting.problem.grid));
      }
    } catch (const Error& error) {
      if (error.code() != ErrorCode::invalid_argument) throw;
      fail_step(fault_non_finite);
    }
  }

  Real* array(int index) const { return arrays_.get() + index * stride_; }
  const Real* host_state() const { return executor_.is_host() ? state_ : copy_.data(); }
  Combination<Real> into(Real* result) const { return {result, size_}; }
  double dot(int a, int b) const {
    return executor_.dot(array(a), array(b), array(weights), size_);
  }
  void fail_step(Fault fault) {
    has_failed_ = true;
    report_fault(executor_, fault, progress_);
  }

  // A residual counts by what it adds to a step: in tolerances, or else beside its field's size.
  void set_weights() {
    std::vector<Real> staging(executor_.is_host() ? 0 : size_);
    Real* result = executor_.is_host() ? array(weights) : staging.data();
    const std::size_t points = this->setting_.problem.grid.points();
    for (std::size_t start = 0; start < size_; start += points) {
      const Real* values = host_state() + start;
      Real largest = 0;
      for (std::size_t i = 0; i < points; ++i) largest = std::max(largest, std::abs(values[i]));
      Tolerance<Real> tolerance =
          tolerances_ == nullptr ? Tolerance<Real>{0, largest} : tolerances_[start / points];
      // No iteration resolves what is lost in the rounding of the field's largest value.
      tolerance.absolute =
          std::max(tolerance.absolute, largest * std::numeric_limits<Real>::epsilon());
      if (tolerance.absolute < Real(1e-25)) tolerance.absolute = largest == 0 ? 1 : Real(1e-25);
      for (std::size_t i = 0; i < points; ++i)
        result[start + i] = static_cast<Real>(step_) /
                            (tolerance.absolute + tolerance.relative * std::abs(values[i]));
    }
    if (!staging.empty()) executor_.copy(array(weights), result, size_ * sizeof(Real));
  }

  void solve(std::size_t index, Real* x) override {
    if (has_failed_) return;
    if (factors_.empty() && iterate(this->omega_[index], x)) return;
    // An adaptive step is tried again shorter, which makes the system easier. A fixed one cannot
    // be.
    if (tolerances_ != nullptr ||
        (this->setting_.problem.nonlocal() && size_ > most_dense_unknowns))
      return fail_step(fault_bad_pivot);
    if (factors_.empty()) {
      executor_.combine(into(x).add(1, array(right_side)));
      const Csr jacobian =
          compress(this->setting_.equations.entries(time_, host_state(), step_), "jacobian");
      for (const double w : this->omega_)
        factors_.push_back(factorize_matrix(executor_, jacobian, w * step_ * kappa_));
    }
    if (!factors_[index]) return fail_step(fault_bad_pivot);
    factors_[index]->solve(x);
  }

  // `preconditioned` = (I - c A)^-1 from, and to = (I - c J) times that.
  void apply(double w, int from, int to) {
    if (diffusion_) diffusion_->solve(w * step_ * kappa_, array(from), array(preconditioned));
    if (mean_) mean_->stabilize(&w, 1, step_ * kappa_, array(from), array(preconditioned));
    this->setting_.equations.tangent(time_, state_, array(preconditioned), 0, array(to));
    executor_.combine(into(array(to))
                          .add(1, array(preconditioned))
                          .add(static_cast<Real>(-w * step_ * kappa_), array(to)));
    ++more_solves_;
  }

  bool iterate(double w, Real* x) {
    executor_.combine(into(array(right_side)).add(1, x), into(array(residual)).add(1, x));
    executor_.combine(into(array(search)).add(1, array(residual)), into(x));
    double alignment = dot(right_side, residual);
    if (alignment == 0) return true;
    if (!std::isfinite(alignment)) {
      fail_step(fault_non_finite);
      return true;
    }
    --more_solves_;
    const double least = alignment * std::pow(sizeof(Real) == sizeof(float) ? 1e-7 : 1e-13, 2);
    const double enough =
        tolerances_ == nullptr ? least : std::max(least, 1e-5 * static_cast<double>(size_));
    // Moves x along `preconditioned`, and returns whether that has ended the iteration.
    const auto move = [&](double length, int its_image) {
      executor_.combine(into(x).add(1, x).add(static_cast<Real>(length), array(preconditioned)),
                        into(array(residual))
                            .add(1, array(residual))
                            .add(static_cast<Real>(-length), array(its_image)));
      return dot(residual, residual) <= enough;
    };
    for (int iteration = 0; iteration < most_iterations; ++iteration) {
      apply(w, search, search_image);
      const double along = alignment / dot(right_side, search_image);
      if (!std::isfinite(along)) break;
      if (move(along, search_image)) return true;
      apply(w, residual, image);
      const double across = dot(image, residual) / dot(image, image);
      if (move(across, image)) return true;
      const double before = std::exchange(alignment, dot(right_side, residual));
      const double kept = alignment / before * along / across;
      executor_.combine(into(array(search))
                            .add(1, array(residual))
                            .add(static_cast<Real>(kept), array(search))
                            .add(static_cast<Real>(-kept * across), array(search_image)));
    }
    return false;
  }

  Executor<Real>& executor_;
  std::size_t size_;
  std::size_t stride_;
  // One of these two.
  std::optional<ModeMatrix<Real>> mean_;
  std::optional<AxisModes<Real>> diffusion_;
  std::shared_ptr<Real> arrays_;
  double kappa_ = 1;
  const Tolerance<Real>* tolerances_ = nullptr;  // on the host; null for fixed steps
  std::int64_t more_solves_ = 0;
  // Of the step in hand.
  double time_ = 0;
  double step_ = 0;
  const Real* state_ = nullptr;
  Progress* progress_ = nullptr;
  std::vector<Real> copy_;  // of a device's state
  bool has_failed_ = false;
  std::vector<std::unique_ptr<ShiftedSolver<Real>>> factors_;  // where the iteration has failed
};

}  // namespace

template <class Real>
SolverKind<Real> krylov_solvers() {
  return {[](const Problem<Real>& problem) {
            return abilities_of(problem.kind).is_renewed &&
                   (problem.nonlocal() || (problem.model() && problem.grid.dimensions() > 1 &&
                                           problem.member_size() > most_factorized_unknowns));
          },
          [](const SolverSetting<Real>& setting) -> std::unique_ptr<ShiftedSolvers<Real>> {
            return std::make_unique<KrylovSolvers<Real>>(setting);
          },
          [](const Problem<Real>&, const Options&) { return 12.0; },
          [](const Problem<Real>&) { return 1; }, false};
}

template SolverKind<float> krylov_solvers();
template SolverKind<double> krylov_solvers();

}  // namespace tase::detail
