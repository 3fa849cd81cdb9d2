#include "host/stepping/array_stepper.hpp"

#include <algorithm>

#include "host/base/fail.hpp"
#include "host/methods/record.hpp"
#include "host/stepping/adams_stepper.hpp"
#include "host/stepping/chebyshev_batch.hpp"
#include "host/stepping/executor_stepper.hpp"
#include "host/stepping/exponential_batch.hpp"
#include "host/stepping/multistep_batch.hpp"
#include "host/stepping/stage_batch.hpp"

namespace tase::detail {
namespace {

// The stepper for all but a periodic line: more axes than one, walls, Jacobians, any matrix,
// callbacks. The host drives it, on arrays in grid order that live with an Executor.
template <class Real>
class ArrayStepper final : public ExecutorStepper<Real> {
  using ExecutorStepper<Real>::problem_, ExecutorStepper<Real>::executor_;

 public:
  ArrayStepper(const Problem<Real>& problem, const Options& options,
               std::shared_ptr<Executor<Real>> executor, const SolverKind<Real>& kind)
      : ExecutorStepper<Real>(problem, std::move(executor)),
        adaptive_(options.is_adaptive()),
        rung_stride_(record_of(options.method).family == Family::exponential ? 2
                     : record_of(options.method).family == Family::chebyshev
                         ? 1
                         : kind.rung_stride(problem)) {
    const Family family = record_of(options.method).family;
    const bool has_solves = record_of(options.method).has_solves();
    const double vectors =
        (family == Family::multistep ? MultistepBatch<Real>::work_vectors
                                     : 4 + plan_stages(options, problem.timed).kept) +
        (has_solves                      ? kind.work_vectors(problem, options)
         : family == Family::exponential ? ExponentialBatch<Real>::work_vectors
                                         : ChebyshevBatch<Real>::work_vectors) +
        (needs_guard(problem, options) ? FadeGuard<Real>::work_vectors : 0);
    // On the host each member also has its own plans, tables and tiles, of at least this size. A
    // change of the automatic method holds two sets for a moment.
    constexpr double member_bytes = 25 << 10;
    const double more =
        !executor_->is_host()
            ? 0
            : member_bytes * (abilities_of(problem.matrices.front()).is_chosen ? 2 : 1);
    executor_->require_room(
        static_cast<double>(problem.members) *
            (vectors * static_cast<double>(problem.member_size()) * sizeof(Real) + more),
        concat(problem.has_fields() ? "grid: " : "system: ", problem.grid.points(), " points in ",
               problem.members, " member(s)"));
    progress_ = executor_->template array<Progress>(problem.members);
    if (!executor_->is_host() && !problem.nonlocal() &&
        (has_solves ? kind.batches_members : family == Family::exponential) && !adaptive_)
      batch_members_ = problem.members;
    for (std::size_t first = 0; first < problem.members; first += batch_members_) {
      const BatchSetting<Real> setting = {problem, options,        *executor_,
                                          first,   batch_members_, progress_.get() + first};
      if (family == Family::multistep) {
        batches_.push_back(std::make_unique<MultistepBatch<Real>>(setting, kind));
      } else if (family == Family::exponential) {
        batches_.push_back(std::make_unique<ExponentialBatch<Real>>(setting));
      } else if (family == Family::chebyshev) {
        batches_.push_back(std::make_unique<ChebyshevBatch<Real>>(setting));
      } else {
        batches_.push_back(std::make_unique<StageBatch<Real>>(setting, kind));
      }
    }
  }

  void prepare(const Preparation<Real>& step) override {
    for (const auto& batch : batches_) batch->prepare(step);
  }

  void set_tolerances(const std::vector<Tolerance<Real>>& tolerances) override {
    ExecutorStepper<Real>::set_tolerances(tolerances);
    const std::size_t parts = tolerances.size() / problem_.members;
    for (std::size_t member = 0; member < problem_.members; ++member)
      batches_[member]->set_tolerances(this->tolerances() + member * parts, parts);
  }

  std::string solver_name() const override { return batches_.front()->solver_name(); }

  int rung_stride() const override { return rung_stride_; }

  Anchors<Real> anchors() const override {
    if (!abilities_of(problem_.kind).is_anchored) return {};
    Anchors<Real> anchors = {std::vector<double>(problem_.members),
                             std::vector<Real>(problem_.members * problem_.member_size())};
    for (std::size_t first = 0; first < problem_.members; first += batch_members_) {
      const JacobianPoint<Real>& point = *batches_[first / batch_members_]->jacobian_point();
      std::fill_n(&anchors.times[first], batch_members_, point.anchor_time());
      executor_->copy(&anchors.states[first * problem_.member_size()], point.anchor(),
                      batch_bytes());
    }
    return anchors;
  }

  void set_anchors(const Anchors<Real>& anchors) override {
    for (std::size_t first = 0; first < anchors.times.size(); first += batch_members_) {
      JacobianPoint<Real>& point = *batches_[first / batch_members_]->jacobian_point();
      point.drop_anchor();
      executor_->copy(point.anchor(), &anchors.states[first * problem_.member_size()],
                      batch_bytes());
      point.set_anchor_time(anchors.times[first]);
    }
  }

