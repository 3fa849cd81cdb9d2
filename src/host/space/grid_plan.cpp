// What the search for a grid makes of the errors that it has found: the next level, or its report.

#include <algorithm>
#include <cmath>
#include <iomanip>

#include "host/base/memory.hpp"
#include "host/space/grid_search.hpp"
#include "host/space/grid_watch.hpp"

namespace tase::detail::space {
namespace {

constexpr std::size_t most_judged_times = 8;

// The limits of the search. Work is unknowns times steps, of one member.
constexpr double most_points[] = {1 << 16, 1 << 20, 1 << 21};
constexpr double most_work = 5e9;
constexpr double most_work_if_not_smooth = 2e7;
constexpr double vectors_of_run = 64;
constexpr double tightest_float_rtol = 1e-6;

}  // namespace

std::vector<double> GridSearch::some_of(std::vector<double> times, double begin) {
  times.erase(std::unique(times.begin(), times.end()), times.end());
  if (times.size() > 1 && times.front() <= begin) times.erase(times.begin());
  if (times.size() <= most_judged_times) return times;
  std::vector<double> some(most_judged_times);
  for (std::size_t i = 0; i < some.size(); ++i)
    some[i] = times[i * (times.size() - 1) / (some.size() - 1)];
  return some;
}

// It returns false if it had to lower the level.
bool GridSearch::keep_within_limits(Level& level) {
  const double fields = static_cast<double>(members_.front().fields().size());
  const bool is_smooth =
      *std::min_element(model_.orders.begin(),
                        model_.orders.begin() + static_cast<int>(level.points.size())) >= 2;
  const double by_points = most_points[level.points.size() - 1];
  const double by_memory =
      static_cast<double>(usable_memory()) /
      (vectors_of_run * sizeof(double) * fields * static_cast<double>(members_.size()));
  const double work = is_smooth ? most_work : most_work_if_not_smooth;
  const auto obstacle_at = [&]() -> std::string {
    const auto points = static_cast<double>(count_of(level.points));
    if (points > by_points)
      return concat("the search ends at ", static_cast<std::size_t>(by_points), " points");
    if (points > by_memory) return "a finer grid would not fit in memory";
    if (!latest_) return "";
    const double growth = std::pow(points / static_cast<double>(count_of(latest_->level.points)),
                                   1 / static_cast<double>(level.points.size()));
    if (latest_->record.steps * (is_smooth ? 1 : growth) * points * fields <= work) return "";
    return is_smooth ? "a finer grid would take too long"
                     : "the solution is not smooth, so its error falls slowly";
  };
  bool is_within = true;
  const Points least = latest_ ? latest_->level.points : Points(level.points.size(), 8);
  for (Points before; !obstacle_at().empty() && before != level.points; is_within = false) {
    obstacle_ = obstacle_at();
    before = level.points;
    for (std::size_t axis = 0; axis < before.size(); ++axis) {
      if (model_.is_free[axis])
        level.points[axis] =
            std::max(least[axis], round_points(0.8 * static_cast<double>(before[axis])));
    }
  }
  return is_within;
}

void GridSearch::plan() {
  const Run& from = *latest_;
  const double tightest = task_.in_float ? tightest_float_rtol : tightest_rtol;
  const double total = total_of(from.errors);
  if (horizon_ && from.is_measured && total <= accepted_error * goal_) obstacle_ = "it is chaotic";
  if (!obstacle_.empty()) {
    next_ = from.level;
    for (std::size_t axis = 0; axis < least_points_.size(); ++axis)
      next_.points[axis] = std::max(next_.points[axis], least_points_[axis]);
    if (horizon_) judged_ = some_of(task_.times, begin_);
    is_candidate_ = is_last_ = true;
    return;
  }
  // Accuracy in time is the cheaper, so it gets the smaller share of the error.
  double shares = 0.5;
  for (int axis = 0; axis < in_time; ++axis)
    shares += model_.is_free[axis] ? (std::isinf(model_.orders[axis]) ? 0.3 : 1) : 0;
  const bool is_near = total <= most_gain * aimed_error * goal_;
  const double aim = aimed_error * goal_ / shares * (is_near ? 1 : aimed_gain);
  const double most_growth = !from.is_measured               ? (total > 0.3 ? 2 : 1.5)
                             : from.level.points.size() == 1 ? 6
                                                             : 4;
  next_ = from.level;
  double in_space = 0;
  for (int axis = 0; axis < in_time; ++axis) {
    if (!model_.is_free[axis]) continue;
    model_.aim(axis, from.errors[axis], std::isinf(model_.orders[axis]) ? 0.3 * aim : aim,
               most_growth, next_);
    if (is_near || !from.is_measured || from.level.differs(next_, axis))
      model_.step_beyond(axis, from.level, next_);
  }
  is_last_ = !keep_within_limits(next_);
  for (int axis = 0; axis < in_time; ++axis)
    in_space += model_.error_at(axis, from.level, from.errors[axis], next_);
  const double aim_in_time = std::max(0.5 * aim, 0.1 * in_space);
  model_.aim(in_time, from.errors[in_time],
             from.is_measured ? aim_in_time : std::max(aim_in_time, from.errors[in_time] / 10), 0,
             next_);
  if (is_near || !from.is_measured || from.level.differs(next_, in_time))
    model_.step_beyond(in_time, from.level, next_);
  if (is_near) next_.rtol = std::min(next_.rtol, goal_);
  if (next_.rtol < tightest) {
    next_.rtol = std::min(tightest, from.level.rtol);
    is_last_ = is_last_ || from.level.rtol < 2 * tightest;
    if (is_last_ && obstacle_.empty()) obstacle_ = "rounding allows no more";
  }
  if (next_.points == from.level.points && is_last_) next_ = from.level;
  is_candidate_ = (is_near || is_last_) && !horizon_;
  is_last_ = is_last_ && !horizon_;
  if (horizon_ && is_near && !from.is_measured) latest_->is_measured = true;
}

Resolution GridSearch::conclude(const Record& record) const {
  Resolution result;
  result.points = record.points;
  result.member = worst_member_;
  result.compared_until = horizon_;
  if (!record.has_whole_member() || !latest_) return result;
  const double error = std::min(1.0, total_of(latest_->errors));
  const PerAxis guesses = record.worst(&MemberRecord::guess);
  for (int axis = 0; axis < record.space.dimensions(); ++axis) {
    if (model_.is_free[axis] || guesses[axis] <= goal_) continue;
    result.meets_tolerance = false;
    result.is_coarse = record.worst(&MemberRecord::at_worst)[axis] >= 0.01;
    result.message = concat("the points along ", "xyz"[axis],
                            " are given, and look too coarse for the tolerance ", goal_);
    return result;
  }
  const bool is_met = error <= accepted_error * goal_;
  result.meets_tolerance = is_met && !horizon_;
  result.is_coarse = error >= 0.01 && !is_met;
  if (!horizon_) result.error = error;
  if (!is_met) {
    result.message =
        concat("the tolerance ", goal_, " is not met: ", obstacle_, ". The error is about ",
               std::setprecision(2), error, " on ", result.is_coarse ? "a coarse grid of " : "",
               spelled(record.points), " points");
    const std::string seam = describe_seam(members_.front(), record.members[worst_member_]);
    if (!seam.empty()) result.message += "; " + seam;
  }
  if (horizon_)
    result.message += concat(is_met ? "" : "; ",
                             "this problem is chaotic: any two runs part for good, so they were "
                             "compared, and the tolerance can hold, only until t = ",
                             std::setprecision(3), *horizon_);
  return result;
}

}  // namespace tase::detail::space
