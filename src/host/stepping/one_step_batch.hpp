#pragma once

#include <functional>
#include <utility>

#include "host/methods/plan_stages.hpp"
#include "host/stepping/batch.hpp"

namespace tase::detail {

// The time loop of a method with stages. Its family supplies the step.
template <class Real>
class OneStepBatch : public Batch<Real> {
 public:
  void prepare(const Preparation<Real>& step) final {
    replay_ = nullptr;
    unit_plan_ = &step.unit_plan;
    plan_ = plan_for(step.step);
    planned_step_ = step.step;
    prepare_matrix(step);
  }

  void load(const Real* states, const Run& /*run*/) final {
    executor_.send(state_, states + first_ * member_size_, size_ * sizeof(Real));
    executor_.check_input(step_result());
    whole_ = true;
    start_ = Start::fresh;
  }
  void store(Real* states) final {
    executor_.send(states + first_ * member_size_, state_, size_ * sizeof(Real));
  }

  void take_fixed_steps(const Clock& clock) final {
    if (clock.steps == 0) return;
    get_ready(clock.step);
    if (replays()) return replay_steps(clock);
    // A device is not asked whether its members still run, since that would make the host wait.
    for (std::int64_t step = 0;
         step < clock.steps && (!executor_.is_host() || progress_->running != 0); ++step)
      take_fixed_step(clock, step);
  }
  bool is_whole() const final { return whole_; }

  bool try_step(Run& run) final {
    Progress& progress = run.progress[first_];
    if (!progress.propose(run.control, run.clock)) return false;
    const Clock clock = clock_of_try(run.clock, progress.controller);
    if (clock.step != planned_step_) plan_ = plan_for(planned_step_ = clock.step);
    const bool is_new = get_ready(clock.step);
    Combination<Real> rest = {sum_, size_};
    if (take_step(clock, 0, std::exchange(start_, Start::after_rejection), rest) || is_new)
      ++progress.factorizations;
    if (rest.count > 0) executor_.combine(rest);
    executor_.measure({state_, sum_, kept(0), stride_, size_, &plan_, this->tolerances_,
                       member_size_ / this->parts_, progress_});
    this->screen_try(clock.time(0, 1), filter_shift(clock.step), state_, sum_);
    return true;
  }

  void judge_step(Run& run, const Progress& found) final {
    Progress& progress = run.progress[first_];
    const Progress trial = this->guarded(found, progress.controller, [&](Real* x, Real* result) {
      filter(progress.controller.step, x, result);
    });
    progress.faults = trial.faults;
    progress.error = trial.error;
    this->refresh_jacobian(run, trial.error > 1 || trial.faults != fault_none);
    if (!progress.judge(run.control)) return;
    std::swap(state_, sum_);
    start_ = Start::after_step;
  }

  std::array<Real*, 3> idle_arrays() const final { return {sum_, array(0), array(1)}; }

 protected:
  using Batch<Real>::executor_, Batch<Real>::first_, Batch<Real>::members_,
      Batch<Real>::member_size_, Batch<Real>::progress_;

  // What has happened since the last try.
  enum class Start { fresh, after_step, after_rejection };

  explicit OneStepBatch(const BatchSetting<Real>& setting)
      : Batch<Real>(setting),
        size_(members_ * member_size_),
        stride_(this->stride_for(size_)),
        adaptive_(setting.options.is_adaptive()),
        may_replay_(setting.problem.model() != nullptr && !executor_.is_host() && !adaptive_ &&
                    members_ == setting.problem.members) {
    if (may_replay_ && (setting.problem.timed || setting.problem.model()->shape.timed_walls))
      stage_clock_ = executor_.template array<StageClock>(1);
  }

  // The two states, and `count` more arrays of their size, of which those from `first_kept` on are
  // the plan's kept slopes.
  void allocate(int count, int first_kept) {
    arrays_ = executor_.template array<Real>(stride_ * (2 + count));
    state_ = arrays_.get();
    sum_ = state_ + stride_;
    first_kept_ = first_kept;
  }
  Real* array(int index) const { return arrays_.get() + (2 + index) * stride_; }
  Real* kept(int index) const { return array(first_kept_ + index); }

  // The time of a stage, for the next evaluations.
  double time_of(const Clock& clock, std::int64_t step, int stage) const {
    if (stage_clock_ && replays()) this->equations_->read_time_at(stage_clock_->times + stage);
    return clock.time(step, plan_.stages[stage].node);
  }

  virtual StagePlan<Real> plan_for(double step) const {
    return scale_plan<Real>(*unit_plan_, step);
  }
  virtual void prepare_matrix(const Preparation<Real>& step) = 0;
  // Does what a step size needs only once, and returns whether there was anything.
  virtual bool get_ready(double /*step*/) { return false; }
  // Leaves the new state in `sum_`, or else as `rest`, a sum that is yet to be formed. It returns
  // whether it had to factorise.
  virtual bool take_step(const Clock& clock, std::int64_t step, Start start,
                         Combination<Real>& rest) = 0;
  // For the guard: the error estimate has passed through about (I - shift A)^-1, as x does here.
  virtual double filter_shift(double step) const { return step; }
  virtual void filter(double /*step*/, const Real* /*x*/, Real* /*result*/) {}
  // Whether every fixed step queues the same work, and needs nothing of the host.
  virtual bool is_repeatable() const = 0;

  std::size_t size_;
  std::size_t stride_;
  bool adaptive_;
  Real* state_ = nullptr;
  Real* sum_ = nullptr;
  const StagePlan<double>* unit_plan_ = nullptr;
  StagePlan<Real> plan_ = {};

 private:
  StepResult<Real> step_result() const {
    return {state_,
            sum_,
            progress_,
            plan_.bounds,
            members_,
            member_size_,
            replays() ? stage_clock_.get() : nullptr};
  }
  bool replays() const { return may_replay_ && is_repeatable(); }

  void take_fixed_step(const Clock& clock, std::int64_t step) {
    Combination<Real> rest = {sum_, size_};
    take_step(clock, step, Start::fresh, rest);
    whole_ = replays();
    if (executor_.commit(step_result(), rest)) std::swap(state_, sum_);
    whole_ = true;
  }

  void replay_steps(const Clock& clock) {
    if (stage_clock_) {
      sent_clock_ = {clock, plan_.count, {}, {}};
      for (int i = 0; i < plan_.count; ++i) sent_clock_.nodes[i] = plan_.stages[i].node;
      sent_clock_.set_times();
      executor_.send(stage_clock_.get(), &sent_clock_, sizeof sent_clock_);
    }
    if (!replay_) replay_ = executor_.record([&] { take_fixed_step(clock, 0); });
    for (std::int64_t step = 0; step < clock.steps; ++step) replay_();
  }

  bool may_replay_;
  std::shared_ptr<Real> arrays_;
  int first_kept_ = 0;
  bool whole_ = true;
  Start start_ = Start::fresh;
  double planned_step_ = 0;
  std::function<void()> replay_;
  std::shared_ptr<StageClock> stage_clock_;  // only for a model on a device that reads t
  StageClock sent_clock_ = {};
};

}  // namespace tase::detail
