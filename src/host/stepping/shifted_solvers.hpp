#pragma once

// The solves with I - w_j k A that the array stepper needs. Each kind of solver is one file, which
// defines a SolverKind.

#include <cmath>
#include <memory>
#include <string>
#include <vector>

#include "host/model/assemble.hpp"
#include "host/stepping/backend.hpp"
#include "host/stepping/equations.hpp"
#include "host/stepping/mass_product.hpp"

namespace tase::detail {

// In two and three dimensions, a sparse factorisation of the Jacobian is as quick as an iteration
// up to here.
inline constexpr std::size_t most_factorized_unknowns = 400;

template <class Real>
class JacobianPoint;

// What the solvers of a batch of members are made for. All of it outlives them.
template <class Real>
struct SolverSetting {
  const Problem<Real>& problem;
  const Options& options;
  Executor<Real>& executor;
  Equations<Real>& equations;
  std::size_t first_member;
  std::size_t members;
  const MassProduct<Real>* mass;  // null for the identity

  std::size_t size() const { return members * problem.member_size(); }
};

template <class Real>
class ShiftedSolvers {
 public:
  virtual ~ShiftedSolvers() = default;

  // Empty before the first factorisation, if that decides what it is.
  virtual std::string name() const = 0;
  // With a fixed step it factorises a constant A now, and throws if that is singular.
  virtual void prepare(const Preparation<Real>& preparation) = 0;
  // Before each step: takes the Jacobian and factorises, where that is due, and returns whether it
  // factorised. Failures go to `progress`.
  virtual bool update(double time, double step, const Real* state, Progress* progress) = 0;
  // slope = T_p f, and `lower`, if not null, T_(p-1) f. If works_in_place(), `f` may be `slope`.
  virtual void stabilize(const Real* f, Real* slope, Real* lower) = 0;
  virtual bool works_in_place() const = 0;
  // Whether, for one step size, update() and stabilize() always queue the same work.
  virtual bool is_repeatable() const { return false; }
  // How many solves it has taken since the last call, beyond those that were asked for.
  virtual std::int64_t take_more_solves() { return 0; }
  // Null if A does not follow the Jacobian.
  virtual JacobianPoint<Real>* jacobian_point() { return nullptr; }
};

template <class Real>
struct SolverKind {
  bool (*serves)(const Problem<Real>& problem);
  std::unique_ptr<ShiftedSolvers<Real>> (*make)(const SolverSetting<Real>& setting);
  // The memory that it needs, in state vectors. Fill-in that cannot be foreseen is left out.
  double (*work_vectors)(const Problem<Real>& problem, const Options& options);
  // Control::stride. It grows with what a factorisation costs, beside a step.
  int (*rung_stride)(const Problem<Real>& problem);
  // Whether one object can serve all members of an ensemble on a device.
  bool batches_members;
};

template <class Real>
SolverKind<Real> mode_solvers();
template <class Real>
SolverKind<Real> krylov_solvers();
template <class Real>
SolverKind<Real> banded_jacobian_solvers();
template <class Real>
SolverKind<Real> constant_band_solvers();
template <class Real>
SolverKind<Real> callback_solvers();
template <class Real>
SolverKind<Real> matrix_solvers();

// The first kind that serves the problem.
template <class Real>
SolverKind<Real> solvers_for(const Problem<Real>& problem, bool is_host) {
  if (!is_host && constant_band_solvers<Real>().serves(problem))
    return constant_band_solvers<Real>();
  for (const SolverKind<Real>& kind : {mode_solvers<Real>(), banded_jacobian_solvers<Real>(),
                                       krylov_solvers<Real>(), callback_solvers<Real>()}) {
    if (kind.serves(problem)) return kind;
  }
  return matrix_solvers<Real>();
}

// Whether the problem is a model whose every A is diagonal in the modes of its grid. A chosen one
// always is.
template <class Real>
bool has_diagonal_matrices(const Problem<Real>& problem) {
  return problem.has_fields() && !abilities_of(problem.kind).follows_jacobian() &&
         (has_modes(problem.grid) || problem.nonlocal()) &&
         std::all_of(problem.matrices.begin(), problem.matrices.end(), [&](const Matrix& matrix) {
           return abilities_of(matrix).is_chosen ||
                  is_diagonal_in_modes(matrix, problem.grid, problem.fields);
         });
}

// Whether it is a periodic line with one stencil per field as A, which recurrences serve.
template <class Real>
bool has_five_point_ring(const Problem<Real>& problem) {
  return problem.model() && problem.model()->shape.tables == 0 && problem.grid.dimensions() == 1 &&
         problem.grid.is_periodic() && abilities_of(problem.kind).has_stencils &&
         std::all_of(problem.matrices.begin(), problem.matrices.end(), [](const Matrix& matrix) {
           return abilities_of(matrix).has_stencils || abilities_of(matrix).is_chosen;
         });
}

// Marks the step of a batch of one member as failed.
template <class Real>
void report_fault(Executor<Real>& executor, Fault fault, Progress* progress) {
  Progress record = executor.download(progress, 1).front();
  record.faults |= fault;
  executor.copy(progress, &record, sizeof record);
}

}  // namespace tase::detail