  int multistep_order(std::size_t member) const override {
    return batches_[member / batch_members_]->multistep_order();
  }

  History<Real> history() const override {
    History<Real> history;
    const Draining draining(*executor_);
    for (const auto& batch : batches_) batch->get_history(history);
    return history;
  }

  void set_history(const History<Real>& history) override {
    if (history.numbers.empty()) return;
    const Draining draining(*executor_);
    const double* numbers = history.numbers.data();
    const Real* values = history.values.data();
    for (const auto& batch : batches_) batch->set_history(numbers, values);
  }

  SparseMatrix system_jacobian(double time, const Real* host_state, double step) const override {
    return batches_.front()->equations().entries(time, host_state, step);
  }

  std::vector<Real> system_slope(double time, const Real* host_state) const override {
    return batches_.front()->equations().probe(time, host_state);
  }

  std::array<Real*, 3> idle_arrays() const override {
    if (!adaptive_ || !executor_->is_host()) return {};
    return batches_.front()->idle_arrays();
  }

  void run(Real* states, Run& run) override {
    static_cast<void>(executor_->holds(states));
    const Draining draining(*executor_);
    executor_->send(progress_.get(), run.progress.data(), progress_bytes());
    for (const auto& batch : batches_) batch->load(states, run);
    executor_->copy(run.progress.data(), progress_.get(), progress_bytes());
    if (!is_good_input(run.progress)) return;
    const auto store = [&] {
      if (!adaptive_) executor_->send(run.progress.data(), progress_.get(), progress_bytes());
      for (const auto& batch : batches_) batch->store(states);
      executor_->wait();
      for (std::size_t i = 0; i < batches_.size(); ++i)
        batches_[i]->count_more(run.progress[i * batch_members_]);
    };
    try {
      if (adaptive_ && !executor_->is_host()) {
        take_steps_in_rounds(run);
      } else if (problem_.has_fields()) {
        executor_->for_members(batches_.size(), [&](std::size_t i) { run_batch(i, run); });
      } else {
        run_batch(0, run);  // callbacks keep the caller's thread and rounding mode
      }
    } catch (...) {
      // Members with fixed steps share one clock, and so cannot be left at different times.
      if (adaptive_ || (batches_.size() == 1 && batches_.front()->is_whole())) deliver(run, store);
      throw;
    }
    deliver(run, store);
  }

 private:
  std::size_t batch_bytes() const { return batch_members_ * problem_.member_size() * sizeof(Real); }
  std::size_t progress_bytes() const { return problem_.members * sizeof(Progress); }

  void run_batch(std::size_t index, Run& run) {
    Batch<Real>& batch = *batches_[index];
    if (!adaptive_) return batch.take_fixed_steps(run.clock);
    Progress& trial = progress_.get()[index];
    for (trial = {}; batch.try_step(run); trial = {}) batch.judge_step(run, trial);
  }

  // Each member tries a step of its own size, and one wait brings back the errors of all.
  void take_steps_in_rounds(Run& run) {
    std::vector<Progress> trials(problem_.members);
    std::vector<std::size_t> tried;
    tried.reserve(problem_.members);
    if (!blank_) blank_ = executor_->upload(trials);
    do {
      tried.clear();
      executor_->send(progress_.get(), blank_.get(), progress_bytes());
      for (std::size_t member = 0; member < problem_.members; ++member) {
        if (batches_[member]->try_step(run)) tried.push_back(member);
      }
      if (!tried.empty()) executor_->copy(trials.data(), progress_.get(), progress_bytes());
      for (const std::size_t member : tried) batches_[member]->judge_step(run, trials[member]);
    } while (!tried.empty());
  }

  bool adaptive_;
  int rung_stride_;
  std::shared_ptr<Progress> progress_;  // one for each member
  std::shared_ptr<Progress> blank_;     // as many, to reset those on a device
  std::size_t batch_members_ = 1;
  std::vector<std::unique_ptr<Batch<Real>>> batches_;
};

}  // namespace

template <class Real>
std::unique_ptr<Stepper<Real>> make_stepper(const Problem<Real>& problem, const Options& options,
                                            const BackEnd<Real>& back_end) {
  if (has_five_point_ring(problem) && record_of(options.method).has_stages_with_solves() &&
      !needs_guard(problem, options))
    return back_end.line_stepper(problem, options);
  const auto executor = back_end.executor(problem.grid, problem.members, options);
  if (record_of(options.method).family == Family::adams)
    return make_adams_stepper(problem, options, executor);
  return std::make_unique<ArrayStepper<Real>>(problem, options, executor,
                                              solvers_for(problem, executor->is_host()));
}

template std::unique_ptr<Stepper<float>> make_stepper(const Problem<float>&, const Options&,
                                                      const BackEnd<float>&);
template std::unique_ptr<Stepper<double>> make_stepper(const Problem<double>&, const Options&,
                                                       const BackEnd<double>&);

}  // namespace tase::detail
