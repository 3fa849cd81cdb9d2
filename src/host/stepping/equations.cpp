#include "host/stepping/equations.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>
#include <set>

#include "host/base/fail.hpp"
#include "host/base/float_mode.hpp"
#include "host/model/csr.hpp"
#include "host/model/differences.hpp"
#include "host/stepping/nonlocal_equations.hpp"

namespace tase::detail {
namespace {

template <class Real>
class CallbackEquations final : public Equations<Real> {
 public:
  CallbackEquations(const System<Real>& system, const Options& options, Executor<Real>& executor)
      : Equations<Real>(executor, system.size), system_(system), options_(options) {}

  void slope(double time, const Real* state, Real* result) override {
    const CallersMode mode;
    system_.rhs(time, state, result);
  }

  void time_slope(const Clock& clock, std::int64_t step, const Real* state, const Real* slope_there,
                  Real* result) override {
    if (system_.time_derivative) {
      system_.time_derivative(clock.time(step, 0), state, result);
    } else {
      time_quotient(clock, clock.time(step, 0), state, slope_there, result);
    }
    executor_.clear_non_finite(result, system_.size);
  }

  // Quotients stand in for the entries that the caller's Jacobian gives as infinite or undefined.
  SparseMatrix entries(double time, const Real* host_state, double step) override {
    const auto by_quotients = [&](const ColouredDifferences<Real>& differences) {
      return differences.jacobian(
          [&](const std::vector<Real>& state) { return this->probe(time, state.data()); },
          {host_state, host_state + system_.size}, step);
    };
    if (!system_.jacobian) {
      if (!differences_)
        differences_.emplace(system_.size, system_.pattern ? &*system_.pattern : nullptr, options_);
      return by_quotients(*differences_);
    }
    SparseMatrix given = system_.jacobian(time, host_state);
    const auto is_usable = [](const auto& entry) { return std::abs(entry.value) < 1e60; };
    if (given.rows != system_.size || std::ranges::all_of(given.entries, is_usable)) return given;

    SparseMatrix pattern = given;
    std::set<std::pair<std::size_t, std::size_t>> gaps;
    for (SparseMatrix::Entry& entry : pattern.entries) {
      if (!is_usable(entry)) gaps.emplace(entry.row, entry.column);
      entry.value = 1;
    }
    const auto is_gap = [&](const auto& entry) {
      return gaps.count({entry.row, entry.column}) > 0;
    };
    std::erase_if(given.entries, is_gap);
    const SparseMatrix quotients = by_quotients({system_.size, &pattern, options_});
    std::copy_if(quotients.entries.begin(), quotients.entries.end(),
                 std::back_inserter(given.entries), is_gap);
    return given;
  }

 private:
  using Equations<Real>::executor_;

  void evaluate_aside(double time, const Real* state, Real* result) override {
    system_.rhs(time, state, result);
  }

  // The quotient looks ahead by a share of the step, which is the time scale of f as far as it
  // matters. Where the rounding of t is coarse on that scale, it must look further, and a second
  // point then keeps it as accurate.
  void time_quotient(const Clock& clock, double time, const Real* state, const Real* slope_there,
                     Real* result) {
    constexpr double epsilon = std::numeric_limits<Real>::epsilon();
    const double resolution = std::numeric_limits<double>::epsilon() * std::abs(time);
    const bool is_coarse = resolution > 1e3 * epsilon * clock.step;
    const double share = is_coarse ? std::cbrt(resolution / clock.step) : 100 * std::sqrt(epsilon);
    const double reach = std::max(std::min(share, 0.25) * clock.step, resolution);
    const double near = std::min(time + reach, clock.latest) - time;
    const double far = std::min(time + 2 * reach, clock.latest) - time;
    const auto into = [&](Real* target) { return Combination<Real>{target, system_.size}; };
    if (!(near > 0)) return executor_.combine(into(result));

    // Subtracting first keeps a right-hand side that does not change at exactly 0.
    const auto find_change = [&](double ahead, Real* target) {
      system_.rhs(time + ahead, state, target);
      executor_.combine(into(target).add(1, target).add(-1, slope_there));
    };
    find_change(near, result);
    if (!is_coarse || far <= near)
      return executor_.combine(into(result).add(static_cast<Real>(1 / near), result));
    if (!far_change_) far_change_ = executor_.template array<Real>(system_.size);
    find_change(far, far_change_.get());
    executor_.combine(into(result)
                          .add(static_cast<Real>(far / near / (far - near)), result)
                          .add(static_cast<Real>(-near / far / (far - near)), far_change_.get()));
  }

