#pragma once

// Whole runs of a problem file that answer for the error in space. docs/accuracy.md says what they
// promise.

#include <cstddef>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "tase/detail/build.hpp"
#include "tase/observers.hpp"
#include "tase/outcome.hpp"
#include "tase/problem_file.hpp"

namespace tase {

/// What is known of a run's distance from the solution of the PDE.
struct Resolution {
  /// Whether the grid's error is about 1 % or more, or the initial state jumps across a seam.
  bool is_coarse = false;
  /// An estimate of the relative error in the 2-norm, of the worst field and member. It is empty
  /// unless two runs were compared.
  std::optional<double> error = {};
  /// Whether the whole error is within twice `rtol`. It is empty unless the points were "auto".
  std::optional<bool> meets_tolerance = {};
  /// For a chaotic problem: runs part after this time, and were compared only until then.
  std::optional<double> compared_until = {};
  std::vector<std::size_t> points = {};            ///< Along each axis.
  std::vector<std::size_t> suggested_points = {};  ///< Empty unless the grid is coarse.
  std::size_t member = 0;                          ///< The worst one of a sweep.
  /// What the user should hear; empty if all is well.
  std::string message = {};

  bool needs_warning() const { return is_coarse || meets_tolerance == false; }
};

template <class Real = double>
struct Solution {
  std::vector<ProblemFile> problems;  ///< On the grid that was used.
  /// Laid out as [time][member][field][point]. A member that has failed keeps its last good state.
  std::vector<Real> states;
  std::vector<Outcome> outcomes;
  Statistics statistics;  ///< Of the run that gave the states.
  Resolution resolution;
};

/// One grid of a convergence study.
struct ConvergenceLevel {
  std::vector<std::size_t> points;
  /// In the relative 2-norm, of the worst field: from the exact solution, or else from the run with
  /// twice the points.
  double error;
  std::optional<double> order;  ///< As observed between the level before and this one.
};

struct Study {
  double end_time;
  /// The number of grids, each with twice the points of the one before. 0 takes 4 on a line, 3 on a
  /// plane and 2 in a box.
  int levels = 0;
  /// Expressions in position and t, for some fields. Only those fields then count.
  std::map<std::string, std::string> exact = {};
  /// Called about ten times a second. It may end the study, which then returns the levels so far.
  std::function<Action(double time)> poll = {};
};

namespace detail {
template <class Real>
Solution<Real> solve_files(const std::vector<ProblemFile>& problems,
                           const std::vector<double>& times, const Options& options,
                           const DeviceBackend* device);
std::vector<ConvergenceLevel> study_file(const ProblemFile& problem, const Study& study,
                                         const Options& options, const DeviceBackend* device);
}  // namespace detail

/// Solves a problem, or the members of a sweep, and keeps the states at the ascending `times`. It
/// chooses the grid where the points are "auto". Otherwise it watches the grid, unless
/// Options::check is Check::ignore. A member that fails does not throw. One that meets the
/// problem's `stop` ends with Status::event.
template <class Real = double, detail::Build Kind = detail::this_build>
Solution<Real> solve(const std::vector<ProblemFile>& problems, const std::vector<double>& times,
                     const Options& options) {
  return detail::solve_files<Real>(problems, times, options, detail::device_backend<Kind>());
}

/// Solves a problem on finer and finer grids, from its own. The error in time should be far below
/// that in space, so give a tight tolerance.
template <detail::Build Kind = detail::this_build>
std::vector<ConvergenceLevel> converge(const ProblemFile& problem, const Study& study,
                                       const Options& options) {
  return detail::study_file(problem, study, options, detail::device_backend<Kind>());
}

}  // namespace tase
