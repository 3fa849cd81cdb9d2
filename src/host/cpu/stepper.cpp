// Shares the members of an ensemble, or the blocks of a large grid, among threads.

#include <atomic>
#include <exception>
#include <utility>
#include <vector>

#include "host/base/memory.hpp"
#include "host/base/recent.hpp"
#include "host/cpu/cpu_backend.hpp"
#include "host/cpu/member_runner.hpp"
#include "host/linear/factorize.hpp"
#include "host/methods/plan_stages.hpp"

namespace tase::detail::cpu {
namespace {

template <class Real>
class CpuStepper final : public Stepper<Real> {
 public:
  CpuStepper(const Problem<Real>& problem, const Options& options)
      : problem_(problem),
        omega_(options.method.omega()),
        adaptive_(options.is_adaptive()),
        kernels_(best_kernels<Real>()),
        layout_(problem.grid.points(), kernels_.width, sizeof(Real),
                problem.model()->shape.radius) {
    const int threads = thread_limit(options.threads);
    const auto across_members = static_cast<int>(std::min<std::size_t>(problem.members, threads));
    const int across_grid = team_size(layout_, threads);
    // Members need no barriers, so they win a tie.
    team_size_ = across_grid > across_members ? across_grid : 1;
    const int runners = team_size_ > 1 ? 1 : across_members;

    const std::size_t sweeps = 2 * options.method.omega().size();
    const int kept = plan_stages(options, problem.timed).kept;
    const auto points = static_cast<double>(layout_.points);
    const double values =
        static_cast<double>(problem.members) * points +
        runners * ((2 + kept) * points + GridSolver<Real>::values_per_field(layout_, sweeps)) +
        static_cast<double>(problem.matrix_count()) * table_values(layout_, sweeps);
    require_memory(values * problem.fields * sizeof(Real),
                   concat("grid: ", layout_.points, " points in ", problem.members, " member(s)"));

    workers_.reserve(runners);
    for (int i = 0; i < runners; ++i)
      workers_.push_back({{problem, kernels_, layout_, sweeps, kept, team_size_}});
  }

  void prepare(const Preparation<Real>& step) override {
    unit_plan_ = &step.unit_plan;
    matrices_ = &step.matrices;
    fixed_.tables.clear();
    fixed_ = {scale_plan<Real>(step.unit_plan, step.step), make_tables(step.cascades, layout_)};
    for (Worker& worker : workers_) worker.recent.clear();
  }

  void set_tolerances(const std::vector<Tolerance<Real>>& tolerances) override {
    tolerances_ = tolerances.data();
  }

  void run(Real* states, Run& run) override {
    if (!check_input(states, run.progress) || run.clock.steps == 0) return;
    const double work = static_cast<double>(problem_.members * problem_.member_size()) *
                        static_cast<double>(run.clock.steps);
    if (team_size_ > 1) {
      in_team(team_size_, [&](const Team& team) {
        for (std::size_t member = 0; member < problem_.members; ++member)
          run_member(workers_.front(), team, member, states, run);
      });
    } else {
      std::atomic<std::size_t> next = 0;
      in_team(work < min_parallel_work ? 1 : static_cast<int>(workers_.size()),
              [&](const Team& pool) {
                for (std::size_t member = next++; member < problem_.members; member = next++)
                  run_member(workers_[pool.rank], Team{}, member, states, run);
              });
    }
    run.stored = true;
    std::exception_ptr failure;
    for (Worker& worker : workers_) {
      if (worker.failure) failure = std::exchange(worker.failure, nullptr);
    }
    if (failure) std::rethrow_exception(failure);
  }

 private:
  using Buffers = typename MemberRunner<Real>::Buffers;

  // What one step size needs.
  struct StepTables {
    StagePlan<Real> plan;
    std::vector<FieldTables<Real>> tables;  // empty if I - w k A is singular
  };

  struct Worker {
    MemberRunner<Real> runner;
    Recent<StepTables> recent = Recent<StepTables>(recent_step_sizes);
    const StepTables* sized = nullptr;  // null after a failure
    std::exception_ptr failure = nullptr;
  };

