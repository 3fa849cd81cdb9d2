#include "host/driver/watch.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>
#include <utility>

#include "host/base/fail.hpp"
#include "host/base/float_mode.hpp"
#include "host/driver/events.hpp"
#include "host/driver/output_times.hpp"

namespace tase::detail {
namespace {

template <class Real>
void check_observers(const Observers<Real>& observers) {
  const std::vector<double>& times = observers.times;
  for (std::size_t i = 0; i < times.size(); ++i) {
    if (!std::isfinite(times[i]) || (i > 0 && times[i] < times[i - 1]))
      reject("times: must be finite and ascend, but number ", i, " is ", times[i]);
  }
  if (observers.every == 0) reject("every: must be at least 1");
  for (const Event<Real>& event : observers.events) {
    if (!event.function) reject("events: one has no function");
  }
}

template <class Real>
class Watch {
 public:
  Watch(Driver<Real>& driver, Span<Real> states, double end_time, const Observers<Real>& observers)
      : driver_(driver),
        timeline_(driver.course.timeline),
        states_(states),
        end_time_(end_time),
        observers_(observers),
        times_(observers.times, driver.course.timeline, end_time) {}

  void run(std::vector<Outcome>& outcomes) {
    EventMemory& memory = timeline_.events;
    if (memory.residuals.size() != observers_.events.size()) memory = {};
    if (memory.pending.empty()) take_steps();

    outcomes = timeline_.outcomes;
    for (Outcome& outcome : outcomes) {
      if (outcome.status == Status::ok && stopped_) outcome.status = Status::stopped;
    }
    if (memory.pending.empty()) return;
    outcomes.front() = {Status::event, timeline_.time, memory.pending.front()};
    memory.pending.erase(memory.pending.begin());
  }

 private:
  void take_steps() {
    dense_ = driver_.between.follow_steps(observers_.interpolate || !observers_.events.empty(),
                                          states_.data());
    if (!observers_.events.empty()) make_finder();

    std::size_t unobserved = 0;
    bool has_event = false;
    do {
      // RunLoop changes it on the way.
      constexpr std::size_t endless = std::numeric_limits<std::int64_t>::max();
      const std::size_t every =
          observers_.after_steps ? std::min(observers_.every, endless) : endless;
      const std::size_t burst = dense_ != nullptr ? 1 : every;
      // Once all members have failed there is nothing to report, and the clock goes to the end.
      const bool lands = times_.has_next() && !observers_.interpolate && timeline_.any_running();
      const double target = lands ? times_.target() : end_time_;
      const double before = timeline_.time;
      has_event = take_burst(target, burst);
      if (!timeline_.any_running() || before >= end_time_ || stopped_) continue;

      const bool arrived = timeline_.time == target;
      if ((lands && arrived) ||
          (has_event && times_.has_next() && times_.coincides_with(timeline_.time)))
        report_time();
      unobserved += burst;
      if (unobserved < every && !arrived) continue;
      unobserved = 0;
      if (observers_.after_steps) call(observers_.after_steps, timeline_.time);
    } while (!stopped_ && !has_event && timeline_.time < end_time_);
  }

  void make_finder() {
    std::vector<Crossing> crossings;
    crossings.reserve(observers_.events.size());
    for (const Event<Real>& event : observers_.events) crossings.push_back(event.crossing);
    const auto functions = [this](double time, const Values& state) {
      const Real* values = nullptr;
      if constexpr (std::is_same_v<Real, double>) {
        values = state.data();
      } else {
        rounded_.assign(state.begin(), state.end());
        values = rounded_.data();
      }
      Values results;
      for (const Event<Real>& event : observers_.events)
        results.push_back(event.function(time, values));
      return results;
    };
    finder_.emplace(*dense_, functions, std::move(crossings), std::numeric_limits<Real>::epsilon(),
                    timeline_.events);
  }