  const System<Real>& system_;
  const Options& options_;
  std::optional<ColouredDifferences<Real>> differences_;
  std::shared_ptr<Real> far_change_;
};

template <class Real>
class LinearEquations final : public Equations<Real> {
 public:
  LinearEquations(const LinearSystem& system, Executor<Real>& executor)
      : Equations<Real>(executor, system.jacobian.rows), system_(system) {
    const Csr matrix = compress(system.jacobian, "jacobian");
    std::vector<Real> forcing(system.forcing.begin(), system.forcing.end());
    forcing.resize(matrix.size());
    row_starts_ = executor.upload(matrix.row_starts);
    columns_ = executor.upload(matrix.columns);
    values_ = executor.upload(std::vector<Real>(matrix.values.begin(), matrix.values.end()));
    forcing_ = executor.upload(forcing);
  }

  void slope(double /*time*/, const Real* state, Real* result) override {
    executor_.multiply({row_starts_.get(), columns_.get(), values_.get(), forcing_.get(), state,
                        result, system_.jacobian.rows});
  }
  void time_slope(const Clock& /*clock*/, std::int64_t /*step*/, const Real* /*state*/,
                  const Real* /*slope_there*/, Real* result) override {
    executor_.combine({result, system_.jacobian.rows});
  }
  SparseMatrix entries(double /*time*/, const Real* /*host_state*/, double /*step*/) override {
    return system_.jacobian;
  }

 private:
  const LinearSystem& system_;
  using Equations<Real>::executor_;
  std::shared_ptr<int> row_starts_;
  std::shared_ptr<int> columns_;
  std::shared_ptr<Real> values_;
  std::shared_ptr<Real> forcing_;
};

}  // namespace

template <class Real>
ModelEquations<Real>::ModelEquations(const Problem<Real>& problem, Executor<Real>& executor,
                                     std::size_t first)
    : Equations<Real>(executor, problem.member_size()),
      problem_(problem),
      code_(*problem.model()),
      first_(first),
      volume_(volume_of<Real>(problem.grid)) {
  if (problem.grid.points() > 2'000'000'000)
    reject("grid: has ", problem.grid.points(),
           " points, and with this A or these walls the most is 2e9");
}

template <class Real>
SparseMatrix ModelEquations<Real>::entries(double time, const Real* host_state, double /*step*/) {
  try {
    return assemble_jacobian(MemberModel<Real>(problem_, first_, host_state, time).at(),
                             Singularities::leave_out);
  } catch (const Error& error) {
    if (error.code() != ErrorCode::invalid_argument) throw;
    return {
        this->member_size_, this->member_size_, {{0, 0, HUGE_VAL}}};  // a derivative is not finite
  }
}

template class ModelEquations<float>;
template class ModelEquations<double>;

template <class Real>
std::unique_ptr<Equations<Real>> make_equations(const Problem<Real>& problem,
                                                const Options& options, Executor<Real>& executor,
                                                std::size_t first, std::size_t count) {
  if (const System<Real>* system = problem.system())
    return std::make_unique<CallbackEquations<Real>>(*system, options, executor);
  if (const LinearProblem* linear = problem.linear())
    return std::make_unique<LinearEquations<Real>>(linear->system, executor);
  if (problem.nonlocal()) return make_nonlocal_equations(problem, executor, first);
  return executor.model_equations(problem, first, count);
}

template std::unique_ptr<Equations<float>> make_equations(const Problem<float>&, const Options&,
                                                          Executor<float>&, std::size_t,
                                                          std::size_t);
template std::unique_ptr<Equations<double>> make_equations(const Problem<double>&, const Options&,
                                                           Executor<double>&, std::size_t,
                                                           std::size_t);

}  // namespace tase::detail
