#include "host/base/timeline.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "host/base/fail.hpp"

namespace tase::detail {
namespace {

constexpr double ulp = std::numeric_limits<double>::epsilon();

}  // namespace

// Knuth's exact sum.
Instant Instant::rebased() const {
  const double sum = origin + elapsed;
  const double share = sum - origin;
  return {sum, (origin - (sum - share)) + (elapsed - share)};
}

double time_short_of(Instant instant, double before, double end_time) {
  return std::max(before, std::min(instant.rounded(), std::nextafter(end_time, -HUGE_VAL)));
}

void Timeline::reset(double new_time, double new_step) {
  epoch = time = origin = new_time;
  residue = offset = 0;
  taken = 0;
  set_step(new_step);
  std::ranges::fill(outcomes, Outcome{Status::ok, time});
  std::ranges::fill(controllers, Controller{time});
  events = {};
}

void Timeline::set_step(double new_step) {
  left = 0;
  for (Controller& controller : controllers) {
    controller.step = 0;
    controller.needs_first_step = 1;
  }
  if (step == new_step) return;
  origin = time;
  offset = residue;
  step = new_step;
  taken = 0;
}

bool Timeline::any_running() const {
  return std::ranges::any_of(outcomes,
                             [](const Outcome& outcome) { return outcome.status == Status::ok; });
}

// A sum of some thousand intervals is off by about a thousand roundings. Far from t = 0 that may
// be much of the run, and then only the last rounding counts.
double Timeline::rounding_at(double when) const {
  const double size = std::max(std::abs(when), std::abs(epoch));
  return std::max(ulp * size, std::min(1024 * ulp * size, 1e-9 * std::abs(when - epoch)));
}

bool Timeline::is_negligible(double gap, double when, double usual_step) const {
  return gap <= std::min(rounding_at(when), 1e-9 * usual_step);
}

void Timeline::check_end(double end_time) const {
  double furthest = time;
  for (const Outcome& outcome : outcomes) {
    if (outcome.status == Status::ok) furthest = std::max(furthest, outcome.time);
  }
  if (!std::isfinite(end_time)) reject("end_time: must be finite, but is ", end_time);
  if (end_time < furthest - rounding_at(furthest)) {
    reject("end_time: must be finite and not before the current time ", furthest, ", but is ",
           end_time, ", which is ", furthest - end_time, " earlier; time cannot run backwards");
  }
}

Clock Timeline::schedule(double end_time, double longest) const {
  const auto go_on = [&](std::int64_t steps) {
    return Clock{origin, step, taken, steps, time, end_time, offset};
  };
  if (left > 0 && end_time == target) return go_on(left);
  const double span = (end_time - time) - residue;
  if (is_negligible(span, end_time, step)) return go_on(0);

  // A length that differs by no more than this differs by the caller's rounding alone. Far from
  // t = 0 that is no excuse for more than `most`.
  const auto slack = [&](double most) {
    return std::max(8 * ulp * (end_time - epoch),
                    std::min(8 * ulp * std::max(std::abs(time), std::abs(end_time)), most));
  };
  const double count = std::max(1.0, std::ceil((span - slack(1e-3 * longest)) / longest));
  // Beyond this, a double cannot place a stage between two step counts.
  constexpr double most_steps = 1e15;
  if (count > most_steps)
    reject("step: ", longest, " needs ", count, " steps to reach ", end_time, ", and the most is ",
           most_steps);
  const auto steps = static_cast<std::int64_t>(count);

  // Keep the step size and its factors if they land on the end, counted from the old origin or
  // from now. Otherwise share the interval out equally.
  const double miss = std::min(slack(1e-9 * span), 1e-6 * span);
  if (std::abs(offset + static_cast<double>(taken + steps) * step - (end_time - origin)) <= miss)
    return go_on(steps);
  double size = span / count;
  for (const double kept : {longest, step}) {
    if (std::abs(count * kept - span) <= miss) size = kept;
  }
  return {time, size, 0, steps, time, end_time, residue};
}

void Timeline::move_on(const Clock& scheduled, std::int64_t steps, double end_time) {
  origin = scheduled.origin;
  offset = scheduled.offset;
  step = scheduled.step;
  taken = scheduled.first + steps;
  target = end_time;
  left = scheduled.steps - steps;
  if (steps == 0) {
    if (left > 0) return;
    residue += time - end_time;
    time = end_time;
    return;
  }
  const Instant reached = {origin, offset + static_cast<double>(taken) * step};
  time = left == 0 ? end_time : time_short_of(reached, time, end_time);
  residue = left == 0 ? 0 : reached.since({time, 0});
}

void Timeline::move_to(Instant instant, double seen) {
  time = origin = seen;
  residue = offset = instant.since({seen, 0});
  taken = left = 0;
  for (std::size_t member = 0; member < outcomes.size(); ++member) {
    if (outcomes[member].status != Status::ok) continue;
    outcomes[member].time = seen;
    Controller& controller = controllers[member];
    controller.elapsed = instant.since({controller.origin, 0});
  }
}

}  // namespace tase::detail
