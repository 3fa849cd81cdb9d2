// The driver's side of interpolation and events.

#include <algorithm>
#include <cstring>
#include <limits>

#include "host/base/fail.hpp"
#include "host/driver/driver.hpp"

namespace tase::detail {

template <class Real>
Moment Driver<Real>::moment_of(std::size_t member) const {
  if (!is_adaptive()) return {{time(), timeline_.residue}, time()};
  const Controller& controller = timeline_.controllers[member];
  return {{controller.origin, controller.elapsed}, timeline_.outcomes[member].time};
}

template <class Real>
DenseOutput* Driver<Real>::follow_steps(bool follows, const Real* states) {
  if (!follows) {
    dense_.reset();
    return nullptr;
  }
  if (!dense_) {
    InterpolationRules rules = {{}, std::numeric_limits<Real>::epsilon(), unit_plan_.bounds};
    for (const Tolerance<Real>& tolerance : tolerances_)
      rules.tolerances.push_back({tolerance.relative, tolerance.absolute});
    const std::size_t lanes = is_adaptive() ? problem_.members : 1;
    dense_ = std::make_unique<DenseOutput>(std::move(rules), lanes, problem_.members / lanes,
                                           [this](auto& steps) { take_side_steps(steps); });
  }
  // The states of earlier calls still serve if the caller has left the last as it was.
  std::vector<Real> buffer;
  const Real* values = stepper_->on_host(states, buffer);
  const std::size_t count = size() / dense_->lanes();
  for (std::size_t lane = 0; lane < dense_->lanes(); ++lane, values += count) {
    StepHistory& history = dense_->history(lane);
    const Moment now = moment_of(lane);
    if (!history.is_empty() && history.end().seen == now.seen &&
        std::equal(values, values + count, history.last_state().begin(),
                   [](Real value, double kept) { return value == static_cast<Real>(kept); }))
      continue;
    for (std::size_t i = 0; i < dense_->lane_members(); ++i) {
      if (is_running(lane + i)) check_values(values - lane * count, lane + i);
    }
    history.restart(now, {values, values + count});
  }
  return dense_.get();
}

template <class Real>
bool Driver<Real>::record_steps(const Real* states) {
  std::vector<Real> buffer;
  const Real* values = stepper_->on_host(states, buffer);
  const std::size_t count = size() / dense_->lanes();
  bool has_moved = false;
  for (std::size_t lane = 0; lane < dense_->lanes(); ++lane, values += count) {
    if (!(is_adaptive() ? is_running(lane) : timeline_.any_running())) continue;
    StepHistory& history = dense_->history(lane);
    const Moment now = moment_of(lane);
    const auto first = progress_.begin() + static_cast<std::ptrdiff_t>(lane);
    const auto end = first + static_cast<std::ptrdiff_t>(dense_->lane_members());
    if (std::none_of(first, end, [](const Progress& member) { return member.steps > 0; })) {
      history.relabel_end(now.seen);
      continue;
    }
    // No polynomial fits across a jump in the forcing, or the failure of a member.
    const bool has_failure =
        std::any_of(first, end, [](const Progress& member) { return member.faults != fault_none; });
    const bool is_kinked = has_failure || is_stop_time(history.end().seen);
    has_moved = history.add_step(now, {values, values + count}) || has_moved;
    if (is_kinked) history.keep_ends();
  }
  return has_moved;
}

template <class Real>
Values Driver<Real>::recorded_states() const {
  Values all;
  all.reserve(size());
  for (std::size_t lane = 0; lane < dense_->lanes(); ++lane) {
    const Values& state = dense_->history(lane).last_state();
    all.insert(all.end(), state.begin(), state.end());
  }
  return all;
}

template <class Real>
void Driver<Real>::interpolate(double time, const double* later, std::size_t later_count,
                               Values& states) {
  dense_->interpolate(time, later, later_count, [&](std::size_t lane, const Values& state) {
    std::copy(state.begin(), state.end(), &states[lane * state.size()]);
  });
}

template <class Real>
void Driver<Real>::interpolate(double time, Span<Real> result) {
  placement_.check_values("result", result.data(), result.size(), size());
  if (!dense_) reject("time: no step has been kept; advance with Observers::interpolate set");
  const StepHistory& history = dense_->history(0);
  const double begin = history.start().seen;
  const double end = history.end().seen;
  if (!(time >= begin - timeline_.rounding_at(begin) && time <= end + timeline_.rounding_at(end)))
    reject("time: must lie in the latest step, from ", begin, " to ", end, ", but is ", time);
  // Whoever asks once is likely to ask again.
  const double more[] = {begin, begin};
  Values state(size());
  interpolate(std::clamp(time, begin, end), more, 2, state);
  set_states(state, result.data());
}

template <class Real>
void Driver<Real>::set_states(const Values& values, Real* states) const {
  if constexpr (std::is_same_v<Real, double>) {
    stepper_->set_states(states, values);
  } else {
    stepper_->set_states(states, {values.begin(), values.end()});
  }
}

template <class Real>
void Driver<Real>::move_to(const Moment& moment, const Values& values, Real* states) {
  set_states(values, states);
  timeline_.move_to(moment.exact, moment.seen);
}

template <class Real>
void Driver<Real>::revive(const Timeline& timeline) {
  timeline_ = timeline;
  timeline_.controllers.front().needs_first_step = 1;
}

template <class Real>
void Driver<Real>::restore(const Timeline& timeline, const Values& values, Real* states) {
  set_states(values, states);
  timeline_ = timeline;
}

// The run itself must not notice: its past steps are put back, and so is a frozen Jacobian that a
// side step has moved.
template <class Real>
void Driver<Real>::take_side_steps(std::vector<SideStep>& steps) {
  const std::size_t member_size = problem_.member_size();
  const SideStep& first = steps.front();
  std::vector<Real> states(size());
  std::vector<Progress> progress(problem_.members);
  for (Progress& member : progress) member.running = 0;
  Run run = {{first.from.exact.origin, first.length, 0, first.steps, 0, first.latest,
              first.from.exact.elapsed},
             {},
             progress};
  double from = first.from.seen;
  if (is_adaptive()) {
    run.control = control(0);
    run.clock.steps = run.control.budget = 200;
  }
  for (const SideStep& step : steps) {
    std::copy(step.state->begin(), step.state->end(), &states[step.first_member * member_size]);
    from = std::max(from, step.from.seen);
    run.clock.latest = std::max(run.clock.latest, step.latest);
    for (std::size_t member = step.first_member; member < step.first_member + step.members;
         ++member)
      progress[member].running = step.members == 1 || is_running(member) ? 1 : 0;
    if (!is_adaptive()) continue;
    Progress& own = progress[step.first_member];
    const Instant start = step.from.exact.rebased();
    own.controller = {start.origin, start.elapsed};
    own.controller.rung = run.control.rung_of(std::max(step.length, 1e-300)) + run.control.stride;
    own.goal = start.elapsed + step.length;
  }
  keep_clear_of_jumps(run.clock, from);

  const Anchors<Real> anchors = is_adaptive() ? stepper_->anchors() : Anchors<Real>{};
  const History<Real> history = stepper_->history();
  const auto put_back = [&] {
    stepper_->set_history(history);
    const auto is_same = [](double a, double b) {
      return a == b || (std::isnan(a) && std::isnan(b));
    };
    if (!anchors.times.empty() && !std::equal(anchors.times.begin(), anchors.times.end(),
                                              stepper_->anchors().times.begin(), is_same))
      stepper_->set_anchors(anchors);
  };
  try {
    prepare(is_adaptive() ? 0 : first.length);
    stepper_->run(states.data(), run);
  } catch (const Error& error) {
    prepared_step_.reset();
    put_back();
    if (error.code() == ErrorCode::singular_matrix) return;
    throw;
  } catch (...) {
    prepared_step_.reset();
    put_back();
    throw;
  }
  put_back();

  std::int64_t factorizations = 0;
  for (SideStep& step : steps) {
    bool is_done = is_good_input(progress);
    for (std::size_t index = step.first_member; index < step.first_member + step.members; ++index) {
      const Progress& member = progress[index];
      statistics_.interpolation_steps += member.steps + member.rejections;
      factorizations += member.factorizations;
      is_done = is_done && member.faults == fault_none && member.controller.elapsed >= member.goal;
    }
    const Real* result = &states[step.first_member * member_size];
    if (is_done) step.result.assign(result, result + step.members * member_size);
  }
  count_work(progress, factorizations);
}

// NOLINTBEGIN(bugprone-macro-parentheses)
#define TASE_INSTANTIATE(Real)                                                          \
  template Moment Driver<Real>::moment_of(std::size_t) const;                           \
  template DenseOutput* Driver<Real>::follow_steps(bool, const Real*);                  \
  template bool Driver<Real>::record_steps(const Real*);                                \
  template Values Driver<Real>::recorded_states() const;                                \
  template void Driver<Real>::interpolate(double, const double*, std::size_t, Values&); \
  template void Driver<Real>::interpolate(double, Span<Real>);                          \
  template void Driver<Real>::set_states(const Values&, Real*) const;                   \
  template void Driver<Real>::move_to(const Moment&, const Values&, Real*);             \
  template void Driver<Real>::revive(const Timeline&);                                  \
  template void Driver<Real>::restore(const Timeline&, const Values&, Real*);           \
  template void Driver<Real>::take_side_steps(std::vector<SideStep>&)
// NOLINTEND(bugprone-macro-parentheses)

TASE_INSTANTIATE(float);
TASE_INSTANTIATE(double);
#undef TASE_INSTANTIATE

}  // namespace tase::detail
