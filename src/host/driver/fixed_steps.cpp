#include <algorithm>

#include "host/driver/steps.hpp"

namespace tase::detail {

template <class Real>
void take_fixed_steps(Engine<Real>& engine, Course<Real>& course, Real* states,
                      const Clock& scheduled, std::int64_t most_steps) {
  const double end_time = scheduled.latest;
  if (scheduled.steps > 0) course.check_time(states, end_time, scheduled.step);
  engine.prepare(scheduled.step);
  Run run = {scheduled, Control{}, course.progress};
  run.clock.steps = std::min(scheduled.steps, most_steps);
  engine.stops().keep_clear_of_jumps(run.clock, course.time());
  for (std::size_t member = 0; member < engine.problem().members; ++member) {
    course.progress[member] = {};
    course.progress[member].running = course.is_running(member) ? 1 : 0;
  }
  course.run_stepper(states, run, [&] {
    // After an exception, the members that still run have all taken the same steps.
    std::int64_t steps = run.clock.steps;
    for (const Progress& member : course.progress) {
      if (member.running != 0) steps = std::min(steps, member.steps);
    }
    const double start = course.time();
    course.timeline.move_on(scheduled, steps, end_time);
    std::int64_t factorizations = 0;
    for (std::size_t index = 0; index < engine.problem().members; ++index) {
      if (!course.is_running(index)) continue;
      const Progress& member = course.progress[index];
      engine.statistics().steps += member.steps;
      if (abilities_of(engine.matrices().front()).is_renewed) factorizations += member.steps;
      course.note_outcome(
          index,
          member.steps == steps
              ? Outcome{Status::ok, course.time()}
              : Outcome{status_of(member),
                        member.steps == 0 ? start : scheduled.time(member.steps, 0)},
          scheduled.step, end_time);
    }
    if (!course.timeline.any_running())
      course.timeline.move_on(scheduled, scheduled.steps, end_time);
    if (engine.is_algebraic() && engine.stops().is_jump(course.time()))
      course.timeline.controllers.front().needs_first_step = 1;
    engine.count_work(course.progress, factorizations);
  });
}

template void take_fixed_steps(Engine<float>&, Course<float>&, float*, const Clock&, std::int64_t);
template void take_fixed_steps(Engine<double>&, Course<double>&, double*, const Clock&,
                               std::int64_t);

}  // namespace tase::detail