  bool check_input(const Real* states, std::vector<Progress>& progress) const {
    const std::size_t size = problem_.member_size();
    for (std::size_t member = 0; member < problem_.members; ++member) {
      if (progress[member].running == 0) continue;
      const std::size_t index =
          kernels_.first_outside(states + member * size, size, fixed_.plan.bounds);
      if (index == size) continue;
      progress[member].bad_input = index;
      return false;
    }
    return true;
  }

  void run_member(Worker& worker, const Team& team, std::size_t member, Real* states,
                  Run& run) const {
    Progress progress = run.progress[member];  // each thread follows its own copy
    if (progress.running == 0) return;
    Real* state = states + member * problem_.member_size();
    Buffers buffers = worker.runner.load(state, team);
    if (adaptive_) {
      take_adaptive_steps(worker, team, member, run, buffers, progress);
    } else {
      take_fixed_steps(worker.runner, team, member, run.clock, buffers, progress);
    }
    worker.runner.store(buffers, state, team);
    team.wait();
    if (team.rank == 0) run.progress[member] = progress;
  }

  void take_fixed_steps(MemberRunner<Real>& runner, const Team& team, std::size_t member,
                        const Clock& clock, Buffers& buffers, Progress& progress) const {
    const std::size_t matrix = problem_.matrix_count() > 1 ? member : 0;
    const MemberJob<Real> job = {problem_.model()->member(member),
                                 &fixed_.tables[matrix * problem_.fields], fixed_.plan, clock};
    runner.begin(job, team, buffers);
    while (progress.running != 0 && progress.steps < clock.steps) {
      progress.faults = runner.take_step(job, team, buffers, progress.steps);
      progress.end_step();
      if (progress.running != 0) buffers.take_sum();
    }
  }

  void take_adaptive_steps(Worker& worker, const Team& team, std::size_t member, const Run& run,
                           Buffers& buffers, Progress& progress) const {
    if (team.rank == 0 && problem_.members > 1) worker.recent.clear();
    double sized_for = 0;
    control_steps(
        run, progress,
        [&](const Clock& clock) {
          if (clock.step != std::exchange(sized_for, clock.step)) {
            team.wait();
            if (team.rank == 0) resize(worker, member, clock.step, progress);
            team.wait();
          }
          if (worker.sized == nullptr) return false;
          const MemberJob<Real> job = {problem_.model()->member(member),
                                       worker.sized->tables.data(), worker.sized->plan, clock};
          if (worker.sized->tables.empty()) {
            progress.faults = fault_bad_pivot;
            return true;
          }
          worker.runner.begin(job, team, buffers);
          progress.faults = worker.runner.take_step(job, team, buffers, 0);
          progress.error =
              worker.runner.error(job.plan, tolerances_ + member * problem_.fields, team, buffers);
          return true;
        },
        [&] { buffers.take_sum(); });
  }

  // It runs among other threads, so it must not throw.
  void resize(Worker& worker, std::size_t member, double step, Progress& progress) const {
    try {
      worker.sized = &worker.recent.get(step, [&] {
        ++progress.factorizations;
        return StepTables{scale_plan<Real>(*unit_plan_, step),
                          make_tables(try_to_factorize<Real>(problem_.of_member(*matrices_, member),
                                                             omega_, step),
                                      layout_)};
      });
    } catch (...) {
      worker.sized = nullptr;
      worker.failure = std::current_exception();
    }
  }

  const Problem<Real>& problem_;
  std::vector<double> omega_;
  bool adaptive_;
  Kernels<Real> kernels_;
  Layout layout_;
  int team_size_ = 1;
  std::vector<Worker> workers_;
  StepTables fixed_ = {};
  const StagePlan<double>* unit_plan_ = nullptr;
  const std::vector<Matrix>* matrices_ = nullptr;
  const Tolerance<Real>* tolerances_ = nullptr;
};

}  // namespace

template <class Real>
std::unique_ptr<Stepper<Real>> make_stepper(const Problem<Real>& problem, const Options& options) {
  return std::make_unique<CpuStepper<Real>>(problem, options);
}

template std::unique_ptr<Stepper<float>> make_stepper(const Problem<float>&, const Options&);
template std::unique_ptr<Stepper<double>> make_stepper(const Problem<double>&, const Options&);

}  // namespace tase::detail::cpu
