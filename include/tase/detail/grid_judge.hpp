#pragma once

// Answers for the grid of a run, for solve(), the program and Python:
//
//   while (judge.next()) run judge.members() with judge.options(), and with judge.witness() in the
//   plan
//
// A given grid has one such run. A chosen one has another whenever the last has missed the
// tolerance.

#include <functional>
#include <memory>

#include "tase/detail/run_loop.hpp"
#include "tase/matrix.hpp"
#include "tase/solve.hpp"

namespace tase::detail {

struct GridTask {
  std::vector<ProblemFile> members;
  Options options;
  std::vector<double> times;  // the stops of the run
  const DeviceBackend* device;
  std::optional<Matrix> matrix = {};  // empty for the method's usual one
  bool watches = true;
  bool in_float = false;
  bool is_state_given = false;  // whether the run starts from other values than the files' own
  std::string resume = {};      // the checkpoint that it goes on from
  std::function<Action(double time)> poll = {};  // may interrupt the judge's own runs
};

class GridJudge {
 public:
  explicit GridJudge(GridTask task);
  GridJudge(const GridJudge&) = delete;
  GridJudge& operator=(const GridJudge&) = delete;
  ~GridJudge();

  // Judges the latest run, and returns whether to make another. It may make runs of its own.
  bool next();
  const std::vector<ProblemFile>& members() const;
  const Options& options() const;
  // Null if nothing is watched.
  RunWitness* witness();
  // Empty if nothing was watched, or a run was interrupted.
  const std::optional<Resolution>& resolution() const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace tase::detail
