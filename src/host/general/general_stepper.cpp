#include "host/general/general_stepper.hpp"

#include <algorithm>
#include <atomic>
#include <exception>

#include "host/cpu/cpu_backend.hpp"
#include "host/cpu/team.hpp"
#include "host/general/shifted_solvers.hpp"
#include "host/methods/plan_stages.hpp"
#include "host/support/memory.hpp"

namespace tase::detail {
namespace {

// Members that step together: all of an ensemble where the device can batch them, and else one.
template <class Real>
class Batch {
 public:
  Batch(const Problem<Real>& problem, const Method& method, Executor<Real>& executor,
        std::size_t first, std::size_t members)
      : executor_(executor),
        first_(first),
        members_(members),
        member_size_(problem.member_size()),
        size_(members * member_size_),
        solves_(method.omega().size()),
        equations_(make_equations(problem, executor, first, members)),
        solvers_(problem, method, executor, *equations_, members),
        progress_(executor.template array<Progress>(members)) {
    for (int i = 0; i < fixed_arrays + plan_stages<Real>(method, 1, problem.timed).kept; ++i)
      arrays_.push_back(executor.template array<Real>(size_));
  }

  void prepare(const Preparation<Real>& step) {
    plan_ = step.plan;
    solvers_.prepare(step.matrices[step.matrices.size() > 1 ? first_ : 0], step.step,
                     step.new_state);
  }

  // Returns whether the input is good.
  bool load(const Real* states, std::vector<Progress>& progress) {
    executor_.copy(array(state), states + first_ * member_size_, size_ * sizeof(Real));
    executor_.copy(progress_.get(), &progress[first_], members_ * sizeof(Progress));
    executor_.check_input(guarded());
    fetch(progress);
    return std::all_of(&progress[first_], &progress[first_] + members_, [](const Progress& member) {
      return member.bad_input == Progress::all_good;
    });
  }

  // A device is not asked whether its members still run, since that would make the host wait.
  void run(const Clock& clock) {
    for (std::int64_t step = 0;
         step < clock.steps && (!executor_.is_host() || progress_->running != 0); ++step)
      take_step(clock, step);
  }

  void store(Real* states, std::vector<Progress>& progress) {
    fetch(progress);
    executor_.copy(states + first_ * member_size_, array(state), size_ * sizeof(Real));
  }

  Equations<Real>& equations() const { return *equations_; }
  std::string solver_name() const { return solvers_.name(); }

 private:
  enum { state, sum, stage_value, rate, correction, latest, fixed_arrays };

  Real* array(int index) const { return arrays_[index].get(); }
  Real* kept(int index) const { return array(fixed_arrays + index); }
  Combination<Real> into(Real* result) const { return {result, size_}; }
  Guarded<Real> guarded() const {
    return {array(state), array(sum), progress_.get(), plan_.bounds, members_, member_size_};
  }
  void fetch(std::vector<Progress>& progress) {
    executor_.copy(&progress[first_], progress_.get(), members_ * sizeof(Progress));
  }

  void take_step(const Clock& clock, std::int64_t step) {
    solvers_.update(clock.time(step, 0), array(state), progress_.get());
    for (int index = 0; index < plan_.count; ++index) {
      const Stage<Real>& stage = plan_.stages[index];
      Real* slope = stage.keep_as >= 0 ? kept(stage.keep_as) : array(latest);
      Real* f = solves_ == 1 ? slope : array(rate);
      const double time = clock.time(step, stage.node);
      equations_->slope(time, array(index == 0 ? state : stage_value), f);
      if (index == 0 && plan_.keeps_time_slope)
        equations_->time_slope(time, clock.step, array(state), f, kept(0));

      if (f != slope || stage.fed > 0) {
        Combination<Real> fed = into(slope).add(1, f);
        for (int j = 0; j < stage.fed; ++j) fed.add(stage.feed[j], kept(j));
        executor_.combine(fed);
      }
      solvers_.solve(0, slope);
      for (std::size_t j = 1; j < solves_; ++j) {
        executor_.combine(into(array(correction)).add(1, f).add(-1, slope));
        solvers_.solve(j, array(correction));
        executor_.combine(into(slope).add(1, slope).add(1, array(correction)));
      }

      executor_.combine(
          into(array(sum)).add(1, array(index == 0 ? state : sum)).add(stage.weight, slope));
      if (index + 1 == plan_.count) break;
      Combination<Real> next = into(array(stage_value)).add(1, array(state)).add(stage.next, slope);
      for (int j = 0; j < stage.kept_before; ++j) next.add(stage.earlier[j], kept(j));
      executor_.combine(next);
    }
    executor_.commit(guarded());
  }

