#include "host/space/grid_watch.hpp"

#include <algorithm>
#include <cmath>
#include <iomanip>
#include <numeric>

#include "host/base/fail.hpp"
#include "host/model/grid_access.hpp"
#include "host/space/formulas.hpp"
#include "host/space/trial.hpp"
#include "host/text/file_access.hpp"

namespace tase::detail::space {
namespace {

constexpr double coarse_error = 0.01;
// An error that passes again counts from here on, and is measured by the run's largest size.
constexpr double coarse_passing_error = 0.05;
constexpr double doubtful_formula_tail = 0.015;  // on twice the points
constexpr double rough_tail = 2e-3;              // beyond it, differences lose their order
constexpr double parted = 0.05;
constexpr double grid_ratio = 1.5;
constexpr double most_trial_unknowns = 1 << 24;
constexpr std::size_t fewest_members_to_confirm = 3;

double sum_of(const PerAxis& values) {
  return std::accumulate(values.begin(), values.end(), 0.0);
}

// The guesses, raised to a doubt along any axis whose formulas have finer detail than the grid.
PerAxis guess_with_formulas(const GridTask& task, std::size_t index, const Space& space,
                            const Points& points, PerAxis guess) {
  const ProblemFile& file = task.members[index];
  for (int axis = 0; axis < space.dimensions(); ++axis) {
    if (space.axes[axis].order == Axis::exact) continue;
    for (const Detail& detail : details_of(file, axis, 2 * points[axis] + 1, task.times.back())) {
      if (detail.tail > doubtful_formula_tail && !(detail.is_initial && task.is_state_given))
        guess[axis] = std::max({guess[axis], detail.tail, 2 * doubtful_guess});
    }
  }
  return guess;
}

// Formulas are looked at only for the ends and the middle of a sweep.
bool stands_for_others(std::size_t member, std::size_t count) {
  return member == 0 || member == count / 2 || member + 1 == count;
}

// Settles the doubt about one member.
class Confirmation {
 public:
  Confirmation(const GridTask& task, const Record& run, std::size_t index, const PerAxis& guess)
      : task_(task),
        run_(run),
        file_(task.members[index]),
        member_(run.members[index]),
        guess_(guess),
        end_(task.times.back()),
        start_(member_.start),
        rtol_(std::clamp(1e-3 * member_.decay, 1e-7, 1e-4)) {
    if (!start_ && has_initial_data(file_))
      start_ = Snapshot{file_.start_time(), file_.initial_state(), {}};
    axis_ = static_cast<int>(std::ranges::max_element(guess) - guess.begin());
    const Axis& kind = run.space.axes[axis_];
    const bool is_rough = member_.tail[axis_] > rough_tail || guess[axis_] > member_.guess[axis_];
    order_ = is_rough ? 1.5 : kind.is_spectral ? 4 : std::max(2, kind.order);
    resolution_.points = run.points;
    resolution_.member = index;
  }

  Resolution verdict() && {
    try {
      if (!is_settled_by_coarser()) compare_with_finer();
    } catch (const Error& error) {
      if (error.code() == ErrorCode::device_failure)
        throw;  // the others concern only the further runs
    }
    const double error =
        resolution_.error.value_or(resolution_.compared_until ? 0 : sum_of(member_.at_worst));
    resolution_.is_coarse = resolution_.is_coarse || error >= coarse_error;
    if (resolution_.is_coarse) advise(std::max(error, early_error_));
    if (resolution_.compared_until)
      resolution_.message +=
          concat(resolution_.is_coarse ? "; " : "",
                 "two runs of this problem part for good, so the grid was judged only until t = ",
                 std::setprecision(3), *resolution_.compared_until);
    return std::move(resolution_);
  }

  // A run that has failed may have done so for want of points.
  Resolution verdict_on_failure() && {
    guess_ = {1, 1, 1};
    const Points points = scaled(run_.points.size() == 1 ? 4 : 2);
    try {
      resolution_.is_coarse =
          static_cast<double>(count_of(points) * run_.space.fields) <= most_trial_unknowns &&
          trial(points, rtol_, {end_}).has_whole_member();
    } catch (const Error& error) {
      if (error.code() == ErrorCode::device_failure) throw;
    }
    if (!resolution_.is_coarse) return std::move(resolution_);
    resolution_.suggested_points = points;
    resolution_.message =
        concat("the grid may be too coarse: a run on ", spelled(points), " points does not fail");
    return std::move(resolution_);
  }

