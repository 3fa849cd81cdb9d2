#pragma once

#include <initializer_list>
#include <memory>
#include <utility>
#include <vector>

#include "tase/sparse_matrix.hpp"
#include "tase/stencil.hpp"

namespace tase {

/// The matrix A in I - w k A. The order of TASE-RK does not depend on it. Stability and the error
/// constant do.
class Matrix {
 public:
  /// Later releases may add values.
  enum class Kind { stencils, entries, automatic, jacobian, initial_jacobian, own_solver };

  // NOLINTBEGIN(google-explicit-constructor): these are matrices
  /// One stencil per field. At a wall it mirrors as the model does.
  Matrix(const Stencil& stencil) : stencils_{stencil} {}
  Matrix(std::initializer_list<Stencil> stencils) : stencils_(stencils) {}
  /// Any constant matrix. Its structure picks the solver.
  Matrix(SparseMatrix entries)
      : kind_(Kind::entries), entries_(std::make_shared<const SparseMatrix>(std::move(entries))) {}
  // NOLINTEND(google-explicit-constructor)
  explicit Matrix(std::vector<Stencil> stencils) : stencils_(std::move(stencils)) {}

  /// Stencils, to be chosen from the model, the first state and the step size.
  static Matrix automatic() { return Matrix(Kind::automatic); }
  /// The exact Jacobian, factorised at every step.
  static Matrix jacobian() { return Matrix(Kind::jacobian); }
  /// The Jacobian at the first state after construction, reset() or set_step().
  static Matrix initial_jacobian() { return Matrix(Kind::initial_jacobian); }
  /// Whatever System::solve solves with.
  static Matrix own_solver() { return Matrix(Kind::own_solver); }

  Kind kind() const { return kind_; }
  /// Empty for the other kinds. They include kappa().
  const std::vector<Stencil>& stencils() const { return stencils_; }
  /// Null for the other kinds. They do not include kappa().
  const SparseMatrix* entries() const { return entries_.get(); }
  /// The product of the factors that it has been scaled by.
  double kappa() const { return kappa_; }

  /// Scales A, as the paper's kappa does.
  friend Matrix operator*(double factor, Matrix matrix) {
    for (Stencil& stencil : matrix.stencils_) stencil *= factor;
    matrix.kappa_ *= factor;
    return matrix;
  }

 private:
  explicit Matrix(Kind kind) : kind_(kind) {}

  Kind kind_ = Kind::stencils;
  std::vector<Stencil> stencils_;
  std::shared_ptr<const SparseMatrix> entries_;
  double kappa_ = 1;
};

}  // namespace tase
