#pragma once

// Stability before launch. docs/stability.md explains the verdicts.

#include <complex>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "tase/detail/linearization.hpp"
#include "tase/error.hpp"
#include "tase/matrix.hpp"
#include "tase/method.hpp"
#include "tase/problem_file.hpp"
#include "tase/span.hpp"
#include "tase/sparse_matrix.hpp"
#include "tase/verdict.hpp"

namespace tase {

enum class Route {
  automatic,  ///< Dense up to 128 unknowns.
  dense,      ///< Finds all eigenvalues. Time grows with the cube of the size.
  sparse,     ///< Krylov estimates and Cholesky proofs, in memory linear in the size.
};

namespace detail {
struct SplittingData;
}

/// A problem's Jacobian J at one state, and the matrix A that stands in for it: J = A + B. It keeps
/// its decompositions, so one object serves many methods and steps. Copies share them.
class Splitting {
 public:
  /// `state` says where J was taken, for the verdicts to repeat.
  Splitting(const SparseMatrix& jacobian, const SparseMatrix& matrix,
            Route route = Route::automatic, const std::string& state = "the given Jacobian");

  /// Linearises a stencil model at a state in host memory.
  template <class Model>
  Splitting(const Model& model, const Grid& grid, const Matrix& matrix, Span<const double> state,
            double time = 0, Route route = Route::automatic)
      : Splitting(detail::linearization(model, grid, state.data(), state.size(), time), matrix,
                  route) {}

  Splitting(const ProblemFile& problem, const Matrix& matrix, Span<const double> state,
            double time = 0, Route route = Route::automatic);

  /// Whether A is symmetric and negative definite, at least apart from quantities that J conserves.
  /// The next two functions need that.
  bool is_definite() const;
  /// The generalised eigenvalues mu, with B v = mu A v. The sparse route gives the outer ones.
  std::vector<std::complex<double>> generalized_eigenvalues() const;
  /// Points on the boundary of W_q(-A, B), anticlockwise from its right end.
  std::vector<std::complex<double>> field_of_values(double q = 1) const;
  /// Of one step. The sparse route estimates it.
  double spectral_radius(const Method& method, double step) const;

 private:
  friend struct detail::SplittingData;

  Splitting(const detail::Linearization& model, const Matrix& matrix, Route route);

  std::shared_ptr<const detail::SplittingData> data_;
};

/// The exact Jacobian of a stencil model, by automatic differentiation. Unknowns are ordered as in
/// the state.
template <class Model>
SparseMatrix jacobian(const Model& model, const Grid& grid, Span<const double> state,
                      double time = 0) {
  return detail::assemble_jacobian(
      detail::linearization(model, grid, state.data(), state.size(), time));
}

SparseMatrix jacobian(const ProblemFile& problem, Span<const double> state, double time = 0);

/// The entries of a matrix of stencils on a grid.
SparseMatrix entries_of(const Matrix& matrix, const Grid& grid);

/// The matrix that an integrator chooses when it is given none.
template <class Model>
Matrix choose_matrix(const Model& model, const Grid& grid, Span<const double> state,
                     const Method& method, double step, double time = 0) {
  return detail::choose_matrix(detail::linearization(model, grid, state.data(), state.size(), time),
                               method, step);
}

Matrix choose_matrix(const ProblemFile& problem, Span<const double> state, const Method& method,
                     double step, double time = 0);

StepCheck check_step(const Splitting& splitting, const Method& method, double step);

/// Steps are infinite where all are stable, and empty where nothing was established.
struct StabilityReport {
  /// Whether every step size is stable.
  Verdict unconditional;
  /// Every step up to this is proved stable: the best of the five bounds below.
  std::optional<double> certified_step;
  /// Where the spectral radius first exceeds 1. The sparse route estimates it.
  std::optional<double> critical_step;
  bool critical_step_is_estimate = false;
  /// A step that was found unstable. Every `no` has one.
  std::optional<double> unstable_step;

  /// If A and B are diagonal in one basis: from the paired eigenvalues, which is exact.
  std::optional<double> commuting_step;
  /// The same, with only the stiffest eigenvalue of A known.
  std::optional<double> stiffest_eigenvalue_step;
  /// From W_q(-A, B), at `best_q`.
  std::optional<double> field_of_values_step;
  double best_q = 1;
  /// From W_q of each block, if A and B fall into independent blocks.
  std::optional<double> blockwise_step;
  /// From the field of values of the step itself.
  std::optional<double> step_specific_step;

  /// Scaling A by this makes every step provably stable. It is below 1 if there is room to spare.
  std::optional<double> sufficient_kappa;
  /// Scaling A by less than this leaves some step unstable.
  std::optional<double> necessary_kappa;

  /// Hypotheses that do not hold, and evidence short of proof.
  std::vector<std::string> notes;
};

/// The full report. It searches over q, unless one is given.
StabilityReport analyze(const Splitting& splitting, const Method& method,
                        std::optional<double> q = std::nullopt);

/// For u' = A u + g(u) with a pointwise g, and all states within given bounds.
struct BoundsReport {
  Verdict unconditional;
  /// Up to this step no mode that the problem damps is amplified. It may be infinite.
  double safe_step = 0;
  /// The range of g' within the bounds.
  double lowest_slope = 0;
  double highest_slope = 0;
  /// If A is definite: an interval that holds W_1(-A, B) for every such state.
  std::optional<double> field_of_values_low;
  std::optional<double> field_of_values_high;
};

/// `matrix` is symmetric and negative semi-definite, and `slope` is g'. It is sampled at 4097
/// points, which is exact if it is monotone; otherwise the range is widened by the largest jump.
BoundsReport analyze_bounds(const SparseMatrix& matrix, const std::function<double(double)>& slope,
                            double lower, double upper, const Method& method);

}  // namespace tase
