#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <vector>

#include "plot/space_time_plot.hpp"
#include "setup.hpp"
#include "tase/solve.hpp"

namespace app {

inline bool has_failed(const tase::Outcome& outcome) {
  return outcome.status != tase::Status::ok && outcome.status != tase::Status::event;
}

// What to keep besides the final state.
struct Recording {
  std::optional<double> save_every;
  std::string frames;    // the file that those go to
  bool picture = false;  // over time: of a line, or moving
  std::optional<std::string> checkpoint;
  double checkpoint_seconds = 60;
  std::optional<std::string> resume;
  // Hears the stability check before the first step. If empty, there is no check.
  std::function<void(const std::vector<tase::StepCheck>&)> on_check;
  bool watches_grid = false;
  // Called once all is set up.
  std::function<void()> on_start = [] {};
};

template <class Real>
struct Simulation {
  std::vector<Real> states;  // the final ones
  std::vector<double> times;
  History history;  // of the first member
  std::vector<tase::Outcome> outcomes;
  std::string failure;  // why the first member that failed did so
  tase::Statistics statistics;
  tase::Backend backend;
  std::string backend_reason;
  std::int64_t steps;  // fixed: on the time grid; adaptive: summed over members
  double step;
  double seconds;
  std::optional<double> compile_seconds;
  std::string method;  // the last in use
  tase::Matrix::Kind matrix;
  std::vector<tase::StepCheck> checks;
  double analysis_seconds;
  bool interrupted;
  double time;               // that it has reached
  std::vector<int> devices;  // of each rank, if there are several; -1 for the CPU
  std::optional<tase::Resolution> resolution;
  double resolution_seconds;  // of all other runs
};

// Where the grid is to be chosen, the setup ends up on it.
template <class Real>
Simulation<Real> simulate(Setup& setup, const Recording& recording);

}  // namespace app
