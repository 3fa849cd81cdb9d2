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
  // The state, the prediction, and the increments with the one in the making.
  static constexpr int work_vectors = 3 + highest_bdf_order;

  MultistepBatch(const BatchSetting<Real>& setting, const SolverKind<Real>& kind)
      : Batch<Real>(setting) {
    const SolverSetting<Real> solving = {
        setting.problem, setting.options, executor_, *this->equations_, first_, 1, nullptr};
    if (has_five_point_ring(setting.problem) && !this->guard_)
      corrector_ = executor_.ring_corrector(solving);
    if (!corrector_)
      corrector_ = std::make_unique<PlainCorrector<Real>>(
          solving, kind, this->guard_ ? this->guard_->defect() : nullptr);
    size_ = corrector_->array_size();
    const std::size_t stride = this->stride_for(size_);
    arrays_ = executor_.template array<Real>(work_vectors * stride);
    state_ = arrays_.get();
    value_ = state_ + stride;
    for (std::size_t j = 0; j < increments_.size(); ++j) increments_[j] = value_ + (j + 1) * stride;
  }

  void prepare(const Preparation<Real>& step) override {
    bounds_ = {static_cast<Real>(step.unit_plan.bounds.lower),
               static_cast<Real>(step.unit_plan.bounds.upper)};
    corrector_->prepare(step);
  }

  void load(const Real* states, const Run& run) override {
    Real* given = const_cast<Real*>(states) + first_ * member_size_;  // they are only read
    corrector_->load(given, false, state_);
    executor_.check_input(
        {executor_.is_host() ? given : state_, nullptr, progress_, bounds_, 1, member_size_});
    if (run.progress[first_].running != 0) history_.meet(run.progress[first_].controller);
  }
  void store(Real* states) override { corrector_->store(state_, states + first_ * member_size_); }

  void count_more(Progress& progress) override {
    progress.more_evaluations += std::exchange(seeds_, 0);
    if (ShiftedSolvers<Real>* solvers = corrector_->solvers())
      progress.more_solves += solvers->take_more_solves();
  }

  bool try_step(Run& run) override {
    Progress& progress = run.progress[first_];
    Controller& own = progress.controller;
    if (!history_.propose(progress, run.control, run.clock)) return false;
    if (history_.needs_seed()) seed(clock_of_try(run, own));
    for (BdfHistory joined = history_; joined.join_sliver(own.step); history_ = joined) {
      executor_.combine(into(increments_[1]).add(1, increments_[1]).add(1, increments_[0]));
      std::rotate(increments_.begin(), increments_.begin() + 1, increments_.end());
    }
    own.step = std::max(history_.limited(own.step), std::min(own.step, run.control.min_step));
    formula_ = history_.formula(own.step);

    if (corrector_->take_step(clock_of_try(run, own).time(0, 1), rounded(formula_.shift),
                              extrapolation(), correction()))
      ++progress.factorizations;
    this->screen_try(clock_of_try(run, own).time(0, 1), formula_.shift, state_, value_);
    return true;
  }

  void judge_step(Run& run, const Progress& found) override {
    const Progress trial =
        this->guarded(found, run.progress[first_].controller,
                      [&](Real* x, Real* y) { corrector_->solvers()->stabilize(x, y, nullptr); });
    const bool is_taken = history_.judge(run.progress[first_], run.control, trial, formula_,
                                         !this->follows_jacobian_);
    this->refresh_jacobian(run, !is_taken);
    if (!is_taken) return;
    std::swap(state_, value_);
    std::rotate(increments_.rbegin(), increments_.rbegin() + 1, increments_.rend());
  }

  int multistep_order() const override { return history_.order(); }
  void get_history(History<Real>& history) override {
    history_.save(history.numbers);
    for (int j = 0; j < history_.count(); ++j) {
      history.values.resize(history.values.size() + member_size_);
      corrector_->store(increments_[j], &history.values[history.values.size() - member_size_]);
      executor_.wait();
    }
  }
  void set_history(const double*& numbers, const Real*& values) override {
    history_ = {};
    BdfHistory loaded;
    loaded.load(std::exchange(numbers, numbers + BdfHistory::saved_numbers));
    for (int j = 0; j < loaded.count(); ++j, values += member_size_)
      corrector_->load(values, true, increments_[j]);
    executor_.wait();
    history_ = loaded;
  }

  JacobianPoint<Real>* jacobian_point() const override {
    return corrector_->solvers() != nullptr ? corrector_->solvers()->jacobian_point() : nullptr;
  }
  std::array<Real*, 3> idle_arrays() const override { return {state_, value_, increments_.back()}; }
  std::string solver_name() const override { return corrector_->name(); }

 private:
  Combination<Real> into(Real* result) const { return {result, size_}; }

  // Steps that differ by rounding alone then share a factorisation.
  static double rounded(double shift) {
    const double spread = shift * 0x1p23;
    return (shift + spread) - spread;
  }

  Extrapolation<Real> extrapolation() const {
    Extrapolation<Real> sums = {state_, value_, increments_.back(), size_};
    for (int j = 0; j < formula_.terms; ++j, ++sums.count) {
      sums.increments[j] = increments_[j];
      sums.to_value[j] = static_cast<Real>(formula_.value[j]);
      sums.to_rate[j] = static_cast<Real>(-formula_.slope[j]);
    }
    return sums;
  }

  Correction<Real> correction() const {
    Correction<Real> step = {state_,
                             value_,
                             increments_.back(),
                             static_cast<Real>(formula_.shift),
                             size_,
                             this->tolerances_,
                             size_ / this->parts_,
                             bounds_,
                             progress_};
    for (int j = 0; j < history_.looked_at(); ++j, ++step.count) {
      step.increments[j] = increments_[j];
      for (int side = 0; side < 2; ++side)
        step.neighbours[side][j] = static_cast<Real>(formula_.neighbours[side][j]);
    }
    return step;
  }

  // An increment over a very short time stands for the slope at the start.
  void seed(const Clock& clock) {
    corrector_->slope(clock.time(0, 0), state_, value_, increments_[0]);
    ++seeds_;
    executor_.combine(
        into(increments_[0]).add(static_cast<Real>(history_.seed(clock.step)), increments_[0]));
  }

  std::unique_ptr<Corrector<Real>> corrector_;
  std::size_t size_ = 0;
  std::shared_ptr<Real> arrays_;
  Real* state_ = nullptr;
  Real* value_ = nullptr;
  std::array<Real*, highest_bdf_order + 1> increments_ = {};  // the latest first
  BdfHistory history_;
  BdfFormula formula_ = {};
  Bounds<Real> bounds_ = {};
  std::int64_t seeds_ = 0;
};

}  // namespace tase::detail
