#include "tase/detail/grid_judge.hpp"

#include <algorithm>
#include <utility>

#include "host/base/memory.hpp"
#include "host/space/grid_search.hpp"
#include "host/space/grid_watch.hpp"
#include "host/space/trial.hpp"

namespace tase::detail {

struct GridJudge::State {
  GridTask task;
  std::optional<space::GridSearch> search = {};
  std::optional<space::Record> record = {};
  std::optional<Resolution> resolution = {};
  bool has_begun = false;

  bool next() {
    if (std::exchange(has_begun, true)) {
      if (!record || !record->has_ended) return false;
      resolution = search ? search->judge(std::move(*record)) : space::judge_grid(task, *record);
      record.reset();
      if (resolution) return false;
    }
    if (search) search->prepare();
    if (search && (task.watches || task.resume.empty())) {
      record.emplace(search->members().front(), task.members.size(),
                     space::Record::Keeps{search->judged_times()});
    } else if (task.watches) {
      record.emplace(task.members.front(), task.members.size(), space::keeps_of_watch(task));
    }
    return true;
  }
};

GridJudge::GridJudge(GridTask task) : state_(std::make_unique<State>(State{std::move(task)})) {
  const GridTask& own = state_->task;
  if (own.members.empty()) reject("problems: needs at least one");
  if (own.times.empty() || !std::is_sorted(own.times.begin(), own.times.end()) ||
      !(own.times.front() >= own.members.front().start_time()) ||
      !std::ranges::all_of(own.times, [](double time) { return std::isfinite(time); }))
    reject("times: must be finite, ascend from ", own.members.front().start_time(),
           " or later, and not be empty");
  if (own.members.front().has_auto_points())
    library_call("points", [&] { state_->search.emplace(own); });
}

GridJudge::~GridJudge() = default;

bool GridJudge::next() {
  try {
    return library_call("points", [&] { return state_->next(); });
  } catch (const space::Interruption&) {
    return false;
  }
}

const std::vector<ProblemFile>& GridJudge::members() const {
  return state_->search ? state_->search->members() : state_->task.members;
}
const Options& GridJudge::options() const {
  return state_->search ? state_->search->options() : state_->task.options;
}
RunWitness* GridJudge::witness() {
  return state_->record ? &*state_->record : nullptr;
}
const std::optional<Resolution>& GridJudge::resolution() const {
  return state_->resolution;
}

template <class Real>
Solution<Real> solve_files(const std::vector<ProblemFile>& problems,
                           const std::vector<double>& times, const Options& options,
                           const DeviceBackend* device) {
  const GridTask task = {problems,
                         options,
                         times,
                         device,
                         {},
                         options.check != Check::ignore,
                         sizeof(Real) == sizeof(float)};
  return library_call("solve", [&] {
    GridJudge judge(task);
    Solution<Real> solution;
    while (judge.next())
      solution = space::run_files<Real>(task, {judge.members(), judge.options(), times},
                                        judge.witness(), true, nullptr);
    solution.resolution = judge.resolution().value_or(
        Resolution{false, {}, {}, {}, space::points_of(problems.front())});
    return solution;
  });
}

template Solution<float> solve_files(const std::vector<ProblemFile>&, const std::vector<double>&,
                                     const Options&, const DeviceBackend*);
template Solution<double> solve_files(const std::vector<ProblemFile>&, const std::vector<double>&,
                                      const Options&, const DeviceBackend*);

}  // namespace tase::detail
