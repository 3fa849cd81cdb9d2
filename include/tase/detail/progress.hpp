#pragma once

// The clock and the step controller, as plain data that both back ends follow.

#include <cfloat>
#include <cmath>
#include <cstdint>

#include "tase/detail/stage_plan.hpp"

namespace tase::detail {

// std::min and std::max, which device code cannot call.
template <class Value>
TASE_INLINE constexpr Value least(Value a, Value b) {
  return b < a ? b : a;
}
template <class Value>
TASE_INLINE constexpr Value greatest(Value a, Value b) {
  return a < b ? b : a;
}

// With fixed steps, time comes from a count of steps and never from a running sum.
struct Clock {
  double origin;
  double step;
  std::int64_t first;  // steps from the origin to the start of this run
  std::int64_t steps;  // the most to take in this run
  // Rounding must not carry a model past the end, or across a jump in its forcing.
  double earliest;
  double latest;
  double offset = 0;  // from the origin to step 0, kept apart since the sum would round it

  TASE_INLINE double clamp(double time, double node) const {
    return node >= 0 && time < earliest ? earliest : node <= 1 && time > latest ? latest : time;
  }
  TASE_INLINE double time(std::int64_t step_of_run, double node) const {
    return clamp(origin + (offset + (static_cast<double>(first + step_of_run) + node) * step),
                 node);
  }
};

// Adaptive steps keep to the sizes unit * 2^(rung / 8), so that factorisations recur.
inline constexpr int rungs_per_octave = 8;

TASE_HOST_DEVICE TASE_OUT_OF_LINE double octaves_of(double ratio) {
  return std::log2(ratio);
}

// The rules for adaptive steps in one run.
struct Control {
  double end_rounding;  // how far rounding may have moved the end time
  double min_step;
  double max_step;
  std::int64_t budget;  // tries on the way to one end
  int order;            // the estimate falls as the step to this power
  int stride;           // only every so-manieth rung is used

  // The highest rung in use that is at most `rung`.
  TASE_INLINE int at_most(double rung) const {
    return stride * static_cast<int>(std::floor(rung / stride + 1e-9));
  }
};

// A step size beyond all that occur.
inline constexpr int no_rung = 90000;
// The host looks at a member after so many steps that were not finite or out of bounds.
inline constexpr int faults_per_review = 48;

// An error of so many tolerances may come from a field whose size is not yet known.
inline constexpr float gross_error = 8;

// What a member's step controller remembers from step to step.
struct Controller {
  // Its time is origin + elapsed. Only `elapsed` moves, so steps do not depend on the origin, and
  // may be shorter than its rounding.
  double origin = 0;
  double elapsed = 0;
  double step = 0;          // of the latest try; 0 before any
  double landing_step = 0;  // the latest that ended a run
  std::int64_t tries = 0;   // since then
  std::int64_t faults = 0;  // how many of those had a fault
  int rung = 0;
  int hold = 0;               // steps to go before the next may grow
  int review_rung = no_rung;  // the host looks at A before a step of this size
  int needs_review = 0;       // whether the host is to look at the faults before the next try
  int needs_first_step = 1;   // whether the host is to choose the rung from the problem
  // Where A is automatic, the host looks at it when this has counted the tries down to 1.
  int review_countdown = 0;
  int review_interval = 0;  // what it last started from; 0 before the first step
  // Likewise where atol follows the sizes of the fields. A gross error sets the countdown to -1.
  int size_countdown = 0;
  int size_interval = 0;
  // The step of rung 0. Where it is the first step, the unit of time changes no step.
  double unit = 1;

  TASE_INLINE double step_at(int at) const {
    return unit * std::exp2(static_cast<double>(at) / rungs_per_octave);
  }
  TASE_INLINE double rung_at(double size) const {
    return rungs_per_octave * (octaves_of(size) - octaves_of(unit));
  }
  TASE_INLINE bool awaits_sizes() const { return size_countdown == 1 || size_countdown < 0; }
};

// For the adaptive step that a controller has proposed, in a run with this clock.
TASE_INLINE Clock clock_of_try(const Clock& run, const Controller& own) {
  return {own.origin, own.step, 0, 1, run.earliest, run.latest, own.elapsed};
}

// With halt_none, a stopped member's faults say why.
enum Halt { halt_none, halt_step_too_small, halt_too_many_steps };

// One member's record for one run.
struct Progress {
  static constexpr unsigned long long all_good = ~0ULL;

  std::int64_t steps = 0;                   // completed
  unsigned long long bad_input = all_good;  // the first index of the initial state with a fault
  int running = 1;                          // 0: skip this member, or it has just failed
  int faults = fault_none;                  // of the latest step

