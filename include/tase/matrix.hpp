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

  const std::vector<Stencil>& stencils() const { return stencils_; }

  friend Matrix operator*(double factor, Matrix matrix) {
    for (Stencil& stencil : matrix.stencils_) stencil *= factor;
    return matrix;
  }

 private:
  std::vector<Stencil> stencils_;
};

}  // namespace tase
