#include "host/c/support.hpp"

// NOLINTNEXTLINE(readability-identifier-naming)
struct tase_operator {
  tase::Operator<double> stabilize;
  std::size_t size;
};

namespace tase::detail {

namespace {

static_assert(TASE_COMPILER_FAILURE == static_cast<int>(ErrorCode::compiler_failure));

void require_success(int result, const char* callback) {
  if (result != 0) throw std::runtime_error(concat(callback, ": returned ", result));
}

// Without values, they are 1.
SparseMatrix matrix_of(std::size_t size, const int* starts, const int* columns,
                       const double* values, const std::string& prefix) {
  const int count = present(starts, (prefix + "row_starts").c_str())[size];
  present(columns, (prefix + "columns").c_str());
  if (count < 0) reject(prefix, "row_starts: ends in ", count);
  return SparseMatrix::from_csr({starts, starts + size + 1}, {columns, columns + count},
                                values != nullptr ? std::vector<double>(values, values + count)
                                                  : std::vector<double>(count, 1));
}

SparseMatrix pattern_of(const tase_system& given) {
  return matrix_of(given.size, given.row_starts, given.columns, given.values, "");
}

// A program of the first release passes a struct that ends before the mass matrix.
tase_system whole_system(const tase_system* given) {
  constexpr std::size_t first_size = offsetof(tase_system, mass_row_starts);
  if (present(given, "system")->struct_size != first_size) return sized(given, "system");
  tase_system system = {};
  std::memcpy(&system, given, first_size);
  return system;
}

Problem<double> problem_of(const tase_system& given, const tase_options& options) {
  present(given.rhs, "rhs");
  System<double> system = {given.size, [given](double t, const double* u, double* slope) {
                             require_success(given.rhs(t, u, slope, given.user), "rhs");
                           }};
  system.on_device = options.device != nullptr;
  system.autonomous = given.autonomous != 0;
  if (given.mass_row_starts != nullptr || given.mass_columns != nullptr ||
      given.mass_values != nullptr)
    system.mass = matrix_of(given.size, given.mass_row_starts, given.mass_columns,
                            present(given.mass_values, "mass_values"), "mass_");
  Matrix matrix = Matrix::jacobian();
  if (given.solve != nullptr) {
    system.solve = [given](double c, double* x) {
      require_success(given.solve(c, x, given.user), "solve");
    };
    matrix = Matrix::own_solver();
  } else if (given.values != nullptr) {
    matrix = pattern_of(given);
  } else if (given.jacobian != nullptr) {
    system.jacobian = [given, pattern = pattern_of(given)](double t, const double* u) {
      std::vector<double> values(pattern.entries.size());
      require_success(given.jacobian(t, u, values.data(), given.user), "jacobian");
      SparseMatrix result = pattern;
      for (std::size_t i = 0; i < values.size(); ++i) result.entries[i].value = values[i];
      return result;
    };
  } else if (given.row_starts != nullptr) {
    system.pattern = pattern_of(given);
  }
  return make_problem(system, matrix, device_of(options));
}

}  // namespace
}  // namespace tase::detail

using tase::detail::CInterface;
using tase::detail::guarded;
using tase::detail::present;
using tase::detail::sized;

tase_code tase_integrator_create(tase_integrator** result, const tase_system* system,
                                 const tase_options* options, tase_error* error) {
  return guarded(error, [&] {
    *present(result, "result") = nullptr;
    const auto problem =
        tase::detail::problem_of(tase::detail::whole_system(system), sized(options, "options"));
    *result = new tase_integrator{
        CInterface::integrator(problem, tase::detail::options_of(*options, system->size))};
  });
}

void tase_integrator_destroy(tase_integrator* integrator) {
  delete integrator;
}

tase_code tase_integrator_advance(tase_integrator* integrator, double* state, double end_time,
                                  tase_error* error) {
  return guarded(error, [&] {
    auto& solver = present(integrator, "integrator")->solver;
    solver.advance({state, solver.size()}, end_time);
  });
}

tase_code tase_integrator_advance_through(tase_integrator* integrator, double* state,
                                          const double* times, size_t count, double* results,
                                          tase_error* error) {
  return guarded(error, [&] {
    auto& solver = present(integrator, "integrator")->solver;
    if (count == 0) tase::detail::reject("count: needs at least one time");
    CInterface::advance_through(solver, {state, solver.size()},
                                {present(times, "times"), times + count},
                                present(results, "results"));
  });
}

tase_code tase_integrator_reset(tase_integrator* integrator, double time, tase_error* error) {
  return guarded(error, [&] { present(integrator, "integrator")->solver.reset(time); });
}

tase_code tase_integrator_statistics(const tase_integrator* integrator, tase_statistics* result,
                                     tase_error* error) {
  return guarded(error, [&] {
    const auto& solver = present(integrator, "integrator")->solver;
    const tase::Statistics& counts = solver.statistics();
    sized(result, "result") = {sizeof(tase_statistics), solver.time(),      counts.steps,
                               counts.rejections,       counts.evaluations, counts.solves,
                               counts.factorizations};
  });
}

tase_code tase_integrator_save_checkpoint(const tase_integrator* integrator, const char* path,
                                          const double* state, tase_error* error) {
  return guarded(error, [&] {
    const auto& solver = present(integrator, "integrator")->solver;
    solver.save_checkpoint(present(path, "path"), {state, solver.size()});
  });
}

tase_code tase_integrator_load_checkpoint(tase_integrator* integrator, const char* path,
                                          double* state, tase_error* error) {
  return guarded(error, [&] {
    auto& solver = present(integrator, "integrator")->solver;
    solver.load_checkpoint(present(path, "path"), {state, solver.size()});
  });
}

tase_code tase_operator_create(tase_operator** result, size_t points, size_t fields,
                               const double* weights, const tase_options* options,
                               tase_error* error) {
  return guarded(error, [&] {
    *present(result, "result") = nullptr;
    present(weights, "weights");
    std::vector<tase::Stencil> stencils(fields);
    for (std::size_t field = 0; field < fields; ++field)
      stencils[field] = tase::Stencil::from_weights({weights + 5 * field, weights + 5 * field + 5});
    const tase_options& given = sized(options, "options");
    *result = new tase_operator{
        CInterface::stabilizer(tase::detail::device_of(given), tase::Grid::periodic(points, 0, 1),
                               tase::Matrix(stencils), tase::detail::options_of(given, 0)),
        points * fields};
  });
}

void tase_operator_destroy(tase_operator* op) {
  delete op;
}

tase_code tase_operator_apply(tase_operator* op, double* slope, tase_error* error) {
  return guarded(error, [&] { present(op, "op")->stabilize.apply({slope, op->size}); });
}

tase_code tase_operator_set_step(tase_operator* op, double step, tase_error* error) {
  return guarded(error, [&] { present(op, "op")->stabilize.set_step(step); });
}
