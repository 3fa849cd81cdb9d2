#pragma once

// Takes one driver through the stops of a RunPlan.

#include <algorithm>
#include <chrono>

#include "host/driver/restart.hpp"
#include "host/driver/run_states.hpp"
#include "host/driver/watch.hpp"
#include "tase/detail/run_loop.hpp"

namespace tase::detail {

template <class Real>
class Runner {
 public:
  Runner(Driver<Real>& driver, Span<Real> states, const RunPlan& plan, std::size_t first_member)
      : driver_(driver),
        timeline_(driver.course.timeline),
        states_(driver.engine, states),
        plan_(plan),
        first_member_(first_member) {
    observers_.after_steps = [this](double /*time*/, Span<const Real> /*state*/) {
      states_.note_change();
      return end_slice();
    };
    observers_.every = plan.poll || !plan.checkpoint.empty() ? 4 : longest_slice_;
    limit_slice();
    if (plan.looks.empty() || first_member > 0) return;
    // Fixed steps that are shorter than the gaps between looks serve as they are.
    const double steps_to_look = (plan.looks.back() - timeline_.epoch) /
                                 static_cast<double>(plan.looks.size()) /
                                 driver.engine.options().step;
    if (!driver.engine.is_adaptive() && steps_to_look >= 1) {
      longest_slice_ = static_cast<std::size_t>(steps_to_look);
      observers_.every = std::min(observers_.every, longest_slice_);
      return;
    }
    // After a resume, members may be at different times, and none has a past to look into.
    double furthest = timeline_.time;
    for (const Outcome& outcome : timeline_.outcomes) furthest = std::max(furthest, outcome.time);
    observers_.times.assign(std::upper_bound(plan.looks.begin(), plan.looks.end(), furthest),
                            plan.looks.end());
    observers_.interpolate = true;
    observers_.at_times = [this](double time, Span<const Real> /*state*/) {
      states_.note_change();
      if (time <= timeline_.outcomes.front().time) look(time);
      return Action::proceed;
    };
  }

  void begin() {
    save();
    show(timeline_.time, false);
    if (!driver_.engine.problem().stop) return;
    Event<Real>& event = observers_.events.emplace_back();
    event.crossing = Crossing::rising;
    event.function = [margin = driver_.engine.problem().stop(0), size = states_.working().size()](
                         double time, const Real* state) {
      if constexpr (std::is_same_v<Real, double>) return margin(time, state);
      return margin(time, std::vector<double>(state, state + size).data());
    };
    has_stopped_ = event.function(timeline_.time, states_.on_host()) > 0;
  }

  // It returns whether the run is there, or will never be.
  bool go_to(double stop) {
    if (timeline_.time < stop && !has_stopped_) {
      if (seconds_now() - saved_at_ >= plan_.checkpoint_seconds) save();
      stop_ = stop;
      slice_start_ = seconds_now();
      advance();
      end_.seconds += seconds_now() - slice_start_;
      has_stopped_ = end_.outcomes.front().status == Status::event;
    }
    if (timeline_.time == stop || (has_stopped_ && timeline_.time < stop)) show(stop, true);
    return timeline_.time >= stop || has_stopped_;
  }

  // It adds its own members and seconds.
  void finish(RunEnd& end) {
    save();
    end.outcomes.insert(end.outcomes.end(), timeline_.outcomes.begin(), timeline_.outcomes.end());
    if (has_stopped_) end.outcomes.back() = {Status::event, timeline_.time};
    end.seconds += end_.seconds;
  }

  // Of one of its own members, on the host.
  const Real* state_of(std::size_t member) {
    return states_.on_host() + member * driver_.engine.problem().member_size();
  }
  bool is_interrupted() const { return end_.is_interrupted; }
  double mean_steps() const {
    return static_cast<double>(driver_.engine.statistics().steps - first_steps_) /
           static_cast<double>(timeline_.outcomes.size());
  }

 private:
  static constexpr double poll_seconds = 0.1;
  static constexpr std::size_t steps_of_sweep_slice = 64;
  static constexpr double seconds_of_sweep_slice = 2;
  // A witness looks after this many steps, or after this share of those so far.
  static constexpr double steps_between_glances = 32;
  static constexpr double share_between_glances = 0.25;

