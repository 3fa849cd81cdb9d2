#include "host/space/trial.hpp"

#include <algorithm>

#include "host/base/memory.hpp"

namespace tase::detail::space {
namespace {

template <class Real>
class FileSolver : public IntegratorBase<Real> {
 public:
  FileSolver(const TrialPlan& plan, const DeviceBackend* device)
      : IntegratorBase<Real>(plan.members, plan.matrix ? &*plan.matrix : nullptr,
                             plan.matrix ? 1 : default_matrix, device, plan.options) {}
};

}  // namespace

template <class Real>
Solution<Real> run_files(const GridTask& task, const TrialPlan& plan, RunWitness* witness,
                         bool keeps_states, std::string* failure) {
  FileSolver<Real> solver(plan, task.device);
  Solution<Real> solution = {plan.members, {}, {}, {}, {}};
  std::vector<Real> states;
  for (const ProblemFile& member : plan.members) {
    const std::vector<double> own =
        plan.start != nullptr ? plan.start->state : member.initial_state();
    states.insert(states.end(), own.begin(), own.end());
  }
  if (plan.start != nullptr) solver.reset(plan.start->time);
  RunPlan run = {plan.times};
  if (keeps_states) {
    require_memory(
        static_cast<double>(states.size() * sizeof(Real)) * static_cast<double>(plan.times.size()),
        "times: their states");
    solution.states.reserve(states.size() * plan.times.size());
    run.at_stop = [&](std::size_t /*index*/) {
      solution.states.insert(solution.states.end(), states.begin(), states.end());
    };
  }
  run.poll = task.poll;
  run.witness = witness;
  const RunEnd end = RunLoop<Real>::run(solver, states, run);
  if (end.is_interrupted) throw Interruption();
  solution.outcomes = end.outcomes;
  solution.statistics = solver.statistics();
  for (std::size_t i = 0; i < end.outcomes.size() && failure != nullptr && failure->empty(); ++i) {
    if (end.outcomes[i].status != Status::ok) *failure = solver.explain_failure(states, i);
  }
  return solution;
}

template Solution<float> run_files(const GridTask&, const TrialPlan&, RunWitness*, bool,
                                   std::string*);
template Solution<double> run_files(const GridTask&, const TrialPlan&, RunWitness*, bool,
                                    std::string*);

Record run_trial(const GridTask& task, const TrialPlan& plan, std::string* failure) {
  Record record(plan.members.front(), plan.members.size(), {plan.times});
  TrialPlan unchecked = plan;
  unchecked.options.check = Check::ignore;
  run_files<double>(task, unchecked, &record, false, failure);
  return record;
}

std::vector<double> times_to_compare(double begin, double end) {
  std::vector<double> times;
  for (const double share : {1.0 / 256, 1.0 / 64, 1.0 / 16, 0.125, 0.25, 0.375, 0.5, 0.75})
    times.push_back(begin + share * (end - begin));
  times.push_back(end);
  return times;
}

}  // namespace tase::detail::space
