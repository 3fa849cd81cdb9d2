// A stepper runs each member's controller by itself, and pauses it for what needs the right-hand
// side or A: a first step, a review by the policy, or a look at repeated faults.

#include <algorithm>
#include <cmath>
#include <limits>

#include "host/driver/steps.hpp"

namespace tase::detail {
namespace {

template <class Real>
class AdaptiveSteps {
 public:
  AdaptiveSteps(Engine<Real>& engine, Course<Real>& course, AutoPolicy<Real>& policy,
                double end_time, double horizon)
      : engine_(engine), course_(course), policy_(policy), end_time_(end_time), horizon_(horizon) {}

  void take(Real* states, std::int64_t most_steps) {
    for (bool is_paused = true; is_paused && most_steps > 0;) {
      engine_.prepare(0);  // which checks A
      const Stepper<Real>* before = &engine_.stepper();
      attend(states, engine_.control(course_.timeline.epoch, end_time_));
      // Members that were served before a change of the method may need their sizes now.
      if (engine_.problem().nonlocal() && &engine_.stepper() != before)
        attend(states, engine_.control(course_.timeline.epoch, end_time_));
      engine_.prepare(0);
      const Control rules = engine_.control(course_.timeline.epoch, end_time_);
      Run run = {{0, 0, 0, most_steps, 0, end_time_}, rules, course_.progress};
      engine_.stops().keep_clear_of_jumps(run.clock, course_.time());
      double shortest = HUGE_VAL;
      for (std::size_t member = 0; member < engine_.problem().members; ++member) {
        Progress& progress = course_.progress[member] = {};
        progress.running = course_.is_running(member) ? 1 : 0;
        progress.controller = course_.timeline.controllers[member];
        progress.goal = goal_of(member);
        if (progress.goal > progress.controller.elapsed)
          shortest = std::min(shortest, progress.controller.step_at(progress.controller.rung));
      }
      if (shortest < HUGE_VAL) course_.check_time(states, end_time_, shortest);
      course_.run_stepper(states, run, [&] { record_adaptive(); });

      is_paused = false;
      std::int64_t taken = 0;
      for (const Progress& member : course_.progress) {
        is_paused =
            is_paused || (member.running != 0 && member.controller.elapsed < member.goal &&
                          (member.waits_for_host() || member.controller.needs_first_step != 0));
        taken = std::max(taken, member.steps);
      }
      most_steps -= taken;
    }
  }

 private:
  // Progress::goal. It is the member's own time if that is to take no step.
  double goal_of(std::size_t member) const {
    const Controller& controller = course_.timeline.controllers[member];
    const double goal = end_time_ - controller.origin;
    const double usual_step =
        controller.needs_first_step != 0 ? 0 : controller.step_at(controller.rung);
    const bool stays =
        !course_.is_running(member) || course_.timeline.outcomes[member].time >= horizon_ ||
        course_.timeline.is_negligible(goal - controller.elapsed, end_time_, usual_step);
    return stays ? controller.elapsed : goal;
  }

  // A step cannot be shorter than the rounding of the time elapsed. A first step counts that from 0
  // again, which carries a run through a sudden change. A blow-up soon meets the limit once more.
  void restart_at_rounding(Progress& member) const {
    constexpr double least_share_of_run = 1e-9;
    Controller& own = member.controller;
    if (member.halt != halt_step_too_small || own.step <= 2 * engine_.options().min_step ||
        own.elapsed <= least_share_of_run * (own.origin - course_.timeline.epoch + own.elapsed) ||
        own.step > least_share_of_run * own.elapsed)
      return;
    member.running = own.needs_first_step = 1;
    member.halt = halt_none;
  }

  void record_adaptive() {
    double slowest = end_time_;
    std::int64_t factorizations = 0;
    for (std::size_t index = 0; index < engine_.problem().members; ++index) {
      if (!course_.is_running(index)) continue;
      Progress& member = course_.progress[index];
      restart_at_rounding(member);
      Controller& controller = course_.timeline.controllers[index] = member.controller;
      engine_.statistics().steps += member.steps;
      engine_.statistics().rejections += member.rejections;
      factorizations += member.factorizations;
      policy_.count(index, member);
      const double before = course_.timeline.outcomes[index].time;
      const bool has_arrived = before < horizon_ && controller.elapsed >= member.goal;
      // The forcing jumps here, so the steps so far say nothing of the next.
      if (has_arrived && before < end_time_ && engine_.stops().is_jump(end_time_))
        controller.needs_first_step = 1;
      const double seen =
          has_arrived ? end_time_
          : member.steps == 0
              ? before
              : time_short_of({controller.origin, controller.elapsed}, before, end_time_);
      course_.note_outcome(index, {member.running != 0 ? Status::ok : status_of(member), seen},
                           controller.step, end_time_);
      if (member.running != 0) slowest = std::min(slowest, seen);
    }
    course_.timeline.time = slowest;
    engine_.count_work(course_.progress, factorizations);
  }

