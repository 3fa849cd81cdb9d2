#pragma once

#include <optional>

#include "host/methods/plan_stages.hpp"
#include "host/stepping/batch.hpp"

namespace tase::detail {

// The step of a TASE-RK or Rosenbrock method, as its StagePlan gives it.
template <class Real>
class StageBatch final : public Batch<Real> {
  using Base = Batch<Real>;
  using Base::array, Base::kept, Base::equations_, Base::executor_, Base::plan_, Base::state_,
      Base::sum_;

 public:
  StageBatch(const Problem<Real>& problem, const Options& options, Executor<Real>& executor,
             const SolverKind<Real>& kind, std::size_t first, std::size_t members)
      : Base(problem, options, executor, first, members) {
    if (problem.mass() != nullptr) mass_.emplace(*problem.mass(), executor);
    solvers_ = kind.make(
        {problem, options, executor, *equations_, first, members, mass_ ? &*mass_ : nullptr});
    fixed_arrays_ = !solvers_->works_in_place() ? all_fixed : this->adaptive_ ? latest : rate;
    this->allocate(fixed_arrays_ + plan_stages(options, problem.timed).kept, fixed_arrays_);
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
  // Where a stage has its K.
  Real* slope_of(const Stage<Real>& stage) const {
    return stage.keep_as >= 0 ? kept(stage.keep_as) : array(latest);
  }

  bool take_step(const Clock& clock, std::int64_t step, typename Base::Start /*start*/) override {
    const bool factorized =
        solvers_->update(clock.time(step, 0), clock.step, state_, this->progress_.get());
    Combination<Real> total = into(sum_).add(1, state_);

    for (int index = 0; index < plan_.count; ++index) {
      const Stage<Real>& stage = plan_.stages[index];
      const bool last = index + 1 == plan_.count;
      Real* f = fixed_arrays_ == all_fixed ? array(rate) : slope_of(stage);
      find_rate(clock, step, index, f);
      solvers_->stabilize(f, slope_of(stage),
                          last && plan_.lower_as >= 0 ? kept(plan_.lower_as) : nullptr);

      // A kept slope can wait to be added, which saves passes over the sum.
      total.add(stage.weight, slope_of(stage));
      const bool adds = last || (stage.keep_as < 0 && stage.weight != 0);
      Combination<Real> next =
          into(array(stage_value)).add(1, state_).add(stage.next, slope_of(stage));
      for (int j = 0; j < stage.kept_before; ++j) next.add(stage.earlier[j], kept(j));
      if (adds && !last) {
        executor_.combine(total, next);
      } else {
        executor_.combine(last ? total : next);
      }
      if (adds) total = into(sum_).add(1, sum_);
    }
    return factorized;
  }

  // A stage's f, with the kept slopes that it is fed. A mass matrix multiplies those, but not
  // df/dt.
  void find_rate(const Clock& clock, std::int64_t step, int index, Real* f) {
    const Stage<Real>& stage = plan_.stages[index];
    const double time = clock.time(step, stage.node);
    if (index == 0 && plan_.keeps_time_slope) {
      equations_->slope(time, state_, f);
      equations_->time_slope(clock, step, state_, f, kept(0));
      return executor_.combine(into(f).add(1, f).add(stage.feed[0], kept(0)));
    }
    Feed<Real> feed = {
        mass_ ? (plan_.keeps_time_slope ? 1 : 0) : stage.fed, {}, kept(0), this->stride_};
    std::copy_n(stage.feed, feed.count, feed.factors);
    if (feed.count == 0) feed.kept = nullptr;
    equations_->fed_slope(time, index == 0 ? state_ : array(stage_value), feed, f);
    Combination<Real> rest = into(nullptr);
    for (int j = feed.count; j < stage.fed; ++j) rest.add(stage.feed[j], kept(j));
    if (rest.count > 0) mass_->add(f, rest, f);
  }

  std::optional<MassProduct<Real>> mass_;
  std::unique_ptr<ShiftedSolvers<Real>> solvers_;
  int fixed_arrays_ = 0;
};

}  // namespace tase::detail
