#include "host/driver/engine.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "host/base/memory.hpp"
#include "host/driver/arguments.hpp"
#include "host/linear/factorize.hpp"
#include "host/model/assemble.hpp"
#include "host/stepping/array_stepper.hpp"
#include "host/stepping/fade_guard.hpp"

namespace tase::detail {

Matrix::Kind shared_kind(const std::vector<Matrix>& matrices) {
  const auto is_coupled = [](const Matrix& matrix) { return abilities_of(matrix).has_blocks; };
  const bool has_coupled = std::ranges::any_of(matrices, is_coupled);
  return has_coupled && abilities_of(matrices.front()).is_stencil() ? Matrix::Kind::coupled
                                                                    : matrices.front().kind();
}

double largest_omega(const Method& method) {
  if (method.omega().empty()) return 1;
  return std::ranges::max(method.omega());
}

template <class Real>
Engine<Real>::Engine(Problem<Real> problem, const Options& options)
    : problem_(std::move(problem)),
      options_(options),
      given_method_(options.method),
      placement_(place(problem_, options)),
      stops_(options, problem_.timed && options.is_adaptive() ? problem_.landmarks : nullptr,
             sizeof(Real) == sizeof(float)) {
  if (problem_.mass() != nullptr) mass_.emplace(*problem_.mass(), problem_.member_size());
  check_problem(problem_);
}

template <class Real>
void Engine<Real>::start(const Method& method, std::vector<Matrix> matrices) {
  options_.method = method;
  problem_.kind = shared_kind(matrices);
  matrices_ = std::move(matrices);
  check_method(problem_, options_, is_algebraic());
  tolerances_ = tolerances_of(problem_, options_);
  if (!is_adaptive() || options_.step != 0) check_step_size(options_.step);
  unit_plan_ = unit_plan_of(problem_, options_);
  stepper_ = make_stepper(problem_, options_, placement_.template back_end<Real>());
}

template <class Real>
void Engine<Real>::adopt(const Method& method, std::vector<Matrix> matrices) {
  const Matrix::Kind kind = shared_kind(matrices);
  const bool has_same_solver =
      kind == problem_.kind ||
      (abilities_of(kind).is_stencil() && abilities_of(problem_.kind).is_stencil() &&
       (problem_.grid.dimensions() > 1 || !record_of(method).has_solves()));
  if (&record_of(method) != &record_of(options_.method) || !has_same_solver) {
    // A stepper reads these two, so they change first, and change back if it cannot be made.
    const Method old_method = std::exchange(options_.method, method);
    const Matrix::Kind old_kind = std::exchange(problem_.kind, kind);
    try {
      const StagePlan<double> plan = unit_plan_of(problem_, options_);
      replace_stepper(placement_, &record_of(method) == &record_of(old_method));
      unit_plan_ = plan;
    } catch (...) {
      options_.method = old_method;
      problem_.kind = old_kind;
      throw;
    }
  }
  problem_.kind = kind;
  matrices_ = std::move(matrices);
  prepared_step_.reset();
}

template <class Real>
void Engine<Real>::prepare(double step) {
  if (step != prepared_step_) prepare_stepper(step);
  if (is_adaptive() && has_new_tolerances_) stepper_->set_tolerances(tolerances_);
  has_new_tolerances_ = false;
}

template <class Real>
void Engine<Real>::set_tolerance(std::size_t member, std::size_t part, double relative,
                                 double absolute) {
  const Tolerance<Real> fresh = {static_cast<Real>(relative), usable_absolute<Real>(absolute)};
  const Tolerance<Real> old = std::exchange(tolerances_[member * parts() + part], fresh);
  if (old.relative != fresh.relative || old.absolute != fresh.absolute) has_new_tolerances_ = true;
}

template <class Real>
void Engine<Real>::set_may_fade(bool may_fade) {
  const bool had_guard = needs_guard(problem_, options_);
  const bool before = std::exchange(problem_.may_fade, may_fade);
  if (needs_guard(problem_, options_) == had_guard) return;
  try {
    replace_stepper(placement_, true);
  } catch (...) {
    problem_.may_fade = before;
    throw;
  }
}

template <class Real>
void Engine<Real>::replace_stepper(const Placement& placement, bool keeps_history) {
  auto stepper = make_stepper(problem_, options_, placement.template back_end<Real>());
  if (keeps_history) stepper->set_history(stepper_->history());
  stepper_ = std::move(stepper);
  unprepare();
}

template <class Real>
void Engine<Real>::prepare_stepper(double step) {
  has_new_tolerances_ = true;
  const std::vector<double>& omega = options_.method.omega();
  library_call("factorisation", [&] {
    Preparation<Real> preparation = {unit_plan_, step, matrices_, tolerances_, {}, has_new_state_};
    if (stepper_->uses_cascades() && step > 0)
      preparation.cascades = factorize<Real>(matrices_, omega, step);
    prepared_step_.reset();  // a failure below leaves the stepper's tables half written
    stepper_->prepare(preparation);
  });
  growth_ = 0;
  // A chosen A that is coupled has no growing mode, and an exponential method does not mind one.
  for (std::size_t i = 0; i < matrices_.size() && !omega.empty() && step == 0; ++i) {
    if (abilities_of(matrices_[i]).has_stencils || !is_automatic(problem_, i))
      growth_ = std::max(growth_, growth_rate(matrices_[i], problem_.grid));
  }
  prepared_step_ = step;
  has_new_state_ = false;
  statistics_.solver = stepper_->solver_name();
  const Abilities can = abilities_of(matrices_.front());
  if (step == 0 || can.is_renewed || can.is_users_solver) return;
  statistics_.factorizations +=
      static_cast<std::int64_t>(stepper_->uses_cascades() ? matrices_.size() : problem_.members) *
      std::max(1, count_distinct(omega));
}

// It allocates, so it comes after all that a run must record.
template <class Real>
void Engine<Real>::count_work(const std::vector<Progress>& progress, std::int64_t factorizations) {
  const std::vector<double>& omega = options_.method.omega();
  Statistics& counts = statistics_;
  for (const Progress& member : progress) {
    const std::int64_t stages = (member.steps + member.rejections) * unit_plan_.count;
    counts.evaluations += stages + member.more_evaluations;
    if (const Family family = record_of(options_.method).family;
        family != Family::chebyshev && family != Family::adams)
      counts.solves += stages * std::max<std::int64_t>(1, static_cast<std::int64_t>(omega.size()));
    counts.solves += member.more_solves;
  }
  counts.factorizations += factorizations * std::max(1, count_distinct(omega));
  counts.solver = stepper_->solver_name();
}

template <class Real>
void Engine<Real>::check_states(Span<const Real> states) {
  if (Placement moved = placement_; moved.follow(states.data())) {
    replace_stepper(moved, true);
    placement_ = std::move(moved);
    set_new_state(true);
  }
  placement_.check_values("state", states.data(), states.size(), size());
}

template <class Real>
void Engine<Real>::check_values(const Real* host_states, std::size_t member) const {
  const Real* state = host_states + member * problem_.member_size();
  for (std::size_t i = 0; i < problem_.member_size(); ++i) {
    if (!unit_plan_.bounds.holds(state[i])) reject_value(member, i);
  }
}

template <class Real>
void Engine<Real>::reject_value(std::size_t member, std::size_t index) const {
  const bool bounded = std::isfinite(options_.lower_bound) || std::isfinite(options_.upper_bound);
  reject("state: holds NaN or ", bounded ? "a value out of bounds" : "infinity", " at ",
         problem_.members > 1 ? concat("member ", member, ", ") : "", "field ",
         index / problem_.grid.points(), ", point ", index % problem_.grid.points());
}

template <class Real>
void Engine<Real>::set_states(const Values& values, Real* states) const {
  if constexpr (std::is_same_v<Real, double>) {
    stepper_->set_states(states, values);
  } else {
    stepper_->set_states(states, {values.begin(), values.end()});
  }
}

template <class Real>
Control Engine<Real>::control(double epoch, double end_time) const {
  constexpr double fewest_forced_steps = 50;
  const double least = std::max(options_.min_step, sizeof(Real) == sizeof(float) ? 1e-30 : 1e-200);
  double most = std::min(options_.max_step, 1e300);
  // Stay well short of the pole that a growing mode of A gives T_p.
  if (growth_ > 0) most = std::min(most, 0.5 / (largest_omega(options_.method) * growth_));
  // These methods cross a quiet stretch in a few steps, and would not see a later pulse.
  if (problem_.has_fields() && problem_.timed && !stops_.are_complete() &&
      !record_of(given_method_).has_stages_with_solves() && end_time > epoch)
    most = std::min(most, std::max(least, (end_time - epoch) / fewest_forced_steps));
  return {4 * std::numeric_limits<double>::epsilon() * std::abs(end_time),
          least,
          std::max(most, 1e-300),
          options_.max_steps,
          record_of(options_.method).estimate_order,
          stepper_->rung_stride()};
}

template class Engine<float>;
template class Engine<double>;

}  // namespace tase::detail
