// The host's part in adaptive steps. A stepper runs each member's controller by itself, and pauses
// it for what needs the right-hand side or A: a first step, and a review of faults or of A.

#include <algorithm>
#include <cmath>
#include <limits>

#include "host/analysis/choose_stencils.hpp"
#include "host/driver/driver.hpp"
#include "host/driver/pace.hpp"
#include "host/methods/record.hpp"
#include "host/model/assemble.hpp"
#include "host/model/stencil_access.hpp"

namespace tase::detail {
namespace {

constexpr double fewest_forced_steps = 50;

// The fastest decay that A gives to a constant.
double uniform_decay(const Matrix& matrix) {
  double decay = 0;
  if (!has_stencils(matrix)) return 0;
  for (const Stencil& stencil : matrix.stencils())
    decay = std::max(decay, -real_symbol(stencil, 0));
  return decay;
}

double largest_omega(const Method& method) {
  if (method.omega().empty()) return 1;
  return *std::max_element(method.omega().begin(), method.omega().end());
}

int rung_near(const Control& rules, double step) {
  return rules.rung_of(std::clamp(step, 1e-300, 1e300));
}

// For a first step. A caller who changes the state at every call must not put off all reviews.
void restart(Controller& controller, double origin, double elapsed, int rung, bool is_reviewed) {
  const Controller old = std::exchange(controller, {origin, elapsed});
  controller.rung = rung;
  controller.needs_first_step = 0;
  if (!is_reviewed) return;
  controller.review_interval =
      old.review_interval > 0 ? old.review_interval : first_review_interval;
  controller.review_countdown =
      old.review_interval > 0 ? std::max(2, old.review_countdown) : first_review_interval + 1;
}

}  // namespace

template <class Real>
void Driver<Real>::notice_changes(const Real* states) {
  if (fingerprints_.empty()) return;
  const Fingerprints now = stepper_->fingerprints(states, problem_.members, problem_.member_size());
  for (std::size_t member = 0; member < now.size(); ++member) {
    if (now[member] != fingerprints_[member]) timeline_.controllers[member].needs_first_step = 1;
  }
  fingerprints_.clear();
}

template <class Real>
void Driver<Real>::remember(const Real* states) {
  if (is_adaptive() || is_algebraic())
    fingerprints_ = stepper_->fingerprints(states, problem_.members, problem_.member_size());
}

template <class Real>
Control Driver<Real>::control(double end_time) const {
  const double least = std::max(options_.min_step, sizeof(Real) == sizeof(float) ? 1e-30 : 1e-200);
  double most = std::min(options_.max_step, 1e300);
  // Stay well short of the pole that a growing mode of A gives T_p.
  if (growth_ > 0) most = std::min(most, 0.5 / (largest_omega(options_.method) * growth_));
  // These methods cross a quiet stretch in a few steps, and would not see a later pulse.
  if (problem_.model() && problem_.timed && !record_of(given_method_).has_stages_with_solves() &&
      end_time > timeline_.epoch)
    most = std::min(most, std::max(least, (end_time - timeline_.epoch) / fewest_forced_steps));
  return {4 * std::numeric_limits<double>::epsilon() * std::abs(end_time),
          least,
          std::max(most, 1e-300),
          options_.max_steps,
          record_of(options_.method).estimate_order,
          stepper_->rung_stride()};
}

// Progress::goal. It is the member's own time if that is to take no step.
template <class Real>
double Driver<Real>::goal_of(std::size_t member, double end_time, double horizon) const {
  const Controller& controller = timeline_.controllers[member];
  const double goal = end_time - controller.origin;
  const double usual_step =
      controller.needs_first_step != 0
          ? 0
          : std::exp2(static_cast<double>(controller.rung) / rungs_per_octave);
  const bool stays = !is_running(member) || timeline_.outcomes[member].time >= horizon ||
                     timeline_.is_negligible(goal - controller.elapsed, end_time, usual_step);
  return stays ? controller.elapsed : goal;
}

template <class Real>
void Driver<Real>::take_adaptive_steps(Real* states, double end_time, std::int64_t most_steps,
                                       double horizon) {
  for (bool is_paused = true; is_paused && most_steps > 0;) {
    prepare(0);  // which checks A
    attend(states, control(end_time), end_time, horizon);
    prepare(0);
    const Control rules = control(end_time);
    Run run = {{0, 0, 0, most_steps, 0, end_time}, rules, progress_};
    keep_clear_of_jumps(run.clock, time());
    int lowest = no_rung;
    for (std::size_t member = 0; member < problem_.members; ++member) {
      Progress& progress = progress_[member] = {};
      progress.running = is_running(member) ? 1 : 0;
      progress.controller = timeline_.controllers[member];
      progress.goal = goal_of(member, end_time, horizon);
      if (progress.goal > progress.controller.elapsed)
        lowest = std::min(lowest, progress.controller.rung);
    }
    if (lowest < no_rung)
      check_time(states, end_time, std::exp2(static_cast<double>(lowest) / rungs_per_octave));
    run_stepper(states, run, [&] { record_adaptive(end_time, horizon); });

    is_paused = false;
    std::int64_t taken = 0;
    for (const Progress& member : progress_) {
      is_paused = is_paused || (member.running != 0 && member.controller.elapsed < member.goal &&
                                member.waits_for_host());
      taken = std::max(taken, member.steps);
    }
    most_steps -= taken;
  }
}

template <class Real>
void Driver<Real>::record_adaptive(double end_time, double horizon) {
  double slowest = end_time;
  std::int64_t factorizations = 0;
  for (std::size_t index = 0; index < problem_.members; ++index) {
    if (!is_running(index)) continue;
    const Progress& member = progress_[index];
    Controller& controller = timeline_.controllers[index] = member.controller;
    statistics_.steps += member.steps;
    statistics_.rejections += member.rejections;
    factorizations += member.factorizations;
    const double before = timeline_.outcomes[index].time;
    const bool has_arrived = before < horizon && controller.elapsed >= member.goal;
    // The forcing jumps here, so the steps so far say nothing of the next.
    if (has_arrived && before < end_time && is_stop_time(end_time)) controller.needs_first_step = 1;
    const double seen = has_arrived         ? end_time
                        : member.steps == 0 ? before
                                            : time_short_of({controller.origin, controller.elapsed},
                                                            before, end_time);
    note_outcome(index, {member.running != 0 ? Status::ok : status_of(member), seen},
                 controller.step, end_time);
    if (member.running != 0) slowest = std::min(slowest, seen);
  }
  timeline_.time = slowest;
  count_work(progress_, factorizations);
}

// Serves each member that is about to step and waits for the host.
template <class Real>
void Driver<Real>::attend(const Real* states, const Control& rules, double end_time,
                          double horizon) {
  std::vector<Real> buffer;
  const Real* values = nullptr;
  for (std::size_t member = 0; member < problem_.members; ++member) {
    Controller& controller = timeline_.controllers[member];
    const double span = goal_of(member, end_time, horizon) - controller.elapsed;
    controller.rung = std::min(controller.rung, rules.rung_of(rules.max_step));
    if (span == 0 || (controller.needs_first_step == 0 && controller.needs_review == 0 &&
                      controller.review_countdown != 1 && controller.rung < controller.review_rung))
      continue;
    const Instant now = Instant{controller.origin, controller.elapsed}.rebased();
    if (controller.needs_first_step != 0 && options_.step > 0) {
      restart(controller, now.origin, now.elapsed, rung_near(rules, options_.step),
              is_ours(member));
      if (!follows_jacobian(matrices_.front()))
        controller.review_rung = controller.rung + 8 * rungs_per_octave;
      continue;
    }

    if (values == nullptr) values = stepper_->on_host(states, buffer);
    check_values(values, member);
    Clock clock = {now.origin, 0, 0, 0, 0, end_time, now.elapsed};
    keep_clear_of_jumps(clock, time());
    if (controller.needs_first_step == 0 && controller.needs_review != 0) {
      const Status status =
          review_faults(values + member * problem_.member_size(), member, clock, span);
      note_outcome(member, {status, timeline_.outcomes[member].time}, controller.step, end_time);
      controller.needs_review = 0;
    } else if (controller.needs_first_step == 0 &&
               (controller.review_countdown == 1 ||
                (is_ours(member) && !has_dominating_matrix()))) {
      review_choice(values, member, clock.time(0, 0), span);
    } else {
      review_matrix(values, member, rules, clock, span);
    }
  }
}

// Gives a member its first step, and sees to it that A does not blind the error estimate. Where A
// is far larger than the Jacobian, a long step leaves the solution almost where it was, and the
// estimate is then as small as that change. So an automatic A is chosen again when its decay has
// become stiff, and the steps with any other are kept short for as long as it is that large.
template <class Real>
void Driver<Real>::review_matrix(const Real* host_states, std::size_t member, const Control& rules,
                                 const Clock& clock, double span) {
  Controller controller = timeline_.controllers[member];
  if (is_ours(member) && controller.needs_first_step == 0 &&
      renew_matrix(host_states, member, clock.time(0, 0)))
    timeline_.controllers[member].needs_first_step = controller.needs_first_step = 1;
  const bool is_first = controller.needs_first_step != 0;
  const Matrix& matrix = Problem<Real>::of_member(matrices_, member);
  const bool is_given =
      !is_ours(member) && (matrix.entries() != nullptr || is_stencil_kind(matrix.kind()));

  int calm_rung = no_rung;  // from which on an A that is too large would slow the solution
  if (is_first || is_given) {
    const HostSlope<Real> slope = slope_of_member(member);
    PaceProbe<Real> probe(slope, host_states + member * slope.size(), tolerances_,
                          stepper_->idle_arrays());
    const Pace pace = probe.measure(clock, span, rules.order);
    if (is_first)
      restart(controller, clock.origin, clock.offset, rung_near(rules, pace.first_step),
              is_ours(member));
    const bool will_move = pace.speed * std::min(span, 1 / pace.rate) > 1;
    const double rate =
        is_given && will_move
            ? probe.speed_through(matrix, problem_.grid, problem_.fields) / pace.speed
            : 0;
    if (rate > 30 * pace.rate && std::isfinite(rate)) {
      const double stiffness = std::pow(2e-3, 1.0 / record_of(options_.method).any_matrix_order);
      calm_rung = rung_near(rules, stiffness / (largest_omega(options_.method) * rate));
    }
  }

  controller.review_rung = no_rung;
  if (calm_rung < no_rung) {
    if (controller.rung >= calm_rung) controller.hold = 256;
    controller.rung = std::min(controller.rung, calm_rung - rules.stride);
    controller.review_rung = calm_rung;
  } else if (is_ours(member) && !has_dominating_matrix()) {
    controller.review_rung = next_review_rung(matrix, controller.rung);
  } else if (const double decay = uniform_decay(matrix); is_ours(member) && decay > 0) {
    controller.review_rung = std::max(rung_near(rules, 1 / decay),
                                      controller.rung + (is_first ? 1 : 2) * rungs_per_octave);
  }
  timeline_.controllers[member] = controller;
}

// Takes a new automatic A if the decay of some field has become much weaker, and returns whether it
// has.
template <class Real>
bool Driver<Real>::renew_matrix(const Real* host_states, std::size_t member, double time) {
  if (uniform_decay(matrices_[member]) == 0) return false;
  Matrix fresh = choose_stencils(
      FrozenJacobian(launch_at(host_states, time).model(member).at(), Singularities::leave_out),
      options_.method, 0);
  for (int field = 0; field < problem_.fields; ++field) {
    if (4 * real_symbol(fresh.stencils()[field], 0) <=
        real_symbol(matrices_[member].stencils()[field], 0))
      continue;
    matrices_[member] = std::move(fresh);
    prepared_step_.reset();
    return true;
  }
  return false;
}

// After many faults: has the solution come to an edge that it must cross? Steps would go on there
// for ever, since one that is too short to change a value always passes.
template <class Real>
Status Driver<Real>::review_faults(const Real* state, std::size_t member, const Clock& clock,
                                   double span) const {
  const Controller& controller = timeline_.controllers[member];
  const HostSlope<Real> slope = slope_of_member(member);
  const std::vector<Real> f = slope(clock.time(0, 0), state);
  const Bounds<double>& bounds = unit_plan_.bounds;
  const bool is_bounded =
      std::isfinite(options_.lower_bound) || std::isfinite(options_.upper_bound);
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
  const bool is_hopeless = controller.faults >= 50 * faults_per_review &&
                           controller.step * static_cast<double>(options_.max_steps) < span;
  return !is_hopeless ? Status::ok : is_bounded ? Status::out_of_bounds : Status::too_many_steps;
}

// NOLINTBEGIN(bugprone-macro-parentheses)
#define TASE_INSTANTIATE(Real)                             \
  template void Driver<Real>::notice_changes(const Real*); \
  template void Driver<Real>::remember(const Real*);       \
  template Control Driver<Real>::control(double) const;    \
  template void Driver<Real>::take_adaptive_steps(Real*, double, std::int64_t, double)
// NOLINTEND(bugprone-macro-parentheses)

TASE_INSTANTIATE(float);
TASE_INSTANTIATE(double);
#undef TASE_INSTANTIATE

}  // namespace tase::detail