  // Returns whether an event has ended it.
  bool take_burst(double target, std::size_t burst) {
    const auto steps = static_cast<std::int64_t>(burst);
    if (dense_ == nullptr) {
      driver_.take_steps(states_.data(), target, steps);
      return false;
    }
    // Members that have passed the next time wait, so that their latest step still holds it.
    const double horizon = observers_.interpolate && times_.has_next() ? times_.target() : HUGE_VAL;
    const std::optional<Timeline> before = finder_ ? std::optional(timeline_) : std::nullopt;
    driver_.take_steps(states_.data(), target, steps, horizon);
    const bool has_moved = driver_.between.record_steps(states_.data());
    std::optional<Occurrence> found;
    if (finder_) found = find_event(*before, has_moved);

    if (found) {
      StepHistory& history = dense_->history(0);
      const Moment moment = history.moment_at(found->place);
      if (!timeline_.any_running()) {
        timeline_ = *before;
        timeline_.controllers.front().needs_first_step = 1;
      }
      if (found->place < history.length() || !has_moved) move_to(moment, found->state);
      history.cut_at(found->place, std::move(found->state));
      timeline_.events = std::move(found->memory);
    }
    if (observers_.interpolate && timeline_.any_running()) report_interpolated();
    return found.has_value();
  }

  // If an event's function throws, the step is undone, since it may hold a crossing.
  std::optional<Occurrence> find_event(const Timeline& before, bool has_moved) {
    try {
      std::optional<Occurrence> found;
      if (has_moved) found = finder_->in_latest_step();
      const Status status = timeline_.outcomes.front().status;
      if (!found && status != Status::ok && status != Status::too_many_steps)
        found = finder_->before_failure(driver_.engine.is_adaptive() ? 0 : driver_.course.step(),
                                        end_time_);
      if (!found) timeline_.events = finder_->memory();
      return found;
    } catch (...) {
      if (has_moved) {
        set_states(dense_->history(0).first_state());
        timeline_ = before;
      }
      throw;
    }
  }

  // The observer sees each state in the caller's own array. If it stops the run or throws, that
  // state stays there, and the run goes on from it.
  void report_interpolated() {
    if (!times_.has_next() || times_.target() > timeline_.time) return;
    const Values latest = driver_.between.recorded_states();
    Values state = latest;
    while (times_.has_next() && times_.target() <= timeline_.time && !stopped_) {
      const double time = times_.target();
      const auto settle = [&] {
        if (time < timeline_.time || dense_->lanes() > 1) {
          timeline_.events = {};
          move_to({{time, 0}, time}, state);
        }
      };
      try {
        driver_.between.interpolate(time, times_.later(), times_.later_count(), state);
      } catch (...) {
        set_states(latest);
        throw;
      }
      try {
        set_states(state);
        report_time();
      } catch (...) {
        settle();
        throw;
      }
      if (stopped_) return settle();
    }
    set_states(latest);
  }

  void set_states(const Values& values) { driver_.engine.set_states(values, states_.data()); }

  // Has all running members go on from a moment within their latest step.
  void move_to(const Moment& moment, const Values& values) {
    set_states(values);
    timeline_.move_to(moment.exact, moment.seen);
  }

  void report_time() {
    const double time = times_.next();
    times_.pass();
    if (observers_.at_times) call(observers_.at_times, time);
  }

  void call(const typename Observers<Real>::Observer& observer, double time) {
    const CallersMode mode;
    if (observer(time, {states_.data(), states_.size()}) == Action::stop) stopped_ = true;
  }

  Driver<Real>& driver_;
  Timeline& timeline_;
  Span<Real> states_;
  double end_time_;
  const Observers<Real>& observers_;
  OutputTimes times_;
  DenseOutput* dense_ = nullptr;
  std::optional<EventFinder> finder_;
  std::vector<Real> rounded_;
  bool stopped_ = false;
};

}  // namespace

template <class Real>
void advance_watched(Driver<Real>& driver, Span<Real> states, double end_time,
                     const Observers<Real>& observers, std::vector<Outcome>& outcomes) {
  driver.engine.check_states({states.data(), states.size()});
  driver.course.timeline.check_end(end_time);
  check_observers(observers);
  driver.engine.stops().expect(driver.course.timeline.epoch, end_time);
  driver.course.notice_changes(states.data(), driver.course.timeline);
  driver.course.forget();
  driver.make_consistent(states.data());
  try {
    Watch<Real>(driver, states, end_time, observers).run(outcomes);
  } catch (...) {
    try {
      driver.course.remember(states.data());
    } catch (...) {  // NOLINT(bugprone-empty-catch): the first error is the cause
    }
    throw;
  }
  driver.course.remember(states.data());
}

template void advance_watched(Driver<float>&, Span<float>, double, const Observers<float>&,
                              std::vector<Outcome>&);
template void advance_watched(Driver<double>&, Span<double>, double, const Observers<double>&,
                              std::vector<Outcome>&);

}  // namespace tase::detail
