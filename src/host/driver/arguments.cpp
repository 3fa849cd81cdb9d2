#include "host/driver/arguments.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "host/base/fail.hpp"
#include "host/methods/plan_stages.hpp"
#include "host/methods/record.hpp"
#include "host/model/assemble.hpp"
#include "host/stepping/shifted_solvers.hpp"
#include "host/stepping/short_line.hpp"

namespace tase::detail {
namespace {

template <class Real>
bool is_exact_jacobian(const Problem<Real>& problem) {
  return problem.linear()
             ? problem.linear()->matrix_is_jacobian
             : abilities_of(problem.kind).is_renewed && problem.matrices.front().kappa() == 1;
}

template <class Real>
void check_control(const Problem<Real>& problem, const Options& options) {
  const MethodRecord& method = record_of(options.method);
  if (!method.has_estimate()) {
    reject("method: ", method.name,
           " has no error estimate, and so needs a fixed step; for adaptive steps, use ",
           list_methods([](const MethodRecord& record) { return record.has_estimate(); }),
           ", or a tableau with embedded weights and at least two w_j");
  }
  if (method.estimate_needs_jacobian() && !is_exact_jacobian(problem)) {
    reject("matrix: the error estimate of ", method.name,
           " needs Matrix::jacobian(); for any A, use ",
           list_methods([](const MethodRecord& record) {
             return record.has_estimate() && !record.estimate_needs_jacobian();
           }));
  }
  if (!(options.min_step >= 0 && options.min_step <= options.max_step && options.max_step > 0 &&
        std::isfinite(options.min_step))) {
    reject("min_step, max_step: must be in order, and not negative, but are ", options.min_step,
           " and ", options.max_step);
  }
  if (options.max_steps < 1) reject("max_steps: must be positive, but is ", options.max_steps);
}

// Empty where the GPU may be the faster. By our estimate, the launches and the wait of a step take
// some tens of microseconds, which is one core's time for about ten thousand unknowns. Members
// share those. Where the host controls their steps, each also costs it a few microseconds.
template <class Real>
std::string why_cpu_is_faster(const Problem<Real>& problem, const Options& options) {
  constexpr std::size_t fewest_unknowns = 8192;
  constexpr std::size_t fewest_unknowns_of_led_member = 2048;
  if (problem.system() || problem.member_size() >= fewest_unknowns) return "";
  if (problem.members == 1 && !options.is_share_of_sweep)
    return "one small grid cannot keep a GPU busy";
  const MethodRecord& method = record_of(options.method);
  const bool has_constant_matrix = !abilities_of(problem.matrices.front()).follows_jacobian();
  const bool is_ring = problem.grid.dimensions() == 1 && problem.grid.is_periodic();
  if (!problem.nonlocal() && (!options.is_adaptive() ||
                              (is_ring && has_constant_matrix && method.has_stages_with_solves())))
    return "";
  const bool steps_in_modes =
      problem.nonlocal() && problem.grid.is_periodic() && options.is_adaptive() &&
      (method.family == Family::automatic || method.family == Family::adams);
  const bool takes_one_block = is_short_ring(problem) && has_constant_matrix &&
                               method.family != Family::chebyshev &&
                               !method.has_stages_with_solves();
  if (!steps_in_modes && !takes_one_block && problem.member_size() < fewest_unknowns_of_led_member)
    return "the host would take longer to lead each of these small members than to step it";
  return problem.members * problem.member_size() >= fewest_unknowns || options.is_share_of_sweep
             ? ""
             : "so few small members cannot keep a GPU busy";
}

}  // namespace

template <class Real>
void check_problem(const Problem<Real>& problem) {
  if (problem.matrices.size() != 1 && problem.matrices.size() != problem.members) {
    reject("matrices: needs 1 or ", problem.members, " (one per member), but has ",
           problem.matrices.size());
  }
  const Matrix& first = problem.matrices.front();
  for (const Matrix& matrix : problem.matrices) {
    if (!std::isfinite(matrix.kappa())) reject("matrix: is scaled by ", matrix.kappa());
    check_stencils(matrix, problem.grid, problem.fields);
    if (abilities_of(matrix).is_chosen && !problem.has_fields())
      reject("matrix: an automatic one is for stencil models; give A, or Matrix::jacobian()");
    if (abilities_of(matrix).is_users_solver && !(problem.system() && problem.system()->solve)) {
      reject("matrix: Matrix::own_solver() needs a System with a `solve`");
    }
    if ((abilities_of(matrix).follows_jacobian() || abilities_of(first).follows_jacobian()) &&
        (matrix.kind() != first.kind() || matrix.kappa() != first.kappa())) {
      reject("matrices: if one member follows its Jacobian, all must, in the same way");
    }
  }
}

template <class Real>
void check_method(const Problem<Real>& problem, const Options& options, bool is_algebraic) {
  const Method& method = options.method;
  const MethodRecord& record = record_of(method);
  if (record.family == Family::adams) {
    if (!problem.nonlocal() || !problem.grid.is_periodic())
      reject("method: ", record.name, " needs a problem file on a periodic grid");
    for (const Matrix& matrix : problem.matrices) {
      if (!abilities_of(matrix).is_chosen || matrix.kappa() != 1)
        reject("matrix: ", record.name, " takes the equation's own linear part, and no other A");
    }
    if (std::isfinite(options.lower_bound) || std::isfinite(options.upper_bound))
      reject("lower_bound, upper_bound: ", record.name,
             " steps in the modes, and so cannot keep bounds");
  }
  if (record.family == Family::exponential && !has_diagonal_matrices(problem)) {
    reject("matrix: ", record.name,
           " needs a stencil model, and stencils as A that are diagonal in the modes of "
           "its grid; between walls those are even ones on Grid::cells");
  }
  if (const Abilities can = abilities_of(problem.kind);
      record.family == Family::chebyshev && (can.follows_jacobian() || can.is_users_solver))
    reject("matrix: ", record.name,
           " needs a constant A, whose size tells it how many stages to take");
  if (method.needs_tolerance() && problem.mass() != nullptr)
    reject("method: ", record.name, " takes no mass matrix; use rodas4p");
  if (!is_algebraic) return;
  if (!record.takes_algebraic) {
    reject("method: the mass matrix is singular, and ", record.name,
           " takes no algebraic equations; use ",
           list_methods([](const MethodRecord& other) { return other.takes_algebraic; }));
  }
  if (!is_exact_jacobian(problem)) reject("matrix: algebraic equations need Matrix::jacobian()");
}

// Host callbacks tie a system to the CPU, and device callbacks to CUDA.
template <class Real>
Placement place(Problem<Real>& problem, Options options) {
  if (problem.system()) {
    const Backend needed = problem.system()->on_device ? Backend::cuda : Backend::cpu;
    if (options.backend != Backend::automatic && options.backend != needed) {
      reject("backend: does not match the system, whose callbacks take ",
             problem.system()->on_device ? "device" : "host", " arrays");
    }
    options.backend = needed;
  }
  const auto ready_kernels = [&problem, is_required = options.backend == Backend::cuda] {
    const std::shared_ptr<Problem<Real>> local =
        problem.nonlocal() ? problem.nonlocal()->local : nullptr;
    const CompiledModel<Real>* model = (local ? *local : problem).model();
    std::string obstacle = problem.device->missing_code(model ? model->own_kernels : nullptr);
    if (model == nullptr || model->own_kernels != nullptr || !obstacle.empty()) return obstacle;
    if (!model->compile_kernel)
      return std::string("the file that sets up this model must be compiled by nvcc");
    obstacle = model->missing_compiler();
    if (is_required && !obstacle.empty()) fail(ErrorCode::compiler_failure, "compiler: ", obstacle);
    return obstacle;
  };
  return {options, problem.device, ready_kernels, why_cpu_is_faster(problem, options)};
}

template <class Real>
StagePlan<double> unit_plan_of(const Problem<Real>& problem, const Options& options) {
  if (!(options.lower_bound <= options.upper_bound)) {
    reject("lower_bound, upper_bound: must be in order, but are ", options.lower_bound, " and ",
           options.upper_bound);
  }
  constexpr double most = std::numeric_limits<Real>::max();
  StagePlan<double> plan = plan_stages(options, problem.timed);
  plan.bounds = {static_cast<Real>(std::clamp(options.lower_bound, -most, most)),
                 static_cast<Real>(std::clamp(options.upper_bound, -most, most))};
  return plan;
}

template <class Real>
std::vector<Tolerance<Real>> tolerances_of(const Problem<Real>& problem, const Options& options) {
  if (!options.is_adaptive()) {
    if (!options.atol.values.empty()) reject("atol: needs an rtol beside it");
    if (options.method.needs_tolerance())
      reject("rtol: ", options.method.name(), " chooses its own steps and ",
             record_of(options.method).family == Family::chebyshev ? "stages" : "orders",
             ", and needs one");
    return {};
  }
  check_control(problem, options);
  const std::vector<double>& rtol = options.rtol.values;
  const std::vector<double>& atol = options.atol.values.empty() ? rtol : options.atol.values;
  const std::size_t fields = problem.has_fields() ? problem.fields : problem.member_size();
  for (const auto& [name, size] : {std::pair{"rtol", rtol.size()}, {"atol", atol.size()}}) {
    if (size != 1 && size != fields)
      reject(name, ": needs 1 value, or ", fields, " (one per field), but has ", size);
  }

  using Limits = std::numeric_limits<Real>;
  std::vector<Tolerance<Real>> tolerances;
  const bool is_each = problem.has_fields() || options.atol.values.empty();
  const std::size_t parts = is_each ? fields : std::max(rtol.size(), atol.size());
  for (std::size_t index = 0; index < problem.members * parts; ++index) {
    const std::size_t i = index % parts;
    const double relative = rtol[i % rtol.size()];
    const double absolute = atol[i % atol.size()];
    if (!(relative >= 8 * Limits::epsilon() && relative < 1))
      reject("rtol: must be below 1, and at least ", 8 * Limits::epsilon(),
             " in this precision, but is ", relative);
    if (!(absolute >= 0 && absolute <= Limits::max()))
      reject("atol: must be finite in this precision, and not negative, but is ", absolute);
    tolerances.push_back({static_cast<Real>(relative), usable_absolute<Real>(absolute)});
  }
  return tolerances;
}

// NOLINTBEGIN(bugprone-macro-parentheses)
#define TASE_INSTANTIATE_ARGUMENTS(Real)                                         \
  template void check_problem(const Problem<Real>&);                             \
  template void check_method(const Problem<Real>&, const Options&, bool);        \
  template Placement place(Problem<Real>&, Options);                             \
  template StagePlan<double> unit_plan_of(const Problem<Real>&, const Options&); \
  template std::vector<Tolerance<Real>> tolerances_of(const Problem<Real>&, const Options&)
// NOLINTEND(bugprone-macro-parentheses)

TASE_INSTANTIATE_ARGUMENTS(float);
TASE_INSTANTIATE_ARGUMENTS(double);

}  // namespace tase::detail