 private:
  // Axes without any doubt keep their points.
  Points scaled(double ratio) const {
    Points points = run_.points;
    for (std::size_t axis = 0; axis < points.size(); ++axis) {
      const double wanted = static_cast<double>(points[axis]) * ratio;
      if (guess_[axis] > 0.02 * guess_[axis_])
        points[axis] = ratio > 1 || wanted > 24 ? round_points(wanted)
                                                : static_cast<std::size_t>(std::ceil(wanted));
    }
    return points;
  }
  double gain_of(const Points& coarse, const Points& fine) const {
    return std::pow(static_cast<double>(fine[axis_]) / static_cast<double>(coarse[axis_]), order_);
  }

  Record trial(const Points& points, double rtol, const std::vector<double>& times) const {
    ProblemFile file = file_;
    file.set_points(points);
    const std::vector<text::ValuesText>& tables = text::FileAccess::description(file_).tables;
    if (!tables.empty()) {
      const Grid grid = text::FileAccess::tabulated_grid(file_);
      const double* values = GridAccess::tables(grid);
      for (const text::ValuesText& table : tables) {
        file.set_table(table.name, resample(run_.space, {values, values + grid.points()},
                                            run_.points, points, 2));
        values += grid.points();
      }
    }
    Options options = {Method::automatic, 0, task_.options.backend, task_.options.threads,
                       task_.options.stream};
    options.rtol = rtol;
    options.stop_times = task_.options.stop_times;
    if (task_.options.is_adaptive()) options.max_step = task_.options.max_step;
    options.max_steps = static_cast<std::int64_t>(4 * run_.steps) + 2000;
    std::optional<Snapshot> start = start_;
    if (start) start->state = resample(run_.space, std::move(start->state), run_.points, points, 4);
    return run_trial(task_, {{file}, options, times, {}, start ? &*start : nullptr});
  }

  // Infinite if either has not come so far.
  double apart(const Record& coarse, const Record& fine, double time, const Norm& norm = {}) const {
    const auto at = [&](const Record& record) {
      return (&record == &run_ ? member_ : record.members.front()).at(time);
    };
    return at(coarse) == nullptr || at(fine) == nullptr
               ? HUGE_VAL
               : distance(run_.space, coarse.points, *at(coarse), fine.points, *at(fine), norm);
  }

  bool has_passing_roughness() const {
    return sum_of(member_.at_worst) > std::max(0.2 * coarse_error, 3 * sum_of(member_.at_end));
  }

  bool is_settled_by_coarser() {
    const Points points = scaled(1 / grid_ratio);
    if (has_passing_roughness() || points[axis_] < 8 || points[axis_] >= run_.points[axis_])
      return false;
    const double gap = apart(trial(points, rtol_, {end_}), run_, end_);
    const double error = gap / (gain_of(points, run_.points) - 1);
    if (gap > 3 * parted) return false;
    resolution_.error = error;
    const std::vector<double>& rtol = task_.options.rtol.values;
    const bool is_tight = !rtol.empty() && std::ranges::max(rtol) <= rtol_;
    return error < coarse_error || (is_tight && order_ >= 2 && !run_.space.axes[axis_].is_spectral);
  }

  // The run's own error in time may be large, so its grid is run again beside the finer one.
  void compare_with_finer() {
    const Points points = scaled(run_.points[axis_] < 24 ? 2 : grid_ratio);
    if (static_cast<double>(count_of(points) * run_.space.fields) > most_trial_unknowns) return;
    const double begin = start_ ? start_->time : file_.start_time();
    std::vector<double> times = times_to_compare(begin, end_);
    if (member_.worst_time > begin)
      times.insert(std::lower_bound(times.begin(), times.end(), member_.worst_time),
                   member_.worst_time);
    double rtol = rtol_;
    Record own = trial(run_.points, rtol, times);
    if (apart(own, run_, end_) > 0.3 * coarse_error) {
      Record tight = trial(run_.points, rtol /= 100, times);
      if (apart(own, tight, end_) > parted && apart(tight, run_, end_) > parted &&
          tight.has_whole_member()) {
        while (times.size() > 1 && apart(own, tight, times.back()) > 0.1 * coarse_error)
          times.pop_back();
        resolution_.compared_until = times.back();
      }
      own = std::move(tight);
    }
    Record finer = trial(points, rtol, times);
    if (!finer.has_whole_member() || own.members.front().at(times.back()) == nullptr) return;
    const double factor = 1 / (1 - 1 / gain_of(run_.points, points));
    const double error = std::min(1.0, factor * apart(own, finer, times.back()));
    resolution_.error = resolution_.compared_until ? std::nullopt : std::optional(error);
    resolution_.is_coarse = error >= coarse_error;
    early_error_ = error;
    if (resolution_.is_coarse || member_.worst_time >= times.back() || member_.worst_time <= begin)
      return;
    std::vector<Snapshot>& snapshots = finer.members.front().snapshots;
    for (Snapshot& snapshot : snapshots) snapshot.largest = snapshots.back().largest;
    early_error_ = std::min(1.0, factor * apart(own, finer, member_.worst_time, {1}));
    if (early_error_ < coarse_passing_error) return;
    resolution_.is_coarse = is_passing_ = true;
    resolution_.error = early_error_;
  }

