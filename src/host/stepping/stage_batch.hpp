#pragma once

#include <optional>

#include "host/stepping/one_step_batch.hpp"

namespace tase::detail {

// The step of a TASE-RK or Rosenbrock method, as its StagePlan gives it.
template <class Real>
class StageBatch final : public OneStepBatch<Real> {
  using Base = OneStepBatch<Real>;
  using Base::array, Base::kept, Base::equations_, Base::executor_, Base::plan_, Base::state_,
      Base::sum_;

 public:
  StageBatch(const BatchSetting<Real>& setting, const SolverKind<Real>& kind) : Base(setting) {
    const Problem<Real>& problem = setting.problem;
    if (problem.mass() != nullptr) mass_.emplace(*problem.mass(), executor_);
    solvers_ = kind.make({problem, setting.options, executor_, *equations_, setting.first,
                          setting.members, mass_ ? &*mass_ : nullptr});
    const StagePlan<double> plan = plan_stages(setting.options, problem.timed);
    fixed_arrays_ = !solvers_->works_in_place() ? all_fixed : this->adaptive_ ? latest : rate;
    int arrays = fixed_arrays_ + plan.kept;
    // Where the model's kernel forms the stage values, keeping every slope takes fewer passes over
    // memory than a running sum.
    keeps_all_ =
        solvers_->works_in_place() && plan.count > 1 && plan.count <= equations_->most_terms();
    for (int index = 0; index < plan.count; ++index) {
      const int slot = plan.stages[index].keep_as;
      const bool needs_own = keeps_all_ && index + 1 < plan.count;
      slots_[index] = slot >= 0 ? fixed_arrays_ + slot : needs_own ? arrays++ : latest;
    }
    this->allocate(arrays, fixed_arrays_);
    for (const double w : setting.options.method.omega()) inverse_omega_ += 1 / w;
  }

  std::string solver_name() const override { return solvers_->name(); }

 private:
  // A path that has no use for the last few does without them.
  enum { stage_value, latest, rate, all_fixed };

  void prepare_matrix(const Preparation<Real>& step) override { solvers_->prepare(step); }
  void count_more(Progress& progress) override {
    progress.more_solves += solvers_->take_more_solves();
  }
  JacobianPoint<Real>* jacobian_point() const override { return solvers_->jacobian_point(); }

  Combination<Real> into(Real* result) const { return {result, this->size_}; }
  bool is_repeatable() const override { return solvers_->is_repeatable(); }

  bool take_step(const Clock& clock, std::int64_t step, typename Base::Start /*start*/,
                 Combination<Real>& total) override {
    const bool factorized =
        solvers_->update(this->time_of(clock, step, 0), clock.step, state_, this->progress_);
    total.add(1, state_);
    Combination<Real> value = into(array(stage_value)).add(1, state_);
    Combination<Real> defect = into(this->guard_ ? this->guard_->defect() : nullptr);

    for (int index = 0; index < plan_.count; ++index) {
      const Stage<Real>& stage = plan_.stages[index];
      const bool last = index + 1 == plan_.count;
      Real* slope = array(slots_[index]);
      Real* f = fixed_arrays_ == all_fixed ? array(rate) : slope;
      find_rate(clock, step, index, value, f);
      if (this->guard_) add_to_defect(index, clock.step, f, defect);
      solvers_->stabilize(f, slope, last && plan_.lower_as >= 0 ? kept(plan_.lower_as) : nullptr);
      if (this->guard_ && last && plan_.lower_as >= 0)
        executor_.combine(defect.add(static_cast<Real>(-clock.step), slope));
      total.add(stage.weight, slope);
      if (last) break;

      value = into(array(stage_value)).add(1, state_).add(stage.next, slope);
      for (int j = 0; j < stage.kept_before; ++j) value.add(stage.earlier[j], kept(j));
      if (keeps_all_) continue;
      // A kept slope can wait to be added, which saves passes over the sum.
      if (stage.keep_as < 0 && stage.weight != 0) {
        executor_.combine(total, value);
        total = into(sum_).add(1, sum_);
      } else {
        executor_.combine(value);
      }
      value = into(value.result).add(1, value.result);
    }
    return factorized;
  }

  // The defect of a Rosenbrock method is its estimate, with each stage's f in place of its slope.
  // That of TASE-RK is k (f - T_p f) of the last stage.
  void add_to_defect(int index, double step, const Real* f, Combination<Real>& defect) const {
    const double weight = plan_.lower_as < 0         ? plan_.error[plan_.stages[index].keep_as]
                          : index + 1 == plan_.count ? step
                                                     : 0;
    if (std::abs(weight) < 1e-9 * step) return;  // it is 0 but for rounding
    executor_.combine(defect.add(static_cast<Real>(weight), f));
    defect = into(defect.result).add(1, defect.result);
  }
  double filter_shift(double step) const override { return step / inverse_omega_; }
  void filter(double /*step*/, const Real* x, Real* result) override {
    solvers_->stabilize(x, result, nullptr);
  }

  // A stage's f, with the kept slopes that it is fed. A mass matrix multiplies those, but not
  // df/dt.
  void find_rate(const Clock& clock, std::int64_t step, int index, const Combination<Real>& value,
                 Real* f) {
    const Stage<Real>& stage = plan_.stages[index];
    const double time = this->time_of(clock, step, index);
    if (index == 0 && plan_.keeps_time_slope) {
      equations_->slope(time, state_, f);
      equations_->time_slope(clock, step, state_, f, kept(0));
      return executor_.combine(into(f).add(1, f).add(stage.feed[0], kept(0)));
    }
    Feed<Real> feed = {
        mass_ ? (plan_.keeps_time_slope ? 1 : 0) : stage.fed, {}, kept(0), this->stride_};
    std::copy_n(stage.feed, feed.count, feed.factors);
    if (feed.count == 0) feed.kept = nullptr;
    equations_->slope_at_sum(time, value, feed, f);
    Combination<Real> rest = into(nullptr);
    for (int j = feed.count; j < stage.fed; ++j) rest.add(stage.feed[j], kept(j));
    if (rest.count > 0) mass_->add(f, rest, f);
  }

  std::optional<MassProduct<Real>> mass_;
  std::unique_ptr<ShiftedSolvers<Real>> solvers_;
  double inverse_omega_ = 0;  // the sum of 1 / w_j
  int fixed_arrays_ = 0;
  bool keeps_all_ = false;
  int slots_[max_stages] = {};  // the array that has each stage's K
};

}  // namespace tase::detail
