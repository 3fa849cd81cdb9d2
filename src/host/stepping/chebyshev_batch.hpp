#pragma once

#include <algorithm>
#include <cmath>

#include "host/stepping/one_step_batch.hpp"

namespace tase::detail {

// Beyond these, rounding would spoil the stages, and the error control must shorten the step.
inline constexpr double most_chebyshev_stages = 250;

// How many stages keep a step stable, if it is so many times as long as the fastest decay.
inline int chebyshev_stages(double stiffness) {
  return static_cast<int>(std::min(most_chebyshev_stages, 1 + std::sqrt(1 + 1.54 * stiffness)));
}

// The estimate is that of the method's own order, so a run's error falls only as its power 2/3.
// Counting it so many times makes that error follow the tolerance, as with the other methods.
inline double chebyshev_strictness(double rtol) {
  return std::max(1.0, std::sqrt(1e-3 / rtol));
}

// The step of Sommeijer, Shampine and Verwer, "RKC: An explicit solver for parabolic PDEs" (1998).
// A only tells how stiff the problem is. The error estimate needs f at the new state, which then
// serves the next step.
template <class Real>
class ChebyshevBatch final : public OneStepBatch<Real> {
  using Base = OneStepBatch<Real>;
  using Start = typename Base::Start;
  using Base::array, Base::executor_, Base::state_, Base::sum_;

 public:
  static constexpr double work_vectors = 2;

  explicit ChebyshevBatch(const BatchSetting<Real>& setting)
      : Base(setting), problem_(setting.problem) {
    const std::vector<double>& rtol = setting.options.rtol.values;
    // The estimate must stay clear of its own rounding.
    const double least = *std::min_element(rtol.begin(), rtol.end());
    strictness_ = std::clamp(least / (64 * std::numeric_limits<Real>::epsilon()), 1.0,
                             chebyshev_strictness(least));
    this->allocate(4, 0);
    first_rate_ = array(2);
    latest_rate_ = array(3);
  }

  std::string solver_name() const override { return "Chebyshev stages"; }

 private:
  // T_j and its first two derivatives, at the point that gives the method its damping.
  struct Chebyshev {
    double value;
    double slope;
    double bend;

    Chebyshev next(const Chebyshev& before, double at) const {
      return {2 * at * value - before.value, 2 * at * slope - before.slope + 2 * value,
              2 * at * bend - before.bend + 4 * slope};
    }
    double weight() const { return bend / (slope * slope); }
  };

  StagePlan<Real> plan_for(double /*step*/) const override {
    return scale_plan<Real>(*this->unit_plan_, strictness_);  // which scales the estimate
  }
  void prepare_matrix(const Preparation<Real>& step) override {
    const Matrix& matrix = Problem<Real>::of_member(step.matrices, this->first_);
    radius_ = abilities_of(matrix).is_chosen ? 0 : largest_row_size(matrix);
    for (int field = 0; field < problem_.fields && abilities_of(matrix).is_chosen; ++field) {
      const std::vector<FrozenRest>& rests = problem_.nonlocal()->rests;
      radius_ =
          std::max(radius_, matrix.kappa() * rests[this->first_ * problem_.fields + field].radius);
    }
  }
  void count_more(Progress& progress) override {
    progress.more_evaluations += std::exchange(more_evaluations_, 0);
  }
  bool is_repeatable() const override { return false; }
  Combination<Real> into(Real* result) const { return {result, this->size_}; }

  bool take_step(const Clock& clock, std::int64_t step, Start start,
                 Combination<Real>& /*rest*/) override {
    if (start == Start::fresh) this->equations_->slope(clock.time(step, 0), state_, first_rate_);
    if (start == Start::after_step) std::swap(first_rate_, latest_rate_);
    const int stages = chebyshev_stages(clock.step * radius_);
    take_stages(clock, step, stages);
    // The plan counts one evaluation.
    more_evaluations_ += stages - 1 + (start == Start::fresh ? 1 : 0);
    this->equations_->slope(clock.time(step, 1), sum_, latest_rate_);
    const auto weight = static_cast<Real>(0.4 * clock.step);
    executor_.combine(into(this->kept(0))
                          .add(Real(0.8), state_)
                          .add(Real(-0.8), sum_)
                          .add(weight, first_rate_)
                          .add(weight, latest_rate_));
    return false;
  }

  // Y_j = (1 - mu - nu) Y_0 + mu Y_(j-1) + nu Y_(j-2) + k m (f(Y_(j-1)) - a f(Y_0))
  void take_stages(const Clock& clock, std::int64_t step, int stages) {
    const double w0 = 1 + 2.0 / (13 * stages * stages);
    Chebyshev before = {1, 0, 0};
    Chebyshev latest = {w0, 1, 0};
    for (int j = 2; j <= stages; ++j) before = std::exchange(latest, latest.next(before, w0));
    const double w1 = latest.slope / latest.bend;

    before = {1, 0, 0};
    latest = {w0, 1, 0};
    double b_before = latest.next(before, w0).weight();
    double b_latest = b_before;
    double node = w1 * b_latest;
    // Y_j replaces Y_(j-2), in the array that leaves the last in sum_.
    const auto place = [&](int j) {
      return j == 0 ? state_ : (stages - j) % 2 == 0 ? sum_ : array(1);
    };
    executor_.combine(
        into(place(1)).add(1, state_).add(static_cast<Real>(clock.step * node), first_rate_));
    for (int j = 2; j <= stages; ++j) {
      const Chebyshev own = latest.next(before, w0);
      const double mu = 2 * w0 * own.weight() / b_latest;
      const double nu = -own.weight() / b_before;
      const double m = clock.step * mu * w1 / w0;
      this->equations_->add_slope(
          clock.time(step, node), place(j - 1), static_cast<Real>(m),
          into(place(j))
              .add(static_cast<Real>(1 - mu - nu), state_)
              .add(static_cast<Real>(mu), place(j - 1))
              .add(static_cast<Real>(nu), place(j - 2))
              .add(static_cast<Real>(-m * (1 - b_latest * latest.value)), first_rate_),
          latest_rate_);
      node = w1 * own.bend / own.slope;
      b_before = std::exchange(b_latest, own.weight());
      before = std::exchange(latest, own);
    }
  }

  const Problem<Real>& problem_;
  Real* first_rate_;  // these two take turns
  Real* latest_rate_;
  double strictness_ = 1;
  double radius_ = 0;
  std::int64_t more_evaluations_ = 0;
};

}  // namespace tase::detail
