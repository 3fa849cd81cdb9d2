#include "host/space/grid_search.hpp"

#include <algorithm>
#include <cmath>

#include "host/base/fail.hpp"
#include "host/space/formulas.hpp"
#include "host/space/trial.hpp"
#include "host/text/file_access.hpp"

namespace tase::detail::space {
namespace {

constexpr double loosest_rtol = 2e-3;
constexpr double parted_gap = 0.05;
constexpr double unresolved_tail = 0.01;

double goal_of(const Options& options) {
  if (!options.is_adaptive())
    reject(
        "points: \"auto\" needs rtol, which is its goal; with fixed steps, give the number of "
        "points");
  for (const double rtol : options.rtol.values) {
    if (!(rtol > 0 && rtol < 1)) reject("rtol: must lie between 0 and 1, but is ", rtol);
  }
  return std::ranges::min(options.rtol.values);
}

// Errors are in terms of the tightest rtol.
Norm norm_of(const GridTask& task, double goal) {
  const Space space(task.members.front());
  const Options options = text::FileAccess::options_for(task.members.front(), task.options);
  const auto of_field = [&](const PerField& each, std::size_t stated) {
    const std::vector<double>& values = each.values;
    return values.empty()
               ? 0
               : values[values.size() == space.fields ? space.stated[stated].first
                                                      : std::min(stated, values.size() - 1)];
  };
  Norm norm = {Norm().floor, std::vector<double>(space.fields), std::vector<double>(space.fields)};
  for (std::size_t field = 0; field < space.stated.size(); ++field) {
    norm.weights[space.stated[field].first] = goal / of_field(options.rtol, field);
    norm.margins[space.stated[field].first] =
        of_field(options.atol, field) / of_field(options.rtol, field);
  }
  return norm;
}

double largest_tail(const Record& record) {
  const PerAxis tails = record.worst(&MemberRecord::tail);
  return std::ranges::max(tails);
}

}  // namespace

GridSearch::GridSearch(const GridTask& task)
    : task_(task),
      begin_(task.members.front().start_time()),
      goal_(goal_of(task.options)),
      norm_(norm_of(task, goal_)),
      start_(start_search(task, goal_)),
      members_(task.members),
      judged_(some_of(task.times, begin_)),
      next_{start_.points, std::min(std::max(goal_, loosest_rtol), std::max(5 * goal_, 1e-4))} {
  model_.is_free = start_.is_free;
  set_spectral(start_.is_spectral);
  if (task.resume.empty() && task.times.back() > begin_) return;
  next_.rtol = start_.rtol > 0 ? start_.rtol : goal_;
  is_candidate_ = is_last_ = true;
}

void GridSearch::set_spectral(const std::vector<bool>& axes) {
  text::FileAccess::set_spectral_axes(members_, axes);
  const Space space(members_.front());
  for (int axis = 0; axis < space.dimensions(); ++axis) {
    model_.is_spectral[axis] = axes[axis];
    model_.orders[axis] = std::min(
        start_.orders[axis],
        axes[axis] || space.axes[axis].order == Axis::exact ? HUGE_VAL : space.axes[axis].order);
  }
}

void GridSearch::set_level(const Level& level) {
  for (ProblemFile& member : members_) member.set_points(level.points);
  options_ = task_.options;
  for (double& rtol : options_.rtol.values)
    rtol = rtol == goal_ ? level.rtol : std::min(0.1, rtol / goal_ * level.rtol);
  for (double& atol : options_.atol.values) atol = atol / goal_ * level.rtol;
}

GridSearch::Run GridSearch::run(const Level& level, double until) {
  set_level(level);
  std::vector<double> times = std::isinf(until) ? judged_ : times_to_compare(begin_, until);
  Options options = options_;
  options.max_steps =
      std::min(options.max_steps,
               std::max<std::int64_t>(
                   200'000, latest_ ? static_cast<std::int64_t>(50 * latest_->record.steps) : 0));
  return {level, run_trial(task_, {members_, options, std::move(times), task_.matrix})};
}

GridSearch::Gap GridSearch::gap(const Run& coarse, const Run& fine,
                                const std::vector<double>& times) const {
  Gap worst;
  for (std::size_t i = 0; i < members_.size(); ++i) {
    for (const double time : times) {
      const Snapshot* own = coarse.record.members[i].at(time);
      const Snapshot* other = fine.record.members[i].at(time);
      if (other == nullptr || !fine.record.members[i].is_whole) continue;
      const double size = own == nullptr ? 1
                                         : distance(fine.record.space, coarse.level.points, *own,
                                                    fine.level.points, *other, norm_);
      if (size > worst.size) worst = {size, i};
    }
    // Where a condition ends the runs, its time counts too.
    const MemberRecord& own = coarse.record.members[i];
    const MemberRecord& other = fine.record.members[i];
    const double shift =
        std::abs(std::min(own.reached, times.back()) - std::min(other.reached, times.back()));
    if (own.is_whole && other.is_whole &&
        shift > worst.size * (std::max(own.reached, other.reached) - begin_))
      worst = {shift / (std::max(own.reached, other.reached) - begin_), i};
  }
  return worst;
}

void GridSearch::prepare() {
  while (!is_candidate_) learn(run(next_));
  set_level(next_);
}

std::optional<Resolution> GridSearch::judge(Record record) {
  Run own = {next_, std::move(record)};
  if (!task_.resume.empty() && own.record.has_whole_member()) {
    Level coarser = {own.level.points, aimed_gain * own.level.rtol};
    for (std::size_t axis = 0; axis < coarser.points.size(); ++axis) {
      if (model_.is_free[axis])
        coarser.points[axis] = round_points(static_cast<double>(coarser.points[axis]) / 1.4);
    }
    guess_errors(latest_.emplace(run(coarser)));
    obstacle_ = "a run that goes on from a checkpoint keeps its grid";
  }
  const bool is_settled =
      is_last_ && (!latest_ || horizon_ ||
                   !(latest_->level.points != next_.points || latest_->level.rtol != next_.rtol));
  if (is_settled) return conclude(own.record);
  const bool was_last = is_last_;
  const Record summary = own.record;
  if (learn(std::move(own)) || was_last) return conclude(summary);
  return std::nullopt;
}

// A grid that is too coarse can make a run fail. One that fails on finer grids too is the PDE's
// doing.
bool GridSearch::retries_failure(const Run& run) {
  const int most_failures = 9 - 2 * static_cast<int>(run.level.points.size());
  const auto& members = run.record.members;
  const auto is_new = [&](const MemberRecord& member) {
    const MemberRecord* before =
        latest_ ? &latest_->record.members[&member - members.data()] : nullptr;
    return !member.is_whole && (before == nullptr || before->is_whole ||
                                std::abs(member.reached - before->reached) > 0.01 * member.reached);
  };
  if (is_last_ || std::ranges::none_of(members, is_new) || ++failures_ > most_failures)
    return false;
  if (failures_ == most_failures - 1) set_spectral(task_.members.front().spectral_axes());
  next_ = {run.level.points, run.level.rtol / 2};
  for (std::size_t axis = 0; axis < next_.points.size(); ++axis)
    next_.points[axis] *= model_.is_free[axis] ? 2 : 1;
  is_candidate_ = is_last_ = !keep_within_limits(next_);
  return true;
}

void GridSearch::guess_errors(Run& run) const {
  const PerAxis guesses = run.record.worst(&MemberRecord::guess);
  for (int axis = 0; axis < in_time; ++axis)
    run.errors[axis] = model_.is_free[axis] ? std::min(guesses[axis], 1.0) : 0;
  run.errors[in_time] = 2 * run.level.rtol;
}

bool GridSearch::learn(Run own) {
  guess_errors(own);
  if (retries_failure(own)) {
    latest_ = std::move(own);
    return false;
  }
  if (!own.record.has_whole_member()) {
    latest_.reset();
    next_ = {own.level.points, std::min(goal_, own.level.rtol)};
    is_last_ = true;
    return std::exchange(is_candidate_, true);
  }
  if (latest_ && latest_->record.has_whole_member()) {
    const Run coarse = std::move(*latest_);
    const Gap whole = gap(coarse, own, judged_);
    worst_member_ = whole.member;
    observe_orders(coarse, own);
    Parts gaps = {};
    for (int part = 0; part <= in_time; ++part) {
      if (coarse.level.differs(own.level, part))
        gaps[part] = std::max(coarse.errors[part] - model_.error_at(part, coarse.level,
                                                                    coarse.errors[part], own.level),
                              1e-3 * goal_);
    }
    const double surprise = whole.size / total_of(gaps);
    for (double& part : gaps) part *= surprise;
    const bool is_resolved =
        largest_tail(coarse.record) < unresolved_tail || whole.size < parted_gap;
    if ((!coarse.is_measured || surprise > 3) && whole.size > 2 * most_gain * goal_ &&
        is_resolved && !is_last_ && !separate(coarse, own, gaps)) {
      plan();
      return false;
    }
    measure(coarse, own, gaps);
    own.is_measured = is_resolved;
    const double error = total_of(own.errors);
    if (is_candidate_ && error < whole.size / most_gain) {
      for (double& part : own.errors) part *= whole.size / most_gain / error;
    }
    if (is_candidate_ && total_of(own.errors) <= accepted_error * goal_) {
      latest_ = std::move(own);
      return true;
    }
    if (coarse.is_measured && error > total_of(coarse.errors) / 1.1 && ++stalls_ > 3)
      obstacle_ = "the error has stopped falling";
    if (leaves_modes(coarse, own)) own.is_measured = false;
  }
  latest_ = std::move(own);
  plan();
  return false;
}

// A solution with a kink or a jump has a tail that falls slowly, and so has its error.
void GridSearch::observe_orders(const Run& coarse, const Run& fine) {
  const PerAxis before = coarse.record.worst(&MemberRecord::tail);
  const PerAxis after = fine.record.worst(&MemberRecord::tail);
  for (int axis = 0; axis < fine.record.space.dimensions(); ++axis) {
    if (!coarse.level.differs(fine.level, axis)) continue;
    const int order = fine.record.space.axes[axis].order;
    double& own = model_.orders[axis];
    own = std::min(start_.orders[axis],
                   model_.is_spectral[axis] || order == Axis::exact ? HUGE_VAL : order);
    const double fall = std::log(before[axis] / after[axis]) /
                        std::log(static_cast<double>(fine.level.points[axis]) /
                                 static_cast<double>(coarse.level.points[axis]));
    if (after[axis] > std::max(0.03 * goal_, fine.level.rtol) && fall < 3)
      own = std::min(own, std::max(fall, 0.5));
  }
}

// From the coarse level to the fine one, a part at a time. It returns false if the runs part in
// time.
bool GridSearch::separate(const Run& coarse, const Run& fine, Parts& gaps) {
  std::optional<Run> between;
  for (const int part : {in_time, 0, 1, 2}) {
    const Run& from = between ? *between : coarse;
    if (!from.level.differs(fine.level, part)) continue;
    const Level level = from.level.towards(fine.level, part);
    if (level.points == fine.level.points && part != in_time) {
      gaps[part] = gap(from, fine, judged_).size;
      break;
    }
    Run to = run(level);
    gaps[part] = gap(from, to, judged_).size;
    if (part == in_time && gaps[part] > parted_gap && !horizon_ && level.rtol > 1e-7) {
      follow_parting(run({fine.level.points, level.rtol / 100}, task_.times.back()),
                     run({fine.level.points, level.rtol / 1e4}, task_.times.back()));
      return false;
    }
    between = std::move(to);
  }
  // Two runs at one tolerance differ by their errors in time, too.
  const double noise =
      gaps[in_time] * std::min(1.0, fine.level.rtol / coarse.level.rtol) + fine.level.rtol;
  const PerAxis guesses = coarse.record.worst(&MemberRecord::guess);
  for (int axis = 0; axis < in_time; ++axis) {
    if (gaps[axis] < 2 * noise) gaps[axis] = std::min(gaps[axis], 3 * guesses[axis]);
  }
  return true;
}

// Two much tighter runs tell a sensitive problem, for which a tolerance can be found, from a
// chaotic one.
void GridSearch::follow_parting(const Run& loose, const Run& tight) {
  std::vector<double> times = times_to_compare(begin_, task_.times.back());
  const double rtol = loose.level.rtol;
  const double at_end = gap(loose, tight, {times.back()}).size;
  if (at_end > parted_gap || at_end / rtol * tightest_rtol > goal_) {
    while (times.size() > 1 && gap(loose, tight, {times.back()}).size > 30 * rtol) times.pop_back();
    horizon_ = times.back();
    judged_ = {times.back()};
    Level whole = tight.level;
    const PerAxis errors = tight.record.worst(&MemberRecord::at_worst);
    for (int axis = 0; axis < in_time; ++axis) {
      if (model_.is_free[axis]) model_.aim(axis, errors[axis], std::max(goal_, 1e-5), 3, whole);
    }
    least_points_ = whole.points;
  }
  guess_errors(
      latest_.emplace(run({tight.level.points, horizon_ ? std::min(goal_, loosest_rtol) : rtol})));
  if (!horizon_) latest_->errors[in_time] = at_end;
}

void GridSearch::measure(const Run& coarse, Run& fine, const Parts& gaps) {
  const Parts guesses = fine.errors;
  for (int part = 0; part <= in_time; ++part) {
    fine.errors[part] = coarse.errors[part];
    if (!coarse.level.differs(fine.level, part)) continue;
    const double size = std::max(gaps[part], 1e-300);
    const auto left = [&] {
      return std::min(0.9, model_.error_at(part, coarse.level, size, fine.level) / size);
    };
    if (part != in_time && std::isfinite(model_.orders[part])) {
      const auto points = static_cast<double>(coarse.level.points[part]);
      const auto [earlier_points, earlier] =
          std::exchange(measured_[part], {points, size / (1 - left())});
      const double observed =
          std::log(earlier / measured_[part].second) / std::log(points / earlier_points);
      if (earlier > 0 && points > earlier_points && size > 0.5 * total_of(gaps) &&
          observed < model_.orders[part] - 1)
        model_.orders[part] = std::max(observed + 0.5, 1.0);
    }
    double& error = fine.errors[part];
    error = size * left() / (1 - left());
    if (part == in_time) continue;
    // Two grids may put a jump at the same wrong place, and then agree.
    const double cells = std::max(
        misplacement_of(members_.front(), part, fine.level.points[part], task_.times.back()),
        members_.size() == 1
            ? 0
            : misplacement_of(members_.back(), part, fine.level.points[part], task_.times.back()));
    if (const double shifted = cells > 0 ? cells * change_by_shift(fine.record, part) : 0;
        shifted > error) {
      error = shifted;
      if (shifted > goal_) model_.orders[part] = std::min(model_.orders[part], 1.0);
    }
    // An exponential may not have set in yet. Errors from a jump come and go with its place between
    // points.
    if (std::isinf(model_.orders[part])) error = std::max(error, std::min(guesses[part], size / 4));
    if (model_.orders[part] < 2 && coarse.is_measured)
      error = std::max(error,
                       0.5 * model_.error_at(part, coarse.level, coarse.errors[part], fine.level));
  }
}

// Modes are no use for a solution that is not smooth, and ring around its jumps.
bool GridSearch::leaves_modes(const Run& coarse, const Run& fine) {
  std::vector<bool> axes = members_.front().spectral_axes();
  const std::vector<bool> stated = task_.members.front().spectral_axes();
  for (std::size_t axis = 0; axis < axes.size(); ++axis) {
    if (axes[axis] && !stated[axis] && std::isfinite(model_.orders[axis]) &&
        coarse.level.differs(fine.level, static_cast<int>(axis)) &&
        fine.level.points[axis] > (axes.size() == 1 ? 500U : 150U) && ++slow_rounds_ > 1)
      axes[axis] = false;
  }
  if (axes == members_.front().spectral_axes()) return false;
  const PerAxis observed = model_.orders;
  set_spectral(axes);
  for (int axis = 0; axis < in_time; ++axis)
    model_.orders[axis] = std::min(model_.orders[axis], observed[axis]);
  return true;
}

}  // namespace tase::detail::space
