#include "host/driver/course.hpp"

#include <algorithm>
#include <cmath>

#include "host/driver/usable_time.hpp"

namespace tase::detail {

Status status_of(const Progress& member) {
  if (member.halt == halt_step_too_small) return Status::step_too_small;
  if (member.halt == halt_too_many_steps) return Status::too_many_steps;
  if ((member.faults & fault_bad_pivot) != 0) return Status::bad_pivot;
  return (member.faults & fault_non_finite) != 0 ? Status::non_finite : Status::out_of_bounds;
}

template <class Real>
Course<Real>::Course(Engine<Real>& engine)
    : progress(engine.problem().members), failures(progress.size()), engine_(engine) {
  timeline.outcomes.resize(progress.size());
  timeline.controllers.resize(progress.size());
}

template <class Real>
Moment Course<Real>::moment_of(std::size_t member) const {
  if (!engine_.is_adaptive()) return {{time(), timeline.residue}, time()};
  const Controller& controller = timeline.controllers[member];
  return {{controller.origin, controller.elapsed}, timeline.outcomes[member].time};
}

template <class Real>
double Course<Real>::step() const {
  const double tried = timeline.controllers.front().step;
  return tried > 0 ? tried : timeline.step;
}

template <class Real>
void Course<Real>::reset(double time) {
  timeline.reset(time, engine_.options().step);
  checked_resolution_ = 0;
}

template <class Real>
void Course<Real>::resume(Timeline saved, Fingerprints fingerprints) {
  timeline = std::move(saved);
  fingerprints_ = std::move(fingerprints);
  checked_resolution_ = 0;
  for (std::size_t member = 0; member < failures.size(); ++member) {
    const Outcome& outcome = timeline.outcomes[member];
    failures[member] = {outcome, engine_.is_adaptive() ? timeline.controllers[member].step : step(),
                        outcome.time};
  }
}

template <class Real>
void Course<Real>::notice_changes(const Real* states, Timeline& marked) const {
  if (fingerprints_.empty()) return;
  const Fingerprints now = engine_.stepper().fingerprints(states, engine_.problem().members,
                                                          engine_.problem().member_size());
  for (std::size_t member = 0; member < now.size(); ++member) {
    if (now[member] == fingerprints_[member]) continue;
    Controller& controller = marked.controllers[member];
    controller.needs_first_step = 1;
    if (controller.size_countdown > 1) controller.size_countdown = 1;
  }
}

template <class Real>
void Course<Real>::remember(const Real* states) {
  if (engine_.is_adaptive() || engine_.is_algebraic())
    fingerprints_ = engine_.stepper().fingerprints(states, engine_.problem().members,
                                                   engine_.problem().member_size());
}

template <class Real>
void Course<Real>::run_stepper(Real* states, Run& run, const std::function<void()>& record) {
  try {
    engine_.stepper().run(states, run);
  } catch (...) {
    engine_.unprepare();  // a fault that was reported once must be met again
    if (run.stored && is_good_input(progress)) record();
    throw;
  }
  for (std::size_t member = 0; member < engine_.problem().members; ++member) {
    if (progress[member].bad_input != Progress::all_good)
      engine_.reject_value(member, progress[member].bad_input);
  }
  record();
}

template <class Real>
void Course<Real>::note_outcome(std::size_t member, Outcome outcome, double step, double end_time) {
  timeline.outcomes[member] = outcome;
  if (outcome.status != Status::ok) failures[member] = {outcome, step, end_time};
  // A frozen Jacobian's bad pivot is reported once, as it is factorised. A later call must meet it
  // again.
  if (outcome.status == Status::bad_pivot) engine_.unprepare();
}

// Only a resolution of t that is coarse beside the step is looked into, and each only once.
template <class Real>
void Course<Real>::check_time(const Real* states, double end_time, double step) {
  if (!engine_.problem().timed) return;
  double allowed = 1e-3;
  for (const double rtol : engine_.options().rtol.values) allowed = std::min(allowed, 1e3 * rtol);
  const double resolution =
      time_resolution(engine_.problem(), std::max(std::abs(time()), std::abs(end_time)));
  if (resolution <= allowed * step || resolution == checked_resolution_) return;
  std::vector<Real> buffer;
  const Real* values = engine_.stepper().on_host(states, buffer);
  for (std::size_t member = 0; member < engine_.problem().members; ++member) {
    if (!is_running(member)) continue;
    require_usable_time(engine_.problem(), engine_.slope_of_member(member),
                        values + member * engine_.problem().member_size(),
                        {timeline.epoch, time(), end_time}, allowed);
  }
  checked_resolution_ = resolution;
}

template class Course<float>;
template class Course<double>;

}  // namespace tase::detail