  // Serves each member that is about to step and waits for the host.
  void attend(const Real* states, const Control& rules) {
    std::vector<Real> buffer;
    const Real* values = nullptr;
    for (std::size_t member = 0; member < engine_.problem().members; ++member) {
      Controller& controller = course_.timeline.controllers[member];
      const double span = goal_of(member) - controller.elapsed;
      controller.rung =
          std::min(controller.rung, rules.at_most(controller.rung_at(rules.max_step)));
      if (span == 0) continue;
      policy_.give_users_step(member, controller, rules);
      const bool needs_sizes = policy_.sizes().is_due(controller);
      if (!needs_sizes && !policy_.is_due(controller) && controller.needs_review == 0) continue;
      if (values == nullptr) values = engine_.stepper().on_host(states, buffer);
      engine_.check_values(values, member);
      const Instant now = Instant{controller.origin, controller.elapsed}.rebased();
      Clock clock = {now.origin, 0, 0, 0, 0, end_time_, now.elapsed};
      engine_.stops().keep_clear_of_jumps(clock, course_.time());
      const Pause<Real> pause = {values, member, controller, rules, clock, span};
      if (needs_sizes) policy_.sizes().measure(pause);
      if (controller.needs_first_step == 0 && controller.needs_review != 0) {
        const Status status =
            review_faults(values + member * engine_.problem().member_size(), member, clock, span);
        course_.note_outcome(member, {status, course_.timeline.outcomes[member].time},
                             controller.step, end_time_);
        controller.needs_review = 0;
      } else if (policy_.is_due(controller)) {
        policy_.attend(pause);
      }
    }
  }

  // After many faults: has the solution come to an edge that it must cross? Steps would go on there
  // for ever, since one that is too short to change a value always passes.
  Status review_faults(const Real* state, std::size_t member, const Clock& clock,
                       double span) const {
    const Controller& controller = course_.timeline.controllers[member];
    const HostSlope<Real> slope = engine_.slope_of_member(member);
    const std::vector<Real> f = slope(clock.time(0, 0), state);
    const Bounds<double>& bounds = engine_.plan().bounds;
    const bool is_bounded = std::isfinite(engine_.options().lower_bound) ||
                            std::isfinite(engine_.options().upper_bound);
    std::vector<Real> nudged(state, state + f.size());
    for (std::size_t i = 0; i < f.size(); ++i) {
      if (!std::isfinite(f[i])) return Status::non_finite;
      const double move = controller.step * std::abs(f[i]);
      if (move == 0 || move < std::numeric_limits<Real>::epsilon() / 16 * std::abs(state[i]))
        continue;
      nudged[i] = std::nextafter(state[i], f[i] * std::numeric_limits<Real>::infinity());
      if (!bounds.holds(nudged[i])) return is_bounded ? Status::out_of_bounds : Status::non_finite;
    }
    for (const Real value : slope(clock.time(0, 0), nudged.data())) {
      if (!std::isfinite(value)) return Status::non_finite;
    }
    // A stiff decay to a bound has faults until it underflows, which takes fewer than this.
    const bool is_hopeless =
        controller.faults >= 50 * faults_per_review &&
        controller.step * static_cast<double>(engine_.options().max_steps) < span;
    return !is_hopeless ? Status::ok : is_bounded ? Status::out_of_bounds : Status::too_many_steps;
  }

  Engine<Real>& engine_;
  Course<Real>& course_;
  AutoPolicy<Real>& policy_;
  double end_time_;
  double horizon_;
};

}  // namespace

template <class Real>
void take_adaptive_steps(Engine<Real>& engine, Course<Real>& course, AutoPolicy<Real>& policy,
                         Real* states, double end_time, std::int64_t most_steps, double horizon) {
  AdaptiveSteps<Real>(engine, course, policy, end_time, horizon).take(states, most_steps);
}

template void take_adaptive_steps(Engine<float>&, Course<float>&, AutoPolicy<float>&, float*,
                                  double, std::int64_t, double);
template void take_adaptive_steps(Engine<double>&, Course<double>&, AutoPolicy<double>&, double*,
                                  double, std::int64_t, double);

}  // namespace tase::detail
