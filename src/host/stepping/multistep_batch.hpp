#pragma once

#include <algorithm>
#include <utility>

#include "host/stepping/batch.hpp"
#include "host/stepping/corrector.hpp"

namespace tase::detail {

// The steps of imex_bdf for one member; bdf.hpp has the formulas.
template <class Real>
class MultistepBatch final : public Batch<Real> {
  using Batch<Real>::executor_, Batch<Real>::first_, Batch<Real>::member_size_,
      Batch<Real>::progress_;

 public:
  static constexpr int work_vectors = BdfArrays<Real>::count;

  MultistepBatch(const BatchSetting<Real>& setting, const SolverKind<Real>& kind)
      : Batch<Real>(setting) {
    const SolverSetting<Real> solving = {
        setting.problem, setting.options, executor_, *this->equations_, first_, 1, nullptr};
    if (has_five_point_ring(setting.problem) && !this->guard_)
      corrector_ = executor_.ring_corrector(solving);
    if (!corrector_)
      corrector_ = std::make_unique<PlainCorrector<Real>>(
          solving, kind, this->guard_ ? this->guard_->defect() : nullptr);
    const std::size_t stride = this->stride_for(corrector_->array_size());
    memory_ = executor_.template array<Real>(work_vectors * stride);
    arrays_ = {memory_.get(), memory_.get() + stride, {}, corrector_->array_size()};
    for (int j = 0; j <= highest_bdf_order; ++j)
      arrays_.increments[j] = arrays_.value + (j + 1) * stride;
  }

  void prepare(const Preparation<Real>& step) override {
    bounds_ = {static_cast<Real>(step.unit_plan.bounds.lower),
               static_cast<Real>(step.unit_plan.bounds.upper)};
    corrector_->prepare(step);
  }

  void load(const Real* states, const Run& run) override {
    Real* given = const_cast<Real*>(states) + first_ * member_size_;  // they are only read
    corrector_->load(given, false, arrays_.state);
    executor_.check_input({executor_.is_host() ? given : arrays_.state, nullptr, progress_, bounds_,
                           1, member_size_});
    if (run.progress[first_].running != 0) history_.meet(run.progress[first_].controller);
  }
  void store(Real* states) override {
    corrector_->store(arrays_.state, states + first_ * member_size_);
  }

  void count_more(Progress& progress) override {
    progress.more_evaluations += std::exchange(seeds_, 0);
    if (ShiftedSolvers<Real>* solvers = corrector_->solvers())
      progress.more_solves += solvers->take_more_solves();
  }

  bool try_step(Run& run) override {
    Progress& progress = run.progress[first_];
    Controller& own = progress.controller;
    if (!history_.propose(progress, run.control, run.clock)) return false;
    if (history_.needs_seed()) seed(clock_of_try(run.clock, own));
    for (BdfHistory joined = history_; joined.join_sliver(own.step); history_ = joined) {
      executor_.combine(
          into(arrays_.increments[1]).add(1, arrays_.increments[1]).add(1, arrays_.increments[0]));
      rotate_down(arrays_.increments);
    }
    own.step = history_.limited(own.step, run.control);
    formula_ = history_.formula(own.step);

    Extrapolation<Real> sums = {};
    Correction<Real> correction = {};
    correction.tolerances = this->tolerances_;
    correction.share = arrays_.size / this->parts_;
    correction.bounds = bounds_;
    correction.progress = progress_;
    arrays_.fill(sums, formula_);
    arrays_.fill(correction, formula_, history_.looked_at());
    if (corrector_->take_step(clock_of_try(run.clock, own).time(0, 1), formula_.rounded_shift(),
                              sums, correction))
      ++progress.factorizations;
    this->screen_try(clock_of_try(run.clock, own).time(0, 1), formula_.shift, arrays_.state,
                     arrays_.value);
    return true;
  }

  void judge_step(Run& run, const Progress& found) override {
    const Progress trial =
        this->guarded(found, run.progress[first_].controller,
                      [&](Real* x, Real* y) { corrector_->solvers()->stabilize(x, y, nullptr); });
    const bool is_taken = history_.judge(run.progress[first_], run.control, trial, formula_,
                                         !this->follows_jacobian_);
    this->refresh_jacobian(run, !is_taken);
    if (is_taken) arrays_.take_step();
  }

  int multistep_order() const override { return history_.order(); }
  void get_history(History<Real>& history) override {
    history_.save(history.add_numbers(BdfHistory::saved_numbers));
    for (int j = 0; j < history_.count(); ++j) {
      corrector_->store(arrays_.increments[j], history.add_values(member_size_));
      executor_.wait();
    }
  }
  void set_history(const double*& numbers, const Real*& values) override {
    history_ = {};
    BdfHistory loaded;
    loaded.load(std::exchange(numbers, numbers + BdfHistory::saved_numbers));
    for (int j = 0; j < loaded.count(); ++j, values += member_size_)
      corrector_->load(values, true, arrays_.increments[j]);
    executor_.wait();
    history_ = loaded;
  }

  JacobianPoint<Real>* jacobian_point() const override {
    return corrector_->solvers() != nullptr ? corrector_->solvers()->jacobian_point() : nullptr;
  }
  std::array<Real*, 3> idle_arrays() const override {
    return {arrays_.state, arrays_.value, arrays_.change()};
  }
  std::string solver_name() const override { return corrector_->name(); }

 private:
  Combination<Real> into(Real* result) const { return {result, arrays_.size}; }

  // An increment over a very short time stands for the slope at the start.
  void seed(const Clock& clock) {
    corrector_->slope(clock.time(0, 0), arrays_.state, arrays_.value, arrays_.increments[0]);
    ++seeds_;
    executor_.combine(
        into(arrays_.increments[0])
            .add(static_cast<Real>(history_.seed(clock.step)), arrays_.increments[0]));
  }

  std::unique_ptr<Corrector<Real>> corrector_;
  std::shared_ptr<Real> memory_;
  BdfArrays<Real> arrays_ = {};
  BdfHistory history_;
  BdfFormula formula_ = {};
  Bounds<Real> bounds_ = {};
  std::int64_t seeds_ = 0;
};

}  // namespace tase::detail
