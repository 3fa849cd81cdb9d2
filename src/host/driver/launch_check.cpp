#include "host/driver/launch_check.hpp"

#include <algorithm>
#include <utility>

#include "host/analysis/choose_stencils.hpp"
#include "host/analysis/nonlocal_analysis.hpp"
#include "host/analysis/splitting.hpp"
#include "host/analysis/wave_check.hpp"
#include "host/base/fail.hpp"
#include "host/driver/host_slope.hpp"
#include "host/methods/record.hpp"
#include "host/model/assemble.hpp"

namespace tase::detail {
namespace {

constexpr std::size_t most_checked = 2;
// Beyond a band, factors fill in, and the check needs dozens of them. These are the most unknowns
// that it factorises for: at all; before it tries waves; and after waves have left no verdict.
constexpr std::size_t most_with_fill = 10000;
constexpr std::size_t most_before_waves = 500;
constexpr std::size_t most_after_waves = 2500;
constexpr std::size_t most_dense_checked = 256;  // of a dense Jacobian

// The dense route is sharper, but beyond a few dozen unknowns it costs more than a run. There it is
// kept for what the sparse route leaves open.
template <class Split>
StepCheck check_matrices(const Options& options, std::size_t size, const Split& split) {
  const auto judge = [&](Route route, Proof proof) {
    return judge_step(*split(route), options.method, options.step, proof);
  };
  if (size <= 16) return judge(Route::dense, Proof::wanted);
  const StepCheck check = judge(Route::sparse, Proof::wanted);
  const bool is_open = check.verdict.answer == Answer::undecided && size <= most_dense;
  return is_open ? judge(Route::dense, Proof::not_needed) : check;
}

void require_checkable(std::size_t size) {
  if (size > most_with_fill)
    reject("beyond ", most_with_fill,
           " unknowns, this kind of problem is checked only by check_step");
}

StepCheck check_model(const Linearization& at, const Options& options, const Matrix& matrix) {
  const std::size_t size = at.state_size;
  const auto by_matrices = [&] {
    return check_matrices(options, size,
                          [&](Route route) { return split_model(at, matrix, route); });
  };
  const FrozenJacobian frozen(at, Singularities::refuse);
  if (has_exact_waves(frozen, matrix) || !record_of(options.method).has_stages_with_solves())
    return check_waves(frozen, matrix, options.method, options.step);
  const bool is_line = at.axes == 1;
  const bool is_ring = is_line && at.grid.is_periodic() && abilities_of(matrix).has_stencils;
  if ((is_line && !is_ring) || size <= most_before_waves) return by_matrices();
  if (!abilities_of(matrix).is_stencil()) {
    require_checkable(size);
    return by_matrices();
  }
  StepCheck check = check_waves(frozen, matrix, options.method, options.step);
  if (is_ring) {
    // Where the problem itself grows, the matrices seldom give a proof, and cost more than a run.
    const bool is_futile =
        size > most_with_fill && !check.looks_unstable && check.problem_growth > 1;
    return check.verdict.answer == Answer::yes || is_futile ? check : by_matrices();
  }
  // Only a proof could add anything, and there is none to be had where frozen waves grow.
  if (check.verdict.answer == Answer::undecided && !check.looks_unstable &&
      check.problem_growth <= 1 && size <= most_after_waves) {
    const std::optional<double> bound = check.growth_bound;
    check = by_matrices();
    if (!check.growth_bound) check.growth_bound = bound;
  }
  return check;
}

template <class Real>
StepCheck check_system(const Launch<Real>& launch, const Matrix& matrix) {
  const Problem<Real>& problem = launch.problem;
  if (problem.mass() != nullptr) reject("the check does not cover a mass matrix");
  require_checkable(problem.member_size());
  SparseMatrix a;
  if (!abilities_of(matrix).follows_jacobian())
    a = assemble_matrix(matrix, problem.grid, problem.fields);
  const SparseMatrix jacobian =
      launch.stepper.system_jacobian(launch.time, launch.states, launch.options.step);
  if (abilities_of(matrix).follows_jacobian())
    a = assemble_matrix(matrix.kappa() * Matrix(jacobian), problem.grid, 1);
  const std::vector<Real> slope = launch.stepper.system_slope(launch.time, launch.states);
  return check_matrices(launch.options, slope.size(), [&](Route route) {
    return split_matrices(jacobian, a, {slope.begin(), slope.end()}, route,
                          concat("the state at t = ", launch.time));
  });
}

// The theorems need the matrices, which are dense.
template <class Real>
StepCheck check_nonlocal(const Launch<Real>& launch, std::size_t member, const Matrix& matrix) {
  const Problem<Real>& problem = launch.problem;
  const Options& options = launch.options;
  const std::size_t size = problem.member_size();
  const NonlocalPoint<Real> at = {problem, member, launch.states + member * size, launch.time};
  const bool has_symbol = abilities_of(matrix).is_chosen || abilities_of(matrix).follows_jacobian();
  if (size > most_dense_checked || (problem.has_constant_jacobian() && has_symbol) ||
      !record_of(options.method).has_stages_with_solves())
    return check_nonlocal_waves(at, matrix, options.method, options.step);
  const SparseMatrix jacobian = nonlocal_jacobian(at);
  const SparseMatrix a = nonlocal_matrix(at, matrix, options.method);
  const std::vector<Real> slope =
      HostSlope<Real>(problem, options, launch.stepper, member, nullptr)(at.time, at.state);
  const auto data = split_matrices(jacobian, a, {slope.begin(), slope.end()}, Route::dense,
                                   concat("the state at t = ", launch.time));
  return judge_step(*data, options.method, options.step, Proof::not_needed);
}

}  // namespace

// A model that has no finite derivative here, or is too large to analyse, may still integrate.
template <class Real>
StepCheck check_member(const Launch<Real>& launch, std::size_t member, const Matrix& matrix) {
  StepCheck check;
  try {
    check = launch.problem.model() ? check_model(launch.model(member).at(), launch.options, matrix)
            : launch.problem.nonlocal() ? check_nonlocal(launch, member, matrix)
                                        : check_system(launch, matrix);
  } catch (const Error& error) {
    if (error.code() == ErrorCode::device_failure) throw;
    check.verdict = {Answer::undecided, std::string("it could not be checked: ") + error.what(),
                     concat("the state at t = ", launch.time), ""};
  }
  check.member = member;
  return check;
}

template <class Real>
std::vector<StepCheck> check_members(const Launch<Real>& launch,
                                     const std::vector<std::size_t>& members,
                                     const std::vector<Matrix>& matrices) {
  const Options& options = launch.options;
  std::vector<std::pair<double, std::size_t>> ranking;
  for (const std::size_t member : members) {
    double load = 0;
    try {
      const Matrix& matrix = Problem<Real>::of_member(matrices, member);
      if (members.size() > 1 && launch.problem.model() && abilities_of(matrix).has_stencils) {
        const MemberModel<Real> model = launch.model(member);
        load = stability_load(FrozenJacobian(model.at(), Singularities::refuse), matrix,
                              options.method, options.step);
      }
    } catch (const Error&) {
      load = HUGE_VAL;  // its check will say why
    }
    ranking.emplace_back(-load, member);
  }
  std::sort(ranking.begin(), ranking.end());
  ranking.resize(std::min(ranking.size(), most_checked));

  std::vector<StepCheck> checks;
  checks.reserve(ranking.size());
  for (const auto& [load, member] : ranking)
    checks.push_back(check_member(launch, member, Problem<Real>::of_member(matrices, member)));
  const auto concern = [](const StepCheck& check) {
    return std::pair(check.looks_unstable, check.looks_slowed);
  };
  if (checks.size() > 1 && concern(checks[1]) > concern(checks[0])) std::swap(checks[0], checks[1]);
  return checks;
}

// NOLINTBEGIN(bugprone-macro-parentheses)
#define TASE_INSTANTIATE(Real)                                                      \
  template StepCheck check_member(const Launch<Real>&, std::size_t, const Matrix&); \
  template std::vector<StepCheck> check_members(                                    \
      const Launch<Real>&, const std::vector<std::size_t>&, const std::vector<Matrix>&)
// NOLINTEND(bugprone-macro-parentheses)

TASE_INSTANTIATE(float);
TASE_INSTANTIATE(double);
#undef TASE_INSTANTIATE

}  // namespace tase::detail
