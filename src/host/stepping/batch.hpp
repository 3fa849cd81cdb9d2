#pragma once

#include <algorithm>
#include <array>
#include <memory>
#include <utility>
#include <vector>

#include "host/stepping/jacobian_point.hpp"

namespace tase::detail {

// Members that step together: all of an ensemble where the device can batch them, and else one.
// This is their time loop. A family of methods supplies the step.
template <class Real>
class Batch {
 public:
  virtual ~Batch() = default;

  void prepare(const Preparation<Real>& step) {
    unit_plan_ = &step.unit_plan;
    plan_ = plan_for(step.step);
    planned_step_ = step.step;
    if (adaptive_) {
      tolerances_ = executor_.upload(step.tolerances);
      share_ = member_size_ / step.tolerances.size();
    }
    prepare_matrix(step);
  }

  void load(const Real* states, std::vector<Progress>& progress) {
    executor_.copy(state_, states + first_ * member_size_, size_ * sizeof(Real));
    executor_.copy(progress_.get(), &progress[first_], members_ * sizeof(Progress));
    executor_.check_input(step_result());
    fetch(progress);
    whole_ = true;
  }

  void run(Run& run) {
    if (adaptive_) return take_adaptive_steps(run);
    // A device is not asked whether its members still run, since that would make the host wait.
    for (std::int64_t step = 0;
         step < run.clock.steps && (!executor_.is_host() || progress_->running != 0); ++step) {
      take_step(run.clock, step, step == 0 ? Start::fresh : Start::after_step);
      whole_ = false;
      if (executor_.commit(step_result())) std::swap(state_, sum_);
      whole_ = true;
    }
  }

  // False if an exception came between taking a step and counting it.
  bool is_whole() const { return whole_; }

  void store(Real* states, std::vector<Progress>& progress) {
    if (!adaptive_) fetch(progress);
    executor_.copy(states + first_ * member_size_, state_, size_ * sizeof(Real));
    count_more(progress[first_]);
  }

  void get_anchors(Anchors<Real>& anchors) const {
    const JacobianPoint<Real>& point = *jacobian_point();
    std::fill_n(&anchors.times[first_], members_, point.anchor_time());
    executor_.copy(&anchors.states[first_ * member_size_], point.anchor(), size_ * sizeof(Real));
  }
  void set_anchors(const Anchors<Real>& anchors) {
    JacobianPoint<Real>& point = *jacobian_point();
    point.drop_anchor();
    executor_.copy(point.anchor(), &anchors.states[first_ * member_size_], size_ * sizeof(Real));
    point.set_anchor_time(anchors.times[first_]);
  }

  // With adaptive steps.
  std::array<Real*, 3> idle_arrays() const { return {sum_, array(0), array(1)}; }
  Equations<Real>& equations() const { return *equations_; }
  virtual std::string solver_name() const = 0;

 protected:
  // What has happened since the last try.
  enum class Start { fresh, after_step, after_rejection };

  Batch(const Problem<Real>& problem, const Options& options, Executor<Real>& executor,
        std::size_t first, std::size_t members)
      : executor_(executor),
        first_(first),
        members_(members),
        member_size_(problem.member_size()),
        size_(members * member_size_),
        stride_((size_ + 31) / 32 * 32 + 32),
        adaptive_(options.is_adaptive()),
        equations_(make_equations(problem, options, executor, first, members)),
        progress_(executor.template array<Progress>(members)) {
    if (adaptive_) shared_plan_ = executor.template array<StagePlan<Real>>(1);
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

  virtual StagePlan<Real> plan_for(double step) const {
    return scale_plan<Real>(*unit_plan_, step);
  }
  virtual void prepare_matrix(const Preparation<Real>& step) = 0;
  // Leaves the new state in `sum_`, and returns whether it had to factorise.
  virtual bool take_step(const Clock& clock, std::int64_t step, Start start) = 0;
  // Hands over Progress::more_evaluations and more_solves.
  virtual void count_more(Progress& progress) = 0;
  // Null unless A follows the Jacobian.
  virtual JacobianPoint<Real>* jacobian_point() const { return nullptr; }

  Executor<Real>& executor_;
  std::size_t first_;
  std::size_t members_;
  std::size_t member_size_;
  std::size_t size_;
  std::size_t stride_;  // aligns the arrays, and keeps them out of one cache set
  bool adaptive_;
  std::unique_ptr<Equations<Real>> equations_;
  std::shared_ptr<Progress> progress_;
  Real* state_ = nullptr;
  Real* sum_ = nullptr;
  const StagePlan<double>* unit_plan_ = nullptr;
  StagePlan<Real> plan_ = {};

 private:
  StepResult<Real> step_result() const {
    return {state_, sum_, progress_.get(), plan_.bounds, members_, member_size_};
  }
  void fetch(std::vector<Progress>& progress) {
    executor_.copy(&progress[first_], progress_.get(), members_ * sizeof(Progress));
  }

  void take_adaptive_steps(Run& run) {
    Progress& progress = run.progress[first_];
    Start start = Start::fresh;
    const auto attempt = [&](const Clock& clock) {
      if (clock.step != planned_step_) {
        planned_step_ = 0;
        plan_ = plan_for(clock.step);
        executor_.copy(shared_plan_.get(), &plan_, sizeof plan_);
        planned_step_ = clock.step;
      }
      Progress trial;
      executor_.copy(progress_.get(), &trial, sizeof trial);
      if (take_step(clock, 0, std::exchange(start, Start::after_rejection)))
        ++progress.factorizations;
      executor_.measure({state_, sum_, kept(0), stride_, size_, shared_plan_.get(),
                         tolerances_.get(), share_, progress_.get()});
      executor_.copy(&trial, progress_.get(), sizeof trial);
      progress.faults = trial.faults;
      progress.error = trial.error;
      // A stale Jacobian can also hold the steps down without any being rejected.
      const bool is_stale =
          trial.error > 1 || trial.faults != fault_none || progress.controller.tries % 50 == 49;
      if (JacobianPoint<Real>* point = jacobian_point(); point != nullptr && is_stale)
        point->refresh(clock.time(0, 0));
      return true;
    };
    control_steps(run, progress, attempt, [&] {
      std::swap(state_, sum_);
      start = Start::after_step;
    });
  }

  std::shared_ptr<Real> arrays_;
  int first_kept_ = 0;
  bool whole_ = true;
  double planned_step_ = 0;
  std::shared_ptr<StagePlan<Real>> shared_plan_;  // where the executor can read it
  std::shared_ptr<Tolerance<Real>> tolerances_;
  std::size_t share_ = 0;
};

}  // namespace tase::detail
