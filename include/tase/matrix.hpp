#pragma once

#include <initializer_list>
#include <utility>
#include <vector>

#include "tase/stencil.hpp"

namespace tase {

/// The matrix A that stands in for the Jacobian: block diagonal, with one stencil per field.
/// The order of a method does not depend on A. Its stability and its error constant do.
class Matrix {
 public:
  // NOLINTBEGIN(google-explicit-constructor): a stencil, or a list of them, is a matrix
  Matrix(const Stencil& stencil) : stencils_{stencil} {}
  Matrix(std::initializer_list<Stencil> stencils) : stencils_(stencils) {}
  // NOLINTEND(google-explicit-constructor)
  explicit Matrix(std::vector<Stencil> stencils) : stencils_(std::move(stencils)) {}

  /// Leaves A to be chosen from the model, the first state and the step size.
  static Matrix automatic() {
    Matrix matrix(std::vector<Stencil>{});
    matrix.automatic_ = true;
    return matrix;
  }

  bool is_automatic() const { return automatic_; }
  /// The product of the factors that it has been scaled by.
  double kappa() const { return kappa_; }
  const std::vector<Stencil>& stencils() const { return stencils_; }

  /// Scales A, as the paper's kappa does. An automatic one is scaled once it is chosen.
  friend Matrix operator*(double factor, Matrix matrix) {
    for (Stencil& stencil : matrix.stencils_) stencil *= factor;
    matrix.kappa_ *= factor;
    return matrix;
  }

 private:
  std::vector<Stencil> stencils_;
  bool automatic_ = false;
  double kappa_ = 1;
};

}  // namespace tase
