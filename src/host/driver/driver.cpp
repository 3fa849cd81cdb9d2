#include "host/driver/driver.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "host/base/memory.hpp"
#include "host/driver/arguments.hpp"
#include "host/driver/usable_time.hpp"
#include "host/linear/factorize.hpp"
#include "host/model/assemble.hpp"
#include "host/model/held_fields.hpp"
#include "host/stepping/array_stepper.hpp"

namespace tase::detail {
namespace {

// A larger state is not kept for the sake of a better message after a failure.
constexpr std::size_t most_snapshot_values = std::size_t{1} << 20;

}  // namespace

Status status_of(const Progress& member) {
  if (member.halt == halt_step_too_small) return Status::step_too_small;
  if (member.halt == halt_too_many_steps) return Status::too_many_steps;
  if ((member.faults & fault_bad_pivot) != 0) return Status::bad_pivot;
  return (member.faults & fault_non_finite) != 0 ? Status::non_finite : Status::out_of_bounds;
}

template <class Real>
Driver<Real>::Driver(Problem<Real> problem, const Options& options)
    : problem_(std::move(problem)),
      options_(options),
      given_method_(options.method),
      placement_(place(problem_, options)),
      progress_(problem_.members),
      failures_(problem_.members) {
  if (problem_.mass() != nullptr) mass_.emplace(*problem_.mass(), problem_.member_size());
  check_problem(problem_);
  begin_choices();
  check_method(problem_, options_.method, is_algebraic());
  tolerances_ = tolerances_of(problem_, options_);
  if (!is_adaptive() || options.step != 0) check_step_size(options.step);
  unit_plan_ = unit_plan_of(problem_, options_);
  for (const double time : options.stop_times) {
    if (!std::isfinite(time)) reject("stop_times: holds ", time);
  }
  if (const CompiledModel<Real>* model = problem_.model(); model != nullptr && is_adaptive())
    options_.stop_times.insert(options_.stop_times.end(), model->jumps.begin(), model->jumps.end());
  std::sort(options_.stop_times.begin(), options_.stop_times.end());
  timeline_.outcomes.resize(problem_.members);
  timeline_.controllers.resize(problem_.members);

  stepper_ = make_stepper(problem_, options_, placement_.template back_end<Real>());
  set_step(options.step);
}

template <class Real>
void Driver<Real>::set_step(double step) {
  if (!is_adaptive() || step != 0) check_step_size(step);
  if (!automatic_ && !follows_jacobian(matrices_.front())) prepare(is_adaptive() ? 0 : step);
  analyzed_ = analyzed_ && step == options_.step;
  options_.step = step;
  timeline_.set_step(step);
}

template <class Real>
double Driver<Real>::step() const {
  const double tried = timeline_.controllers.front().step;
  return tried > 0 ? tried : timeline_.step;
}

template <class Real>
void Driver<Real>::reset(double time, bool keep_analysis) {
  if (!std::isfinite(time)) reject("time: must be finite, but is ", time);
  analyzed_ = analyzed_ && keep_analysis;
  timeline_.reset(time, options_.step);
  checked_resolution_ = 0;
  dense_.reset();
  if (!keep_analysis) snapshot_.reset();
}

template <class Real>
void Driver<Real>::prepare(double step) {
  if (step == prepared_step_) return;
  const std::vector<double>& omega = options_.method.omega();
  library_call("factorisation", [&] {
    Preparation<Real> preparation = {unit_plan_, step, matrices_, tolerances_, {}, new_state_};
    if (stepper_->uses_cascades() && step > 0)
      preparation.cascades = factorize<Real>(matrices_, omega, step);
    prepared_step_.reset();  // a failure below leaves the stepper's tables half written
    stepper_->prepare(preparation);
  });
  growth_ = 0;
  // A chosen A that is coupled has no growing mode, and an exponential method does not mind one.
  for (std::size_t i = 0; i < matrices_.size() && !omega.empty() && step == 0; ++i) {
    if (has_stencils(matrices_[i]) || !is_automatic(problem_, i))
      growth_ = std::max(growth_, growth_rate(matrices_[i], problem_.grid));
  }
  prepared_step_ = step;
  new_state_ = false;
  statistics_.solver = stepper_->solver_name();
  const Matrix::Kind kind = matrices_.front().kind();
  if (step == 0 || kind == Matrix::Kind::jacobian || kind == Matrix::Kind::own_solver) return;
  statistics_.factorizations +=
      static_cast<std::int64_t>(stepper_->uses_cascades() ? matrices_.size() : problem_.members) *
      std::max(1, count_distinct(omega));
}

// At a jump, a model gets the nearest time that its precision can tell from the jump's own.
template <class Real>
void Driver<Real>::keep_clear_of_jumps(Clock& clock, double from) const {
  const std::vector<double>& stops = options_.stop_times;
  const auto beside = [](double time, Real side) {
    return std::nextafter(static_cast<Real>(time), side * std::numeric_limits<Real>::infinity());
  };
  const auto next = std::upper_bound(stops.begin(), stops.end(), from);
  clock.earliest =
      next == stops.begin() ? -HUGE_VAL : std::min<double>(clock.latest, beside(next[-1], 1));
  if (next != stops.end()) clock.latest = std::min<double>(clock.latest, beside(*next, -1));
}

template <class Real>
bool Driver<Real>::is_stop_time(double time) const {
  return std::binary_search(options_.stop_times.begin(), options_.stop_times.end(), time);
}

template <class Real>
void Driver<Real>::check_states(Span<const Real> states) const {
  placement_.check_values("state", states.data(), states.size(), size());
}

template <class Real>
void Driver<Real>::take_steps(Real* states, double end_time, std::int64_t most_steps,
                              double horizon) {
  const std::vector<double>& stops = options_.stop_times;
  if (const auto next = std::upper_bound(stops.begin(), stops.end(), time()); next != stops.end())
    end_time = std::min(end_time, *next);
  const Clock scheduled = is_adaptive() ? Clock{} : timeline_.schedule(end_time, options_.step);
  make_consistent(states);
  if (!analyzed_) analyze(states, options_.check != Check::ignore);
  if (is_refused()) {
    const StepCheck& worst = checks_.front();
    fail(ErrorCode::unstable_step, "step: ", options_.step, " is unstable",
         problem_.members > 1 ? concat(" for member ", worst.member) : "", " at ",
         worst.verdict.state, ": ", worst.verdict.condition, "; try ", worst.verdict.advice);
  }
  if (is_adaptive()) return take_adaptive_steps(states, end_time, most_steps, horizon);
  take_fixed_steps(states, scheduled, most_steps);
}

template <class Real>
void Driver<Real>::take_fixed_steps(Real* states, const Clock& scheduled, std::int64_t most_steps) {
  const double end_time = scheduled.latest;
  if (scheduled.steps > 0) check_time(states, end_time, scheduled.step);
  prepare(scheduled.step);
  Run run = {scheduled, Control{}, progress_};
  run.clock.steps = std::min(scheduled.steps, most_steps);
  keep_clear_of_jumps(run.clock, time());
  for (std::size_t member = 0; member < problem_.members; ++member) {
    progress_[member] = {};
    progress_[member].running = is_running(member) ? 1 : 0;
  }
  run_stepper(states, run, [&] {
    // After an exception, the members that still run have all taken the same steps.
    std::int64_t steps = run.clock.steps;
    for (const Progress& member : progress_) {
      if (member.running != 0) steps = std::min(steps, member.steps);
    }
    const double start = time();
    timeline_.move_on(scheduled, steps, end_time);
    std::int64_t factorizations = 0;
    for (std::size_t index = 0; index < problem_.members; ++index) {
      if (!is_running(index)) continue;
      const Progress& member = progress_[index];
      statistics_.steps += member.steps;
      if (matrices_.front().kind() == Matrix::Kind::jacobian) factorizations += member.steps;
      note_outcome(index,
                   member.steps == steps
                       ? Outcome{Status::ok, time()}
                       : Outcome{status_of(member),
                                 member.steps == 0 ? start : scheduled.time(member.steps, 0)},
                   scheduled.step, end_time);
    }
    if (!timeline_.any_running()) timeline_.move_on(scheduled, scheduled.steps, end_time);
    if (is_algebraic() && is_stop_time(time())) timeline_.controllers.front().needs_first_step = 1;
    count_work(progress_, factorizations);
  });
}

// `record` is called if the states have moved on, even where the stepper then throws.
template <class Real>
void Driver<Real>::run_stepper(Real* states, Run& run, const std::function<void()>& record) {
  try {
    stepper_->run(states, run);
  } catch (...) {
    prepared_step_.reset();  // a fault that was reported once must be met again
    if (run.stored && is_good_input(progress_)) record();
    throw;
  }
  for (std::size_t member = 0; member < problem_.members; ++member) {
    if (progress_[member].bad_input != Progress::all_good)
      reject_value(member, progress_[member].bad_input);
  }
  record();
}

template <class Real>
void Driver<Real>::note_outcome(std::size_t member, Outcome outcome, double step, double end_time) {
  timeline_.outcomes[member] = outcome;
  if (outcome.status != Status::ok) failures_[member] = {outcome, step, end_time};
  // A frozen Jacobian's bad pivot is reported once, as it is factorised. A later call must meet it
  // again.
  if (outcome.status == Status::bad_pivot) prepared_step_.reset();
}

// It allocates, so it comes after all that a run must record.
template <class Real>
void Driver<Real>::count_work(const std::vector<Progress>& progress, std::int64_t factorizations) {
  const std::vector<double>& omega = options_.method.omega();
  Statistics& counts = statistics_;
  for (const Progress& member : progress) {
    const std::int64_t stages = (member.steps + member.rejections) * unit_plan_.count;
    counts.evaluations += stages + member.more_evaluations;
    counts.solves += stages * std::max<std::int64_t>(1, static_cast<std::int64_t>(omega.size())) +
                     member.more_solves;
  }
  counts.factorizations += factorizations * std::max(1, count_distinct(omega));
  counts.solver = stepper_->solver_name();
}

// Only a resolution of t that is coarse beside the step is looked into, and each only once.
template <class Real>
void Driver<Real>::check_time(const Real* states, double end_time, double step) {
  if (!problem_.timed) return;
  double allowed = 1e-3;
  for (const double rtol : options_.rtol.values) allowed = std::min(allowed, 1e3 * rtol);
  const double resolution =
      time_resolution(problem_, std::max(std::abs(time()), std::abs(end_time)));
  if (resolution <= allowed * step || resolution == checked_resolution_) return;
  std::vector<Real> buffer;
  const Real* values = stepper_->on_host(states, buffer);
  for (std::size_t member = 0; member < problem_.members; ++member) {
    if (!is_running(member)) continue;
    require_usable_time(problem_, slope_of_member(member), values + member * problem_.member_size(),
                        {timeline_.epoch, time(), end_time}, allowed);
  }
  checked_resolution_ = resolution;
}

template <class Real>
const std::vector<StepCheck>& Driver<Real>::check(Span<const Real> states) {
  check_states(states);
  analyze(states.data(), true);
  return checks_;
}

template <class Real>
void Driver<Real>::analyze(const Real* states, bool checking) {
  checks_.clear();
  checking = checking && options_.step > 0;
  if (!analyzed_ && matrices_.front().kind() == Matrix::Kind::initial_jacobian) {
    new_state_ = true;
    prepared_step_.reset();
  }
  const bool may_hold_tables =
      problem_.model() && may_hold_coefficients(problem_.model()->shape, problem_.grid);
  analyzed_ = !checking && !automatic_ && !may_hold_tables;
  if (analyzed_) return;
  library_call("analysis", [&] {
    std::vector<Real> buffer;
    const Real* values = stepper_->on_host(states, buffer);
    std::vector<std::size_t> running;
    for (std::size_t member = 0; member < problem_.members; ++member) {
      if (!is_running(member)) continue;
      running.push_back(member);
      check_values(values, member);
      if (may_hold_tables) check_held_fields(launch_at(values, time()).model(member).at());
    }
    if (automatic_) choose_at_start(values, running);
    if (!checking || is_multistep()) return;  // which has no fixed step to judge
    checks_ = check_members(launch_at(values, time()), running, matrices_);
    if (!is_adaptive() && !problem_.system() && size() <= most_snapshot_values)
      snapshot_ = {moment_of(0), {values, values + size()}};
  });
  analyzed_ = true;
}

template <class Real>
bool Driver<Real>::is_refused() const {
  return options_.check == Check::refuse && !checks_.empty() && checks_.front().looks_unstable;
}

template <class Real>
void Driver<Real>::check_values(const Real* host_states, std::size_t member) const {
  const Real* state = host_states + member * problem_.member_size();
  for (std::size_t i = 0; i < problem_.member_size(); ++i) {
    if (!unit_plan_.bounds.holds(state[i])) reject_value(member, i);
  }
}

template <class Real>
void Driver<Real>::reject_value(std::size_t member, std::size_t index) const {
  const bool bounded = std::isfinite(options_.lower_bound) || std::isfinite(options_.upper_bound);
  reject("state: holds NaN or ", bounded ? "a value out of bounds" : "infinity", " at ",
         problem_.members > 1 ? concat("member ", member, ", ") : "", "field ",
         index / problem_.grid.points(), ", point ", index % problem_.grid.points());
}

template class Driver<float>;
template class Driver<double>;

}  // namespace tase::detail
