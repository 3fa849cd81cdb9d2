#pragma once

#include "host/stepping/mode_matrix.hpp"
#include "host/stepping/one_step_batch.hpp"

namespace tase::detail {

// The step of Krogstad's exponential method. Each stage is an evaluation of f and a pair of
// transforms, with ExponentialStage in between. The error estimate needs f at the new state, which
// then serves the next step.
template <class Real>
class ExponentialBatch final : public OneStepBatch<Real> {
  using Base = OneStepBatch<Real>;
  using Start = typename Base::Start;
  using Base::array, Base::executor_, Base::state_, Base::sum_;

 public:
  // In state vectors, with a real symbol.
  static constexpr double work_vectors = 12;

  explicit ExponentialBatch(const BatchSetting<Real>& setting)
      : Base(setting),
        problem_(setting.problem),
        name_(name_of_transforms(setting.problem.grid)),
        matrix_(executor_, setting.problem.grid, setting.problem.fields, setting.members),
        spectrum_size_(this->stride_for(setting.members * setting.problem.fields *
                                        matrix_.space().layout().size())),
        spectra_(executor_.template array<Real>(5 * spectrum_size_)),
        first_rate_(spectra_.get()),
        latest_rate_(first_rate_ + spectrum_size_) {
    this->allocate(this->adaptive_ ? 2 : 1, 0);
  }

  std::string solver_name() const override { return name_; }

 private:
  StagePlan<Real> plan_for(double /*step*/) const override {
    return scale_plan<Real>(*this->unit_plan_, 1);
  }

  void prepare_matrix(const Preparation<Real>& step) override {
    tabulated_step_ = 0;
    matrix_.set(problem_, step.matrices, this->first_, false);
    const std::size_t stride = this->stride_for(matrix_.table_values());
    if (tables_ && stride == table_stride_) return;
    tables_.reset();
    tables_ = executor_.template array<Real>(phi_tables * stride);
    table_stride_ = stride;
  }

  void count_more(Progress& progress) override {
    progress.more_evaluations += std::exchange(more_evaluations_, 0);
  }

  bool is_repeatable() const override { return true; }
  // The guard's defect is that of the implicit Euler method.
  void filter(double step, const Real* x, Real* result) override {
    const double omega = 1;
    matrix_.stabilize(&omega, 1, step, x, result);
  }

  bool get_ready(double step) override {
    if (step == tabulated_step_) return false;
    TabulatePhi<Real> call = {matrix_.shape(), matrix_.symbols(), {}, static_cast<Real>(step)};
    for (int i = 0; i < phi_tables; ++i) call.tables[i] = tables_.get() + i * table_stride_;
    tabulated_step_ = 0;
    matrix_.space().run(call);
    tabulated_step_ = step;
    return true;
  }

  bool take_step(const Clock& clock, std::int64_t step, Start start,
                 Combination<Real>& /*rest*/) override {
    ModeSpace<Real>& space = matrix_.space();
    if (start == Start::fresh) {
      this->equations_->slope(this->time_of(clock, step, 0), state_, array(0));
      space.forward(array(0), first_rate_);
      if (this->adaptive_) ++more_evaluations_;
    } else if (start == Start::after_step) {
      std::swap(first_rate_, latest_rate_);
    }

    Real* move = spectra_.get() + 2 * spectrum_size_;
    ExponentialStage<Real> call = {
        matrix_.shape(),       matrix_.symbols(),        {}, 0, first_rate_, latest_rate_, move,
        move + spectrum_size_, move + 2 * spectrum_size_};
    for (int i = 0; i < phi_tables; ++i) call.tables[i] = tables_.get() + i * table_stride_;
    // Where the model's kernel can add the state itself, `sum_` gets only the move of a stage.
    const Real* base = this->equations_->most_terms() > 1 ? nullptr : state_;
    space.take_first_stage(call, base, sum_);
    for (call.stage = 1; call.stage < (this->adaptive_ ? 5 : 4); ++call.stage) {
      const bool is_estimate = call.stage == call.estimate;
      Combination<Real> value = {nullptr, this->size_};
      if (base == nullptr && !is_estimate) value.add(1, state_);
      this->equations_->slope_at_sum(this->time_of(clock, step, std::min(call.stage, 3)),
                                     value.add(1, sum_), {}, array(0));
      if (is_estimate && this->guard_)
        executor_.combine(
            Combination<Real>{this->guard_->defect(), this->size_}.add(1, state_).add(-1, sum_).add(
                static_cast<Real>(clock.step), array(0)));
      space.take_stage(call, array(0), latest_rate_,
                       is_estimate       ? nullptr
                       : call.stage == 3 ? state_
                                         : base,
                       is_estimate ? this->kept(0) : sum_);
    }
    return false;
  }

  const Problem<Real>& problem_;
  std::string name_;
  ModeMatrix<Real> matrix_;
  std::size_t spectrum_size_;
  std::shared_ptr<Real> spectra_;
  Real* first_rate_;  // these two take turns
  Real* latest_rate_;
  std::shared_ptr<Real> tables_;
  std::size_t table_stride_ = 0;
  double tabulated_step_ = 0;
  std::int64_t more_evaluations_ = 0;
};

}  // namespace tase::detail