  void advise(double error) {
    constexpr double aim = 1e-3;
    resolution_.suggested_points =
        scaled(std::clamp(std::pow(error / aim, 1 / std::max(order_, 3.0)), 2.0, 8.0));
    std::string axes;
    for (std::size_t axis = 0; axis < run_.points.size(); ++axis) {
      if (resolution_.suggested_points[axis] > run_.points[axis])
        axes += concat(axes.empty() ? "" : " and ", "xyz"[axis]);
    }
    resolution_.message = concat(
        "the grid is too coarse along ", axes, ": ",
        !resolution_.error ? "it does not resolve the solution"
        : error >= 0.5
            ? "the error in space is as large as the solution"
            : concat("the error in space is about ", std::setprecision(2), 100 * error, " %"),
        is_passing_ ? concat(" near t = ", std::setprecision(3), member_.worst_time) : "", "; try ",
        spelled(resolution_.suggested_points), " points", start_ ? "" : ", or points = \"auto\"");
  }

  const GridTask& task_;
  const Record& run_;
  const ProblemFile& file_;
  const MemberRecord& member_;
  PerAxis guess_;
  double end_;
  std::optional<Snapshot> start_;  // empty if the file's formulas give it on any grid
  double rtol_;
  int axis_ = 0;  // the most doubtful
  double order_ = 0;
  double early_error_ = 0;
  bool is_passing_ = false;
  Resolution resolution_;
};

}  // namespace

Record::Keeps keeps_of_watch(const GridTask& task) {
  const ProblemFile& file = task.members.front();
  return {{task.times.back()},
          task.is_state_given || !task.resume.empty(),
          [&task, space = Space(file), points = points_of(file)](std::size_t index,
                                                                 const MemberRecord& member) {
            return sum_of(member.guess) > doubtful_guess ||
                   (stands_for_others(index, task.members.size()) &&
                    sum_of(guess_with_formulas(task, index, space, points, {})) > 0);
          }};
}

std::string describe_seam(const ProblemFile& file, const MemberRecord& member) {
  if (!member.seam) return "";
  const char axis = "xyz"[member.seam->first];
  return concat("the initial state of ", text::in_quotes(file.stated_fields()[member.seam->second]),
                " jumps across the periodic seam of ", axis,
                ", and any grid is too coarse for a jump; make it periodic, or add [walls.", axis,
                "]");
}

Resolution judge_grid(const GridTask& task, const Record& run) {
  Resolution worst;
  worst.points = run.points;
  if (run.space.is_lattice) return worst;
  std::vector<std::size_t> doubted;
  for (std::size_t i = 0; i < run.members.size(); ++i) {
    const MemberRecord& member = run.members[i];
    if (!member.snapshots.empty() &&
        task.times.back() > (member.start ? member.start->time : task.members[i].start_time()))
      doubted.push_back(i);
  }
  std::stable_sort(doubted.begin(), doubted.end(), [&](std::size_t a, std::size_t b) {
    return sum_of(run.members[a].guess) > sum_of(run.members[b].guess);
  });
  doubted.resize(
      std::min(doubted.size(), std::max(fewest_members_to_confirm, run.members.size() / 20)));
  for (const std::size_t i : doubted) {
    Resolution own =
        Confirmation(task, run, i,
                     guess_with_formulas(task, i, run.space, run.points, run.members[i].guess))
            .verdict();
    if (i == doubted.front() || own.is_coarse || own.error > worst.error) worst = std::move(own);
    if (worst.is_coarse) break;
  }
  const auto broken = std::ranges::find_if(run.members, [](const MemberRecord& member) {
    return member.has_broken_down && sum_of(member.at_worst) > doubtful_guess;
  });
  if (!worst.is_coarse && broken != run.members.end() && task.options.is_adaptive()) {
    Resolution own =
        Confirmation(task, run, broken - run.members.begin(), broken->guess).verdict_on_failure();
    if (own.is_coarse) worst = std::move(own);
  }
  for (std::size_t i = 0; i < run.members.size(); ++i) {
    if (!run.members[i].seam) continue;
    if (!worst.is_coarse) worst.member = i;
    worst.message = describe_seam(task.members[i], run.members[i]) +
                    (worst.message.empty() ? "" : "; " + worst.message);
    worst.is_coarse = true;
    break;
  }
  return worst;
}

}  // namespace tase::detail::space
