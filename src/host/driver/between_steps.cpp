#include "host/driver/between_steps.hpp"

#include <algorithm>
#include <limits>

#include "host/base/fail.hpp"

namespace tase::detail {

template <class Real>
DenseOutput* BetweenSteps<Real>::follow_steps(bool follows, const Real* states) {
  if (!follows) {
    dense_.reset();
    return nullptr;
  }
  if (!dense_) {
    const InterpolationRules rules = {
        {}, std::numeric_limits<Real>::epsilon(), engine_.plan().bounds};
    const std::size_t lanes = engine_.is_adaptive() ? engine_.problem().members : 1;
    dense_ = std::make_unique<DenseOutput>(rules, lanes, engine_.problem().members / lanes,
                                           [this](auto& steps) { take_side_steps(steps); });
  }
  // The states of earlier calls still serve if the caller has left the last as it was.
  std::vector<Real> buffer;
  const Real* values = engine_.stepper().on_host(states, buffer);
  const std::size_t count = engine_.size() / dense_->lanes();
  for (std::size_t lane = 0; lane < dense_->lanes(); ++lane, values += count) {
    StepHistory& history = dense_->history(lane);
    const Moment now = course_.moment_of(lane);
    hand_tolerances(lane);
    if (!history.is_empty() && history.end().seen == now.seen &&
        std::equal(values, values + count, history.last_state().begin(),
                   [](Real value, double kept) { return value == static_cast<Real>(kept); }))
      continue;
    for (std::size_t i = 0; i < dense_->lane_members(); ++i) {
      if (course_.is_running(lane + i)) engine_.check_values(values - lane * count, lane + i);
    }
    history.restart(now, {values, values + count});
  }
  return dense_.get();
}

template <class Real>
void BetweenSteps<Real>::hand_tolerances(std::size_t lane) {
  std::vector<Tolerance<double>>& own = dense_->rules(lane).tolerances;
  own.resize(engine_.parts());
  const std::vector<Tolerance<Real>> latest = engine_.tolerances(lane);
  for (std::size_t i = 0; i < own.size(); ++i) own[i] = {latest[i].relative, latest[i].absolute};
}

template <class Real>
bool BetweenSteps<Real>::record_steps(const Real* states) {
  std::vector<Real> buffer;
  const Real* values = engine_.stepper().on_host(states, buffer);
  const std::size_t count = engine_.size() / dense_->lanes();
  bool has_moved = false;
  for (std::size_t lane = 0; lane < dense_->lanes(); ++lane, values += count) {
    if (!(engine_.is_adaptive() ? course_.is_running(lane) : course_.timeline.any_running()))
      continue;
    StepHistory& history = dense_->history(lane);
    const Moment now = course_.moment_of(lane);
    const auto first = course_.progress.begin() + static_cast<std::ptrdiff_t>(lane);
    const auto end = first + static_cast<std::ptrdiff_t>(dense_->lane_members());
    if (std::none_of(first, end, [](const Progress& member) { return member.steps > 0; })) {
      history.relabel_end(now.seen);
      continue;
    }
    hand_tolerances(lane);
    // No polynomial fits across a jump in the forcing, or the failure of a member.
    const bool has_failure =
        std::any_of(first, end, [](const Progress& member) { return member.faults != fault_none; });
    const bool is_kinked = has_failure || engine_.stops().is_jump(history.end().seen);
    has_moved = history.add_step(now, {values, values + count}) || has_moved;
    if (is_kinked) history.keep_ends();
  }
  return has_moved;
}

template <class Real>
Values BetweenSteps<Real>::recorded_states() const {
  Values all;
  all.reserve(engine_.size());
  for (std::size_t lane = 0; lane < dense_->lanes(); ++lane) {
    const Values& state = dense_->history(lane).last_state();
    all.insert(all.end(), state.begin(), state.end());
  }
  return all;
}

template <class Real>
void BetweenSteps<Real>::interpolate(double time, const double* later, std::size_t later_count,
                                     Values& states) {
  dense_->interpolate(time, later, later_count, [&](std::size_t lane, const Values& state) {
    std::copy(state.begin(), state.end(), &states[lane * state.size()]);
  });
}

template <class Real>
void BetweenSteps<Real>::interpolate(double time, Span<Real> result) {
  engine_.placement().check_values("result", result.data(), result.size(), engine_.size());
  if (!dense_) reject("time: no step has been kept; advance with Observers::interpolate set");
  const StepHistory& history = dense_->history(0);
  const double begin = history.start().seen;
  const double end = history.end().seen;
  if (!(time >= begin - course_.timeline.rounding_at(begin) &&
        time <= end + course_.timeline.rounding_at(end)))
    reject("time: must lie in the latest step, from ", begin, " to ", end, ", but is ", time);
  // Whoever asks once is likely to ask again.
  const double more[] = {begin, begin};
  Values state(engine_.size());
  interpolate(std::clamp(time, begin, end), more, 2, state);
  engine_.set_states(state, result.data());
}

// The run itself must not notice: its past steps are put back, and so is a frozen Jacobian that a
// side step has moved.
template <class Real>
void BetweenSteps<Real>::take_side_steps(std::vector<SideStep>& steps) {
  const std::size_t member_size = engine_.problem().member_size();
  const SideStep& first = steps.front();
  std::vector<Real> states(engine_.size());
  std::vector<Progress> progress(engine_.problem().members);
  for (Progress& member : progress) member.running = 0;
  Run run = {{first.from.exact.origin, first.length, 0, first.steps, 0, first.latest,
              first.from.exact.elapsed},
             {},
             progress};
  double from = first.from.seen;
  if (engine_.is_adaptive()) {
    run.control = engine_.control(0, 0);
    run.clock.steps = run.control.budget = 200;
  }
  for (const SideStep& step : steps) {
    std::copy(step.state->begin(), step.state->end(), &states[step.first_member * member_size]);
    from = std::max(from, step.from.seen);
    run.clock.latest = std::max(run.clock.latest, step.latest);
    for (std::size_t member = step.first_member; member < step.first_member + step.members;
         ++member)
      progress[member].running = step.members == 1 || course_.is_running(member) ? 1 : 0;
    if (!engine_.is_adaptive()) continue;
    Progress& own = progress[step.first_member];
    const Instant start = step.from.exact.rebased();
    own.controller = {start.origin, start.elapsed};
    own.controller.rung =
        run.control.at_most(own.controller.rung_at(std::max(step.length, 1e-300))) +
        run.control.stride;
    own.goal = start.elapsed + step.length;
  }
  engine_.stops().keep_clear_of_jumps(run.clock, from);

  const Anchors<Real> anchors =
      engine_.is_adaptive() ? engine_.stepper().anchors() : Anchors<Real>{};
  const History<Real> history = engine_.stepper().history();
  const auto put_back = [&] {
    engine_.stepper().set_history(history);
    const auto is_same = [](double a, double b) {
      return a == b || (std::isnan(a) && std::isnan(b));
    };
    if (!anchors.times.empty() && !std::equal(anchors.times.begin(), anchors.times.end(),
                                              engine_.stepper().anchors().times.begin(), is_same))
      engine_.stepper().set_anchors(anchors);
  };
  try {
    engine_.prepare(engine_.is_adaptive() ? 0 : first.length);
    engine_.stepper().run(states.data(), run);
  } catch (const Error& error) {
    engine_.unprepare();
    put_back();
    if (error.code() == ErrorCode::singular_matrix) return;
    throw;
  } catch (...) {
    engine_.unprepare();
    put_back();
    throw;
  }
  put_back();

  std::int64_t factorizations = 0;
  for (SideStep& step : steps) {
    bool is_done = is_good_input(progress);
    for (std::size_t index = step.first_member; index < step.first_member + step.members; ++index) {
      const Progress& member = progress[index];
      engine_.statistics().interpolation_steps += member.steps + member.rejections;
      factorizations += member.factorizations;
      is_done = is_done && member.faults == fault_none && member.controller.elapsed >= member.goal;
    }
    const Real* result = &states[step.first_member * member_size];
    if (is_done) step.result.assign(result, result + step.members * member_size);
  }
  engine_.count_work(progress, factorizations);
}

template class BetweenSteps<float>;
template class BetweenSteps<double>;

}  // namespace tase::detail
