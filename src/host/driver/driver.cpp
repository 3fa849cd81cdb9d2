#include "host/driver/driver.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "host/base/memory.hpp"
#include "host/driver/steps.hpp"
#include "host/model/held_fields.hpp"

namespace tase::detail {

template <class Real>
Driver<Real>::Driver(Problem<Real> problem, const Options& options)
    : engine(std::move(problem), options) {
  set_step(options.step);
  if (engine.problem().start_time != 0) reset(engine.problem().start_time, false);
}

template <class Real>
void Driver<Real>::set_step(double step) {
  if (!engine.is_adaptive() || step != 0) check_step_size(step);
  if (!policy.chooses_matrices() && !abilities_of(engine.matrices().front()).follows_jacobian())
    engine.prepare(engine.is_adaptive() ? 0 : step);
  is_analyzed = is_analyzed && step == engine.options().step;
  engine.request_step(step);
  course.timeline.set_step(step);
}

template <class Real>
void Driver<Real>::reset(double time, bool keep_analysis) {
  if (!std::isfinite(time)) reject("time: must be finite, but is ", time);
  is_analyzed = is_analyzed && keep_analysis;
  course.reset(time);
  policy.forget();
  between.forget();
  if (!keep_analysis) diagnosis.forget_state();
}

template <class Real>
void Driver<Real>::take_steps(Real* states, double end_time, std::int64_t most_steps,
                              double horizon) {
  end_time = std::min(end_time, engine.stops().next_after(course.time()));
  const Clock scheduled =
      engine.is_adaptive() ? Clock{} : course.timeline.schedule(end_time, engine.options().step);
  make_consistent(states);
  if (!is_analyzed) analyze(states, engine.options().check != Check::ignore);
  if (diagnosis.is_refused()) {
    const StepCheck& worst = diagnosis.checks().front();
    fail(ErrorCode::unstable_step, "step: ", engine.options().step, " is unstable",
         engine.problem().members > 1 ? concat(" for member ", worst.member) : "", " at ",
         worst.verdict.state, ": ", worst.verdict.condition, "; try ", worst.verdict.advice);
  }
  if (engine.is_adaptive())
    return take_adaptive_steps(engine, course, policy, states, end_time, most_steps, horizon);
  take_fixed_steps(engine, course, states, scheduled, most_steps);
}

template <class Real>
void Driver<Real>::analyze(const Real* states, bool is_checked) {
  diagnosis.forget_checks();
  is_checked = is_checked && engine.options().step > 0;
  if (!is_analyzed && abilities_of(engine.matrices().front()).is_anchored)
    engine.set_new_state(true);
  const bool may_hold_tables =
      engine.problem().model() &&
      may_hold_coefficients(engine.problem().model()->shape, engine.problem().grid);
  is_analyzed = !is_checked && !policy.chooses_matrices() && !may_hold_tables;
  if (is_analyzed) return;
  library_call("analysis", [&] {
    std::vector<Real> buffer;
    const Real* values = engine.stepper().on_host(states, buffer);
    std::vector<std::size_t> running;
    for (std::size_t member = 0; member < engine.problem().members; ++member) {
      if (!course.is_running(member)) continue;
      running.push_back(member);
      engine.check_values(values, member);
      if (may_hold_tables)
        check_held_fields(engine.launch_at(values, course.time()).model(member).at());
    }
    if (policy.chooses_matrices()) policy.choose_at_start(values, running, course.time());
    // A method that needs a tolerance has no fixed step to judge.
    if (is_checked && !engine.options().method.needs_tolerance()) diagnosis.check(values, running);
  });
  is_analyzed = true;
}

// A state is new at the start, where the caller has changed it, and after a jump in the forcing.
template <class Real>
void Driver<Real>::make_consistent(Real* states) {
  Controller& controller = course.timeline.controllers.front();
  if (!engine.is_algebraic() || controller.needs_first_step == 0 || !course.is_running(0)) return;
  std::vector<Real> buffer;
  const Real* values = engine.stepper().on_host(states, buffer);
  engine.check_values(values, 0);
  Clock clock = {course.time(), 0, 0, 0, 0, HUGE_VAL};
  engine.stops().keep_clear_of_jumps(clock, course.time());
  const auto narrowed = [](const Vector& state) {
    return std::vector<Real>(state.begin(), state.end());
  };
  const auto f = [&](const Vector& state) {
    const std::vector<Real> slope =
        engine.stepper().system_slope(clock.time(0, 0), narrowed(state).data());
    return Vector(slope.begin(), slope.end());
  };
  const auto jacobian = [&](const Vector& state) {
    return engine.stepper().system_jacobian(clock.time(0, 0), narrowed(state).data(), 0);
  };
  Vector state(values, values + engine.size());
  if (engine.mass()->make_consistent(state, f, jacobian,
                                     256 * std::numeric_limits<Real>::epsilon())) {
    engine.check_values(narrowed(state).data(), 0);
    engine.set_states(state, states);
    if (between.dense() != nullptr) between.dense()->history(0).restart(course.moment_of(0), state);
  }
  if (!engine.is_adaptive()) controller.needs_first_step = 0;
}

template struct Driver<float>;
template struct Driver<double>;

}  // namespace tase::detail