  Executor<Real>& executor_;
  std::size_t first_;
  std::size_t members_;
  std::size_t member_size_;
  std::size_t size_;
  std::size_t solves_;
  std::unique_ptr<Equations<Real>> equations_;
  ShiftedSolvers<Real> solvers_;
  std::shared_ptr<Progress> progress_;
  std::vector<std::shared_ptr<Real>> arrays_;
  StagePlan<Real> plan_ = {};
};

template <class Real>
class GeneralStepper final : public Stepper<Real> {
 public:
  GeneralStepper(const Problem<Real>& problem, const Options& options, Backend backend)
      : problem_(problem) {
    const bool banded = problem.models && follows_jacobian(problem.matrices.front());
    if (backend == Backend::cuda) {
      problem.device->create(executor_, options);
    } else {
      executor_ = make_host_executor<Real>();
      const double band = banded ? half_band(problem) : 2;
      const double vectors =
          7 + plan_stages<Real>(options.method, 1, problem.timed).kept + 2 * band + 1 +
          static_cast<double>(options.method.omega().size()) * (problem.models ? 4 * band + 3 : 0);
      require_memory(vectors * static_cast<double>(problem.members) * problem.fields *
                         static_cast<double>(problem.grid.points()) * sizeof(Real),
                     concat(problem.models ? "grid: " : "system: ", problem.grid.points(),
                            " points in ", problem.members, " member(s)"));
      threads_ = static_cast<int>(
          std::min<std::size_t>(problem.members, cpu::thread_limit(options.threads)));
    }
    const bool together = backend == Backend::cuda && banded;
    for (std::size_t first = 0; first < (together ? 1 : problem.members); ++first) {
      batches_.push_back(std::make_unique<Batch<Real>>(problem, options.method, *executor_, first,
                                                       together ? problem.members : 1));
    }
  }

  void prepare(const Preparation<Real>& step) override {
    for (const auto& batch : batches_) batch->prepare(step);
  }

  std::string solver_name() const override { return batches_.front()->solver_name(); }

  SparseMatrix system_jacobian(double time, const Real* host_state) const override {
    return batches_.front()->equations().entries(time, host_state);
  }

  const Real* on_host(const Real* states, std::vector<Real>& buffer) const override {
    if (!executor_->holds(states)) return states;
    buffer = executor_->download(states, problem_.members * problem_.member_size());
    return buffer.data();
  }

  void run(Real* states, const Clock& clock, std::vector<Progress>& progress) override {
    static_cast<void>(executor_->holds(states));
    for (const auto& batch : batches_) {
      if (!batch->load(states, progress)) return;
    }
    if (problem_.models && executor_->is_host()) {
      run_on_threads(clock);
    } else {
      for (const auto& batch : batches_)
        batch->run(clock);  // callbacks keep the caller's thread and rounding mode
    }
    for (const auto& batch : batches_) batch->store(states, progress);
  }

 private:
  void run_on_threads(const Clock& clock) {
    std::atomic<std::size_t> next = 0;
    std::vector<std::exception_ptr> failures(threads_);
    cpu::in_team(threads_, [&](const cpu::Team& pool) {
      try {
        for (std::size_t i = next++; i < batches_.size(); i = next++) batches_[i]->run(clock);
      } catch (...) {
        failures[pool.rank] = std::current_exception();
      }
    });
    for (const std::exception_ptr& failure : failures) {
      if (failure) std::rethrow_exception(failure);
    }
  }

  const Problem<Real>& problem_;
  std::shared_ptr<Executor<Real>> executor_;
  std::vector<std::unique_ptr<Batch<Real>>> batches_;
  int threads_ = 1;
};

}  // namespace

template <class Real>
std::unique_ptr<Stepper<Real>> make_general_stepper(const Problem<Real>& problem,
                                                    const Options& options, Backend backend) {
  return std::make_unique<GeneralStepper<Real>>(problem, options, backend);
}

template std::unique_ptr<Stepper<float>> make_general_stepper(const Problem<float>&, const Options&,
                                                              Backend);
template std::unique_ptr<Stepper<double>> make_general_stepper(const Problem<double>&,
                                                               const Options&, Backend);

}  // namespace tase::detail