  static double seconds_now() {
    return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch())
        .count();
  }

  void advance() {
    try {
      advance_watched(driver_, states_.working(), stop_, observers_, end_.outcomes);
    } catch (...) {
      states_.note_change();
      try {
        states_.hand_back();
      } catch (...) {  // NOLINT(bugprone-empty-catch): the first error is the cause
      }
      throw;
    }
    states_.note_change();
    states_.hand_back();
  }
  void look(double time) {
    states_.hand_back();
    plan_.at_look(time);
  }

  double steps_to_glance() const {
    return std::max(steps_between_glances, share_between_glances * glanced_at_);
  }
  void limit_slice() {
    if (plan_.witness != nullptr)
      observers_.every = std::min(observers_.every, static_cast<std::size_t>(steps_to_glance()));
  }

  void show(double stop, bool is_stop) {
    if (plan_.witness == nullptr) return;
    if (!is_stop) glanced_at_ = mean_steps();
    for (std::size_t member = 0; member < timeline_.outcomes.size(); ++member) {
      const double time = is_stop ? stop : timeline_.outcomes[member].time;
      if (driver_.course.is_running(member))
        plan_.witness->look({first_member_ + member, time, mean_steps(), is_stop},
                            state_of(member));
    }
  }

  // Each slice has as many steps as fit between two polls. Every slice brings all members through
  // the cache, so those of an ensemble may take longer.
  Action end_slice() {
    const double now = seconds_now();
    const double length = now - slice_start_;
    const double period = std::min(poll_seconds, plan_.checkpoint_seconds);
    const bool is_short_for_sweep =
        timeline_.outcomes.size() > 1 && observers_.every <= steps_of_sweep_slice;
    const double wanted =
        is_short_for_sweep ? std::min(seconds_of_sweep_slice, plan_.checkpoint_seconds) : period;
    end_.seconds += length;
    if (!plan_.looks.empty() && !observers_.interpolate && first_member_ == 0)
      look(timeline_.outcomes.front().time);
    if (timeline_.time < stop_ && length < wanted / 4)
      observers_.every = std::min(4 * observers_.every, longest_slice_);
    if (length > 2 * wanted && (plan_.poll || !plan_.checkpoint.empty()))
      observers_.every = std::max<std::size_t>(1, observers_.every / 4);
    if (timeline_.time < stop_ && mean_steps() >= glanced_at_ + 0.75 * steps_to_glance())
      show(timeline_.time, false);
    limit_slice();
    if (plan_.poll && now - polled_at_ >= period / 4) {
      polled_at_ = now;
      end_.is_interrupted = plan_.poll(timeline_.time) == Action::stop;
    }
    if (timeline_.time < stop_ && now - saved_at_ >= plan_.checkpoint_seconds) save();
    slice_start_ = seconds_now();
    return end_.is_interrupted ? Action::stop : Action::proceed;
  }

  // Once every member has failed, the older checkpoint is the more useful one.
  void save() {
    if (plan_.checkpoint.empty() || !timeline_.any_running()) return;
    save_run<Real>(driver_, plan_.checkpoint, {states_.on_host(), states_.working().size()},
                   plan_.notes ? plan_.notes() : "");
    saved_at_ = seconds_now();
  }

  Driver<Real>& driver_;
  const Timeline& timeline_;
  RunStates<Real> states_;
  const RunPlan& plan_;
  std::size_t first_member_;  // among those of the plan
  bool has_stopped_ = false;  // on the problem's condition
  Observers<Real> observers_;
  std::size_t longest_slice_ = std::size_t{1} << 50U;  // in steps
  RunEnd end_ = {};
  std::int64_t first_steps_ = driver_.engine.statistics().steps;
  double glanced_at_ = 0;  // in steps
  double stop_ = 0;        // that the run is on its way to
  double slice_start_ = 0;
  double saved_at_ = seconds_now();
  double polled_at_ = seconds_now();
};

}  // namespace tase::detail