  // For adaptive steps.
  Controller controller = {};
  double goal = 0;  // the value of controller.elapsed that ends the run
  std::int64_t rejections = 0;
  std::int64_t factorizations = 0;  // of all the w_j
  float error = 0;                  // of the latest step, in units of the tolerance
  int halt = halt_none;
  // Beyond one evaluation and its solves for each stage.
  std::int64_t more_evaluations = 0;
  std::int64_t more_solves = 0;
  float neighbour_errors[2] = {};  // of a multistep method, at the next lower and higher order
  float hidden_error = 0;          // what an A that is too stiff may keep from `error`

  // Counts a fixed step, unless it had a fault, which stops the member.
  TASE_INLINE void end_step() {
    if (faults != fault_none) running = 0;
    if (running != 0) ++steps;
  }

  TASE_INLINE bool waits_for_host() const {
    return controller.needs_review != 0 || controller.review_countdown == 1 ||
           controller.awaits_sizes() || controller.rung >= controller.review_rung;
  }

  // Sets controller.step for the next try, or returns false if this run has no more.
  TASE_INLINE bool propose(const Control& control, const Clock& clock) {
    Controller& own = controller;
    if (running == 0 || own.elapsed >= goal || steps >= clock.steps) return false;
    const int highest = control.at_most(own.rung_at(control.max_step));
    if (own.rung > highest) own.rung = highest;
    if (waits_for_host()) return false;
    if (own.tries >= control.budget) return stop(halt_too_many_steps);
    own.step = own.step_at(own.rung);
    if (own.step < smallest(control)) own.step = smallest(control);

    const double rest = goal - own.elapsed;
    if (const double margin = slack(control); rest <= own.step + margin) {
      // Evenly spaced ends then share one factorisation.
      const bool repeats = own.landing_step > 0 && std::fabs(rest - own.landing_step) <= margin;
      own.step = repeats ? own.landing_step : rest;
    }
    faults = fault_none;
    error = 0;
    return true;
  }

  // Acts on `error` and `faults`, and returns whether the step is to be taken.
  TASE_INLINE bool judge(const Control& control) {
    Controller& own = controller;
    ++own.tries;
    if (own.review_countdown > 1) --own.review_countdown;
    if (own.size_countdown > 1) --own.size_countdown;
    const bool has_estimate = (faults & ~fault_out_of_bounds) == 0;
    // The rungs to climb for an error of half the tolerance, within a factor of 4 up and 8 down.
    double climb = has_estimate ? -rungs_per_octave * octaves_of(2.0 * error) / control.order : -24;
    climb = climb > 16 ? 16 : climb > -24 ? climb : -24;

    if (faults != fault_none || error > 1) {
      ++rejections;
      if (own.size_countdown > 0 && error > gross_error) own.size_countdown = -1;
      if (own.step <= smallest(control))
        return stop(faults != fault_none ? halt_none : halt_step_too_small);
      if (faults != fault_none) {
        if (climb > -rungs_per_octave) climb = -rungs_per_octave;
        if (++own.faults % faults_per_review == 0) own.needs_review = 1;
      }
      own.rung = control.at_most(own.rung_at(own.step) + climb);
      own.hold = 2;
      return false;
    }

    ++steps;
    if (goal - own.elapsed <= own.step + 2 * slack(control)) {
      own.elapsed = goal;
      own.landing_step = own.step;
      own.tries = 0;
      own.faults = 0;
      return true;  // a step that was cut short says little about the next
    }
    own.elapsed += own.step;
    if (error > 0.8F && own.step > smallest(control)) own.rung -= control.stride;
    if (own.hold > 0) {
      --own.hold;
    } else if (climb > 0) {
      own.rung += control.at_most(climb);
    }
    return true;
  }

 private:
  // Times that differ by no more than this differ by rounding alone. Far from t = 0, rounding is
  // no excuse for losing a noticeable part of a step.
  TASE_INLINE double slack(const Control& control) const {
    return std::fmax(4 * DBL_EPSILON * std::fmin(std::fabs(controller.elapsed), std::fabs(goal)),
                     std::fmin(control.end_rounding, 1e-9 * controller.step));
  }
  TASE_INLINE double smallest(const Control& control) const {
    return std::fmax(control.min_step, 16 * DBL_EPSILON * std::fabs(controller.elapsed));
  }
  TASE_INLINE bool stop(Halt cause) {
    running = 0;
    halt = cause;
    return false;
  }
};

}  // namespace tase::detail
