#include "host/driver/driver.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "host/cpu/cpu_backend.hpp"
#include "host/driver/launch_check.hpp"
#include "host/general/general_stepper.hpp"
#include "host/general/shifted_solvers.hpp"
#include "host/methods/plan_stages.hpp"
#include "host/problem/assemble.hpp"
#include "host/solvers/factorize.hpp"
#include "host/support/memory.hpp"

namespace tase::detail {
namespace {

// Beyond this, a double cannot place a stage between two step counts.
constexpr double max_steps = 1e15;

template <class Real>
void check_problem(const Problem<Real>& problem) {
  if (problem.members == 0) reject("models: an ensemble needs at least one member");
  if (problem.matrices.size() != 1 && problem.matrices.size() != problem.members) {
    reject("matrices: needs 1 or ", problem.members, " (one per member), but has ",
           problem.matrices.size());
  }
  check_walls(problem.grid, problem.radius);
  const Matrix& first = problem.matrices.front();
  for (const Matrix& matrix : problem.matrices) {
    if (!std::isfinite(matrix.kappa())) reject("matrix: is scaled by ", matrix.kappa());
    if (matrix.kind() == Matrix::Kind::stencils &&
        matrix.stencils().size() != static_cast<std::size_t>(problem.fields)) {
      reject("matrix: needs one stencil per field, which is ", problem.fields, ", but has ",
             matrix.stencils().size());
    }
    if (matrix.kind() == Matrix::Kind::own_solver && !(problem.system && problem.system->solve)) {
      reject("matrix: Matrix::own_solver() needs a System with a `solve`");
    }
    if ((follows_jacobian(matrix) || follows_jacobian(first)) &&
        (matrix.kind() != first.kind() || matrix.kappa() != first.kappa())) {
      reject("matrices: if one member follows its Jacobian, all must, in the same way");
    }
  }
}

// Host callbacks tie a system to the CPU, and device callbacks to CUDA.
template <class Real>
Placement place(const Problem<Real>& problem, Options options) {
  if (problem.system) {
    const Backend needed = problem.system->on_device ? Backend::cuda : Backend::cpu;
    if (options.backend != Backend::automatic && options.backend != needed) {
      reject("backend: does not match the system, whose callbacks take ",
             problem.system->on_device ? "device" : "host", " arrays");
    }
    options.backend = needed;
  }
  return {options, problem.device, !problem.models || problem.launchers.slope != nullptr};
}

template <class Real>
Bounds<Real> bounds_of(const Options& options) {
  if (!(options.lower_bound <= options.upper_bound)) {
    reject("lower_bound, upper_bound: must be in order, but are ", options.lower_bound, " and ",
           options.upper_bound);
  }
  constexpr double most = std::numeric_limits<Real>::max();
  return {static_cast<Real>(std::clamp(options.lower_bound, -most, most)),
          static_cast<Real>(std::clamp(options.upper_bound, -most, most))};
}

}  // namespace

template <class Real>
Driver<Real>::Driver(Problem<Real> problem, const Options& options)
    : problem_(std::move(problem)),
      options_(options),
      placement_(place(problem_, options)),
      bounds_(bounds_of<Real>(options)),
      progress_(problem_.members),
      outcomes_(problem_.members) {
  check_problem(problem_);
  check_step_size(options.step);
  periodic_ =
      problem_.models && problem_.grid.is_periodic() &&
      std::all_of(problem_.matrices.begin(), problem_.matrices.end(), [](const Matrix& matrix) {
        return matrix.kind() == Matrix::Kind::stencils || matrix.kind() == Matrix::Kind::automatic;
      });
  if (!periodic_) {
    stepper_ = make_general_stepper(problem_, options_, backend());
  } else if (backend() == Backend::cuda) {
    problem_.device->create(stepper_, problem_, options_);
  } else {
    stepper_ = cpu::make_stepper(problem_, options_);
  }
  matrices_ = problem_.matrices;
  matrices_.resize(problem_.matrix_count(), Matrix::automatic());
  for (Matrix& matrix : matrices_) {
    if (matrix.kind() != Matrix::Kind::automatic) continue;
    automatic_ = true;
    matrix = Matrix(std::vector<Stencil>(problem_.fields));
  }
  set_step(options.step);
}

template <class Real>
void Driver<Real>::set_step(double step) {
  check_step_size(step);
  if (!automatic_ && !follows_jacobian(matrices_.front())) prepare(step);
  analyzed_ = analyzed_ && step == options_.step;
  options_.step = step;
  if (clock_.step != step) clock_ = {time_, step, time_, 0, 0};
}

template <class Real>
void Driver<Real>::reset(double time, bool keep_analysis) {
  if (!std::isfinite(time)) reject("time: must be finite, but is ", time);
  analyzed_ = analyzed_ && keep_analysis;
  time_ = time;
  clock_ = {time, options_.step, time, 0, 0};
  std::fill(outcomes_.begin(), outcomes_.end(), Outcome{Status::ok, time});
}

template <class Real>
void Driver<Real>::prepare(double step) {
  if (step == prepared_step_) return;
  const std::vector<double>& omega = options_.method.omega();
  allocating("factorisation", [&] {
    Preparation<Real> preparation = {
        plan_stages<Real>(options_.method, step, problem_.timed), step, matrices_, {}, new_state_};
    preparation.plan.bounds = bounds_;
    if (periodic_) preparation.cascades = factorize<Real>(matrices_, omega, step);
    prepared_step_ = 0;  // a failure below leaves the stepper's tables half written
    stepper_->prepare(preparation);
  });
  prepared_step_ = step;
  new_state_ = false;
  statistics_.solver = stepper_->solver_name();
  const Matrix::Kind kind = matrices_.front().kind();
  if (kind == Matrix::Kind::jacobian || kind == Matrix::Kind::own_solver) return;
  statistics_.factorizations +=
      static_cast<std::int64_t>(periodic_ ? matrices_.size() : problem_.members) *
      count_distinct(omega);
}

template <class Real>
Clock Driver<Real>::schedule(double end_time) const {
  if (!std::isfinite(end_time) || end_time < time_) {
    reject("end_time: must be finite and not before the current time ", time_, ", but is ",
           end_time);
  }
  const double span = end_time - time_;
  if (span == 0) return {clock_.origin, clock_.step, end_time, clock_.first, 0};

  // Times that differ by no more than this differ by the caller's rounding alone.
  const double slack =
      8 * std::numeric_limits<double>::epsilon() * std::max(std::abs(time_), std::abs(end_time));
  const double count = std::max(1.0, std::ceil((span - slack) / options_.step));
  if (count > max_steps) {
    reject("step: ", options_.step, " needs ", count, " steps to reach ", end_time,
           ", and the most is ", max_steps);
  }
  const auto steps = static_cast<std::int64_t>(count);

  // Keep the step size and its factors if they land on the end, counted from the old origin or
  // from now. Otherwise share the interval out equally.
  const double reached = clock_.origin + static_cast<double>(clock_.first + steps) * clock_.step;
  if (std::abs(reached - end_time) <= slack) {
    return {clock_.origin, clock_.step, end_time, clock_.first, steps};
  }
  for (const double step : {clock_.step, options_.step}) {
    if (std::abs(count * step - span) <= slack) return {time_, step, end_time, 0, steps};
  }
  return {time_, span / count, end_time, 0, steps};
}

template <class Real>
const std::vector<Outcome>& Driver<Real>::advance(Span<Real> states, double end_time) {
  placement_.check_values("state", states.data(), states.size(), size());
  const Clock clock = schedule(end_time);
  if (!analyzed_) analyze(states.data(), options_.check != Check::ignore);
  if (options_.check == Check::refuse) refuse_if_unstable();
  prepare(clock.step);
  for (std::size_t member = 0; member < problem_.members; ++member) {
    progress_[member] = {};
    progress_[member].running = outcomes_[member].status == Status::ok ? 1 : 0;
  }
  stepper_->run(states.data(), clock, progress_);
  for (std::size_t member = 0; member < problem_.members; ++member) {
    if (progress_[member].bad_input != Progress::all_good)
      reject_value(member, progress_[member].bad_input);
  }
  record(clock);
  return outcomes_;
}

template <class Real>
const std::vector<StepCheck>& Driver<Real>::check(Span<const Real> states) {
  placement_.check_values("state", states.data(), states.size(), size());
  analyze(states.data(), true);
  return checks_;
}

template <class Real>
void Driver<Real>::analyze(const Real* states, bool checking) {
  checks_.clear();
  if (!analyzed_ && matrices_.front().kind() == Matrix::Kind::initial_jacobian) {
    new_state_ = true;
    prepared_step_ = 0;
  }
  analyzed_ = !checking && !automatic_;
  if (analyzed_) return;
  allocating("analysis", [&] {
    std::vector<Real> buffer;
    const Real* values = stepper_->on_host(states, buffer);
    std::vector<std::size_t> running;
    for (std::size_t member = 0; member < problem_.members; ++member) {
      if (outcomes_[member].status != Status::ok) continue;
      running.push_back(member);
      for (std::size_t i = 0; i < problem_.member_size(); ++i) {
        if (!bounds_.holds(values[member * problem_.member_size() + i])) reject_value(member, i);
      }
    }
    const Launch<Real> launch = {problem_, options_, values, running, time_, *stepper_};
    if (automatic_) {
      prepared_step_ = 0;
      choose_matrices(launch, matrices_);
    }
    if (checking) checks_ = check_members(launch, matrices_);
  });
  analyzed_ = true;
}

template <class Real>
void Driver<Real>::refuse_if_unstable() const {
  if (checks_.empty() || !checks_.front().looks_unstable) return;
  const StepCheck& worst = checks_.front();
  fail(ErrorCode::unstable_step, "step: ", options_.step, " is unstable",
       problem_.members > 1 ? concat(" for member ", worst.member) : "", " at ",
       worst.verdict.state, ": ", worst.verdict.condition, "; try ", worst.verdict.advice);
}

template <class Real>
void Driver<Real>::reject_value(std::size_t member, std::size_t index) const {
  const bool bounded = std::isfinite(options_.lower_bound) || std::isfinite(options_.upper_bound);
  reject("state: holds NaN or ", bounded ? "a value out of bounds" : "infinity", " at ",
         problem_.members > 1 ? concat("member ", member, ", ") : "", "field ",
         index / problem_.grid.points(), ", point ", index % problem_.grid.points());
}

template <class Real>
void Driver<Real>::record(const Clock& clock) {
  for (std::size_t member = 0; member < problem_.members; ++member) {
    Outcome& outcome = outcomes_[member];
    if (outcome.status != Status::ok) continue;
    const std::int64_t steps = progress_[member].steps;
    statistics_.steps += steps;
    if (matrices_.front().kind() == Matrix::Kind::jacobian)
      statistics_.factorizations += steps * count_distinct(options_.method.omega());
    if (steps == clock.steps) {
      outcome.time = clock.end;
    } else {
      const int faults = progress_[member].faults;
      outcome = {(faults & fault_bad_pivot) != 0    ? Status::bad_pivot
                 : (faults & fault_non_finite) != 0 ? Status::non_finite
                                                    : Status::out_of_bounds,
                 steps == 0 ? time_ : clock.time(steps, 0)};
    }
  }
  const Method& method = options_.method;
  statistics_.evaluations =
      statistics_.steps * static_cast<std::int64_t>(method.tableau().b.size());
  statistics_.solves = statistics_.evaluations * static_cast<std::int64_t>(method.omega().size());
  statistics_.solver = stepper_->solver_name();
  // A frozen Jacobian's bad pivot is reported once, as it is factorised. A later call must meet it
  // again.
  if (std::any_of(progress_.begin(), progress_.end(),
                  [](const Progress& member) { return (member.faults & fault_bad_pivot) != 0; }))
    prepared_step_ = 0;
  time_ = clock.end;
  clock_ = clock;
  clock_.first += clock.steps;
}

template class Driver<float>;
template class Driver<double>;

}  // namespace tase::detail
