#include "host/stepping/array_stepper.hpp"

#include <algorithm>

#include "host/base/fail.hpp"
#include "host/methods/record.hpp"
#include "host/stepping/adams_stepper.hpp"
#include "host/stepping/chebyshev_batch.hpp"
#include "host/stepping/executor_stepper.hpp"
#include "host/stepping/exponential_batch.hpp"
#include "host/stepping/multistep_batch.hpp"
#include "host/stepping/short_line.hpp"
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
    // On a device, members that step apart share their transforms through up to 8 more vectors.
    const bool is_one_batch = !executor_->is_host() && !problem.nonlocal() && !adaptive_ &&
                              (has_solves ? kind.batches_members : family == Family::exponential);
    const double more =
        executor_->is_host()
            ? member_bytes * (abilities_of(problem.matrices.front()).is_chosen ? 2 : 1)
        : is_one_batch || problem.members == 1
            ? 0
            : 8.0 * static_cast<double>(problem.member_size() * sizeof(Real));
    executor_->require_room(
        static_cast<double>(problem.members) *
            (vectors * static_cast<double>(problem.member_size()) * sizeof(Real) + more),
        concat(problem.has_fields() ? "grid: " : "system: ", problem.grid.points(), " points in ",
               problem.members, " member(s)"));
    progress_ = executor_->template array<Progress>(problem.members);
    if (adaptive_ && !executor_->is_host()) {
      blank_ = executor_->upload(std::vector<Progress>(1));
      trials_ = std::static_pointer_cast<Progress>(
          executor_->allocate_on_host(problem.members * sizeof(Progress)));
    }
    if (is_one_batch) batch_members_ = problem.members;
    batches_.resize(problem.members / batch_members_);
    for_places([&](std::size_t index) {
      const std::size_t first = index * batch_members_;
      batches_[index] = make_batch(
          {problem, options, *executor_, first, batch_members_, progress_.get() + first}, kind);
    });
  }

  void prepare(const Preparation<Real>& step) override {
    for_batches([&](Batch<Real>& batch, std::size_t /*first*/) { batch.prepare(step); });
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
    const std::size_t bytes = batch_members_ * sizeof(Progress);
    for_batches([&](Batch<Real>& batch, std::size_t first) {
      executor_->send(progress_.get() + first, &run.progress[first], bytes);
      batch.load(states, run);
      executor_->copy(&run.progress[first], progress_.get() + first, bytes);
    });
    if (!is_good_input(run.progress)) return;
    const Draining draining(*executor_);
    const auto store = [&] {
      for_batches([&](Batch<Real>& batch, std::size_t first) {
        if (!adaptive_) executor_->send(&run.progress[first], progress_.get() + first, bytes);
        batch.store(states);
        executor_->wait();
      });
      for (std::size_t i = 0; i < batches_.size(); ++i)
        batches_[i]->count_more(run.progress[i * batch_members_]);
    };
    try {
      if (problem_.has_fields()) {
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

  static std::unique_ptr<Batch<Real>> make_batch(const BatchSetting<Real>& setting,
                                                 const SolverKind<Real>& kind) {
    const Family family = record_of(setting.options.method).family;
    if (family == Family::multistep) return std::make_unique<MultistepBatch<Real>>(setting, kind);
    if (family == Family::exponential) return std::make_unique<ExponentialBatch<Real>>(setting);
    if (family == Family::chebyshev) return std::make_unique<ChebyshevBatch<Real>>(setting);
    return std::make_unique<StageBatch<Real>>(setting, kind);
  }

  // These two are for brief work, which a device does for all batches at once.
  template <class Work>
  void for_places(const Work& work) {
    if (!executor_->is_host()) return executor_->for_members(batches_.size(), work);
    for (std::size_t i = 0; i < batches_.size(); ++i) work(i);
  }
  // It calls work(batch, its first member).
  template <class Work>
  void for_batches(const Work& work) {
    for_places([&](std::size_t i) {
      const Draining draining(*executor_);
      work(*batches_[i], i * batch_members_);
    });
  }

  void run_batch(std::size_t index, Run& run) {
    Batch<Real>& batch = *batches_[index];
    if (!adaptive_) return batch.take_fixed_steps(run.clock);
    Progress* const record = progress_.get() + index;
    if (executor_->is_host()) {
      for (*record = {}; batch.try_step(run); *record = {}) batch.judge_step(run, *record);
      return;
    }
    Progress* const trial = trials_.get() + index;
    while (true) {
      executor_->send(record, blank_.get(), sizeof *record);
      if (!batch.try_step(run)) return;
      executor_->copy(trial, record, sizeof *record);
      batch.judge_step(run, *trial);
    }
  }

  bool adaptive_;
  int rung_stride_;
  std::shared_ptr<Progress> progress_;  // one for each member
  // For adaptive steps on a device: one record that resets the others, and their copies on the
  // host.
  std::shared_ptr<Progress> blank_;
  std::shared_ptr<Progress> trials_;
  std::size_t batch_members_ = 1;
  std::vector<std::unique_ptr<Batch<Real>>> batches_;
};

// Such a kernel couples two fields at most.
template <class Real>
bool suits_one_block(const Problem<Real>& problem, const Options& options) {
  const Family family = record_of(options.method).family;
  const bool stays_uncoupled = family == Family::multistep && problem.model() &&
                               abilities_of(problem.kind).has_stencils &&
                               problem.fields <= max_coupled;
  return (family == Family::multistep || family == Family::exponential) && is_short_ring(problem) &&
         (problem.fields <= 2 || stays_uncoupled) && has_diagonal_matrices(problem);
}

}  // namespace

template <class Real>
std::unique_ptr<Stepper<Real>> make_stepper(const Problem<Real>& problem, const Options& options,
                                            const BackEnd<Real>& back_end) {
  if (has_five_point_ring(problem) && record_of(options.method).has_stages_with_solves() &&
      !needs_guard(problem, options))
    return back_end.line_stepper(problem, options);
  if (suits_one_block(problem, options)) {
    if (auto stepper = back_end.block_stepper(problem, options)) return stepper;
  }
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
