// Shares the members of an ensemble, or the blocks of a large grid, among threads.

#include <atomic>
#include <vector>

#include "host/cpu/cpu_backend.hpp"
#include "host/cpu/member_runner.hpp"
#include "host/methods/plan_stages.hpp"
#include "host/support/memory.hpp"

namespace tase::detail::cpu {
namespace {

template <class Real>
class CpuStepper final : public Stepper<Real> {
 public:
  CpuStepper(const Problem<Real>& problem, const Options& options)
      : problem_(problem),
        kernels_(best_kernels<Real>()),
        layout_(problem.grid.points(), kernels_.width, sizeof(Real), problem.radius) {
    const int threads = thread_limit(options.threads);
    const auto across_members = static_cast<int>(std::min<std::size_t>(problem.members, threads));
    const int across_grid = team_size(layout_, threads);
    // Members need no barriers, so they win a tie.
    team_size_ = across_grid > across_members ? across_grid : 1;
    const int runners = team_size_ > 1 ? 1 : across_members;

    const std::size_t sweeps = 2 * options.method.omega().size();
    const int kept = plan_stages<Real>(options.method, 1, problem.timed).kept;
    const auto points = static_cast<double>(layout_.points);
    const double values =
        static_cast<double>(problem.members) * points +
        runners * ((2 + kept) * points + GridSolver<Real>::values_per_field(layout_, sweeps)) +
        static_cast<double>(problem.matrix_count()) * table_values(layout_, sweeps);
    require_memory(values * problem.fields * sizeof(Real),
                   concat("grid: ", layout_.points, " points in ", problem.members, " member(s)"));

    runners_.reserve(runners);
    for (int i = 0; i < runners; ++i) {
      runners_.emplace_back(problem, kernels_, layout_, sweeps, kept, team_size_);
    }
  }

  void prepare(const Preparation<Real>& step) override {
    tables_.clear();
    tables_ = make_tables(step.cascades, layout_);
    plan_ = step.plan;
  }

  void run(Real* states, const Clock& clock, std::vector<Progress>& progress) override {
    if (!check_input(states, progress) || clock.steps == 0) return;
    const double work = static_cast<double>(problem_.members * problem_.member_size()) *
                        static_cast<double>(clock.steps);
    if (team_size_ > 1) {
      in_team(team_size_, [&](const Team& team) {
        for (std::size_t member = 0; member < problem_.members; ++member) {
          run_member(runners_.front(), team, member, states, clock, progress[member]);
        }
      });
      return;
    }
    std::atomic<std::size_t> next = 0;
    in_team(work < min_parallel_work ? 1 : static_cast<int>(runners_.size()),
            [&](const Team& pool) {
              for (std::size_t member = next++; member < problem_.members; member = next++) {
                run_member(runners_[pool.rank], Team{}, member, states, clock, progress[member]);
              }
            });
  }

 private:
  bool check_input(const Real* states, std::vector<Progress>& progress) const {
    const std::size_t size = problem_.member_size();
    for (std::size_t member = 0; member < problem_.members; ++member) {
      if (progress[member].running == 0) continue;
      const std::size_t index = kernels_.first_outside(states + member * size, size, plan_.bounds);
      if (index == size) continue;
      progress[member].bad_input = index;
      return false;
    }
    return true;
  }

  void run_member(MemberRunner<Real>& runner, const Team& team, std::size_t member, Real* states,
                  const Clock& clock, Progress& progress) const {
    if (progress.running == 0) return;
    const std::size_t matrix = problem_.matrix_count() > 1 ? member : 0;
    const Progress result = runner.run({problem_.model(member), &tables_[matrix * problem_.fields],
                                        plan_, clock, states + member * problem_.member_size()},
                                       team);
    if (team.rank > 0) return;
    progress.steps = result.steps;
    progress.faults = result.faults;
  }

  const Problem<Real>& problem_;
  Kernels<Real> kernels_;
  Layout layout_;
  int team_size_ = 1;
  std::vector<MemberRunner<Real>> runners_;
  std::vector<FieldTables<Real>> tables_;
  StagePlan<Real> plan_ = {};
};

}  // namespace

template <class Real>
std::unique_ptr<Stepper<Real>> make_stepper(const Problem<Real>& problem, const Options& options) {
  return std::make_unique<CpuStepper<Real>>(problem, options);
}

template std::unique_ptr<Stepper<float>> make_stepper(const Problem<float>&, const Options&);
template std::unique_ptr<Stepper<double>> make_stepper(const Problem<double>&, const Options&);

}  // namespace tase::detail::cpu
