#include "host/driver/diagnosis.hpp"

#include <algorithm>
#include <cmath>
#include <iomanip>
#include <limits>

#include "host/base/fail.hpp"
#include "host/equation/conditions.hpp"
#include "host/model/host_rim.hpp"

namespace tase::detail {
namespace {

// A larger state is not kept for the sake of a better message after a failure.
constexpr std::size_t most_snapshot_values = std::size_t{1} << 20;
// A longer run is not replayed, which would take as long again. The unit is steps times values.
constexpr double most_replayed = 2e9;

template <class Value>
double magnitude_of(const Value* values, std::size_t count) {
  double largest = 0;
  for (std::size_t i = 0; i < count; ++i) largest = std::max<double>(largest, std::abs(values[i]));
  return largest;
}

// Such as "field 1, point 12 (x = 0.3)".
template <class Real>
std::string name_of_value(const Problem<Real>& problem, std::size_t index) {
  if (!problem.has_fields()) return concat("unknown ", index);
  const Grid& grid = problem.grid;
  const std::size_t point = index % grid.points();
  const double position[] = {grid.x(point), grid.y(point), grid.z(point)};
  std::string text = concat("field ", index / grid.points(), ", point ", point, " (");
  for (int axis = 0; axis < grid.dimensions(); ++axis)
    text += concat(std::setprecision(6), axis > 0 ? ", " : "", "xyz"[axis], " = ", position[axis]);
  return text + ")";
}

// Looks for a value of f that is not finite: at the state, at later times of the step, and, if
// `follows_slope`, where the slope leads. Empty if it finds none.
template <class Real>
std::string find_bad_slope(const Problem<Real>& problem, std::size_t member,
                           const HostSlope<Real>& slope, const Real* state, const Clock& clock,
                           bool follows_slope) {
  const std::vector<Real> first = slope(clock.time(0, 0), state);
  std::vector<Real> moved(state, state + first.size());
  for (const double reach : {0.0, 1.0, 4.0, 64.0}) {
    if (reach > 0 && !follows_slope) break;
    for (const double node : {0.0, 0.25, 0.5, 0.75, 1.0}) {
      for (std::size_t i = 0; i < moved.size() && reach > 0 && node > 0; ++i) {
        moved[i] = static_cast<Real>(state[i] + reach * node * clock.step * first[i]);
        if (moved[i] == state[i] && first[i] != 0)
          moved[i] = std::nextafter(state[i], first[i] * std::numeric_limits<Real>::infinity());
      }
      const double time = clock.time(0, node);
      const std::vector<Real> f = slope(time, moved.data());
      const auto bad = std::ranges::find_if(f, [](Real value) { return !std::isfinite(value); });
      if (bad == f.end()) continue;
      if (const Rim* rim = problem.model() ? GridAccess::rim(problem.grid) : nullptr) {
        const int face =
            HostRim<Real>(*rim, problem.model()->member(member)).find_unsolved(time, moved.data());
        if (face >= 0)
          return concat("the conditions at ", equation::name_of_face(face),
                        " have no solution at t = ", time, ", or no single one");
      }
      const auto index = static_cast<std::size_t>(bad - f.begin());
      return concat("the right-hand side is ", std::isnan(*bad) ? "NaN" : "infinite", " for ",
                    name_of_value(problem, index), " at t = ", time, ", where that value is ",
                    moved[index]);
    }
  }
  return "";
}

template <class Real>
std::string find_bound(const Problem<Real>& problem, const HostSlope<Real>& slope,
                       const Real* state, double time, const Bounds<double>& bounds) {
  const std::vector<Real> f = slope(time, state);
  double soonest = HUGE_VAL;
  std::size_t first = 0;
  for (std::size_t i = 0; i < f.size(); ++i) {
    const double arrival = ((f[i] > 0 ? bounds.upper : bounds.lower) - state[i]) / f[i];
    if (f[i] == 0 || !(arrival < soonest)) continue;
    soonest = arrival;
    first = i;
  }
  if (soonest == HUGE_VAL) return "";
  return concat(name_of_value(problem, first), " is ", state[first], ", and heads for the ",
                f[first] > 0 ? "upper" : "lower", " bound");
}

std::string describe_stability(const StepCheck& check) {
  const Verdict& verdict = check.verdict;
  if (check.looks_unstable) {
    return concat("the step ", verdict.answer == Answer::no ? "had" : "seems to have",
                  " become unstable by ", verdict.state, ": ", verdict.condition);
  }
  return concat(verdict.answer == Answer::yes ? "the step was still stable at "
                                              : "the step was not found unstable at ",
                verdict.state, ": ", verdict.condition);
}

}  // namespace

template <class Real>
void Diagnosis<Real>::check(const Real* host_states, const std::vector<std::size_t>& members) {
  checks_ =
      check_members(engine_.launch_at(host_states, course_.time()), members, engine_.matrices());
  if (!engine_.is_adaptive() && !engine_.problem().system() &&
      engine_.size() <= most_snapshot_values)
    snapshot_ = {course_.moment_of(0), {host_states, host_states + engine_.size()}};
}

template <class Real>
bool Diagnosis<Real>::is_refused() const {
  return engine_.options().check == Check::refuse && !checks_.empty() &&
         checks_.front().looks_unstable;
}

// The last finite state of a run that blows up is huge, and asks for an absurdly short step. So the
// run is taken again from the state that was checked, ever closer to the failure, up to the last
// state that has not yet doubled.
template <class Real>
auto Diagnosis<Real>::replay_to_onset(std::size_t member, const Failure& failure)
    -> std::optional<Snapshot> {
  if (!snapshot_) return std::nullopt;
  const std::size_t count = engine_.problem().member_size();
  double steps = std::round((failure.outcome.time - snapshot_->moment.seen) / failure.step);
  if (!(steps >= 0 && steps * static_cast<double>(count) <= most_replayed)) return std::nullopt;
  const double* start = &snapshot_->states[member * count];
  Snapshot calm = {snapshot_->moment, {start, start + count}};
  const Statistics counts = engine_.statistics();
  for (double stride = std::ceil(steps / 2); steps > 0 && stride >= 1;) {
    std::vector<SideStep> burst = {{member, 1, calm.moment, failure.end_time, failure.step,
                                    &calm.states, static_cast<std::int64_t>(stride)}};
    between_.take_side_steps(burst);
    Values& result = burst.front().result;
    const double before = magnitude_of(calm.states.data(), count);
    if (result.empty() || (before > 0 && magnitude_of(result.data(), count) > 2 * before)) {
      stride = std::floor(stride / 2);
      continue;
    }
    const Instant reached = calm.moment.exact.after(stride * failure.step);
    calm = {{reached, reached.rounded()}, std::move(result)};
    steps -= stride;
    stride = std::min(stride, std::ceil(steps / 2));
  }
  engine_.statistics() = counts;
  return calm;
}

template <class Real>
std::string Diagnosis<Real>::explain_failure(Span<const Real> states, std::size_t member) {
  engine_.check_states(states);
  if (member >= engine_.problem().members)
    reject("member: must be below ", engine_.problem().members, ", but is ", member);
  const Failure failure = course_.failures[member];
  const Status status = failure.outcome.status;
  if (status == Status::ok) return "";
  std::vector<Real> buffer;
  const Real* values = engine_.stepper().on_host(states.data(), buffer);
  const Real* state = values + member * engine_.problem().member_size();
  const HostSlope<Real> slope = engine_.slope_of_member(member);
  const double time = failure.outcome.time;
  Clock clock = {time, failure.step, 0, 1, 0, failure.end_time};
  engine_.stops().keep_clear_of_jumps(clock, time);

  std::string text =
      concat(status == Status::bad_pivot        ? "I - w k J has a bad pivot one step of "
             : status == Status::non_finite     ? "the solution is not finite one step of "
             : status == Status::step_too_small ? "the tolerance is missed even by a step of "
             : status == Status::too_many_steps ? "max_steps is used up, at steps of "
                                                : "the solution is out of bounds one step of ",
             failure.step, " after t = ", time, ", where the state was kept");
  const auto add = [&](const std::string& part) { text += part.empty() ? "" : "; " + part; };
  const double size = magnitude_of(state, slope.size());
  const std::string largest = concat("its largest value is ", std::setprecision(3), size);

  if (status == Status::out_of_bounds)
    add(find_bound(engine_.problem(), slope, state, time, engine_.plan().bounds));
  if (engine_.is_adaptive()) {
    const std::string bad = status == Status::non_finite ? find_bad_slope(engine_.problem(), member,
                                                                          slope, state, clock, true)
                                                         : "";
    add(bad);
    if (status == Status::too_many_steps) {
      add("try a larger max_steps, an A closer to the Jacobian, or looser tolerances");
    } else if (status == Status::step_too_small) {
      add(largest);
      add("the solution may blow up or jump there; if not, try other tolerances and limits");
    } else {
      add(bad.empty() && status == Status::non_finite ? largest : "");
      add("no shorter step avoids this");
    }
    return text;
  }

  const Matrix& matrix = Problem<Real>::of_member(engine_.matrices(), member);
  const auto check_at = [&](const Real* host_states, double when) {
    Options at_step = engine_.options();
    at_step.step = failure.step;
    return check_member(
        Launch<Real>{engine_.problem(), at_step, host_states, when, engine_.stepper()}, member,
        matrix);
  };
  std::optional<StepCheck> check;
  if (const std::optional<Snapshot> onset = replay_to_onset(member, failure)) {
    std::vector<Real> earlier(engine_.size());
    std::copy(onset->states.begin(), onset->states.end(), &earlier[member * slope.size()]);
    check = check_at(earlier.data(), onset->moment.seen);
  }
  if (!check || !check->looks_unstable) check = check_at(values, time);
  std::string bad;
  if (status == Status::non_finite)
    bad = find_bad_slope(engine_.problem(), member, slope, state, clock, !check->looks_unstable);
  // After an instability, an overflow in f is only its last symptom.
  if (!check->looks_unstable || size < 1e10) add(bad);
  add(describe_stability(*check));
  if (check->looks_unstable) {
    add("try " + check->verdict.advice);
  } else if (bad.empty() || size >= 1e10) {
    add(largest +
        ", so the solution itself may blow up or leave its bounds; try a smaller step, or rtol");
  }
  return text;
}

template class Diagnosis<float>;
template class Diagnosis<double>;

}  // namespace tase::detail
