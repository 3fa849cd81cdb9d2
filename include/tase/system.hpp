#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <vector>

#include "tase/sparse_matrix.hpp"

namespace tase {

/// Any system u' = f(t, u), as callbacks on arrays. Only the first two members are needed.
template <class Real = double>
struct System {
  using Function = std::function<void(double t, const Real* u, Real* result)>;

  std::size_t size = 0;
  Function rhs = {};
  /// If true, the callbacks get device arrays, and must queue their work on Options::stream. That
  /// selects the CUDA back end; host callbacks run on the CPU.
  bool on_device = false;

  /// True spares Rosenbrock methods df/dt.
  bool autonomous = false;
  /// df/dt. Without it, a difference quotient is used.
  Function time_derivative = {};

  /// The Jacobian, always from a state in host memory. Without it, difference quotients are used:
  /// one evaluation per group of columns that share no row of `pattern`.
  std::function<SparseMatrix(double t, const Real* u)> jacobian = {};
  /// Where the Jacobian can be nonzero. Without it, all of it can be, up to 2000 unknowns.
  std::optional<SparseMatrix> pattern = {};

  /// For Matrix::own_solver(): replaces x by the solution y of (I - c A) y = x. The same few values
  /// of c recur until the step size changes.
  std::function<void(double c, Real* x)> solve = {};

  /// A constant M, which makes the system M u' = f(t, u), and `solve` one with M - c A. It may be
  /// singular, for a system of index 1 and a method that takes algebraic equations.
  std::optional<SparseMatrix> mass = {};
};

/// u' = J u + g, on either back end.
struct LinearSystem {
  SparseMatrix jacobian;
  /// Constant; empty for none.
  std::vector<double> forcing = {};
  /// As System::mass.
  std::optional<SparseMatrix> mass = {};
};

/// How far a System's own derivatives are from difference quotients, relative to the largest entry
/// of a row, or of df/dt. A derivative that the system does not give has no error.
struct DerivativeCheck {
  bool passed = true;
  double jacobian_error = 0;
  std::size_t row = 0;  ///< Where the Jacobian's error is largest.
  std::size_t column = 0;
  double time_derivative_error = 0;
  std::size_t time_derivative_row = 0;
};

/// For host callbacks. It takes some dozens of evaluations per unknown, so use a small instance.
template <class Real>
DerivativeCheck check_derivatives(const System<Real>& system, const std::vector<Real>& state,
                                  double time = 0);

}  // namespace tase
