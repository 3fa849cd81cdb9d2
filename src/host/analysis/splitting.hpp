#pragma once

#include <memory>
#include <string>
#include <vector>

#include "host/analysis/matrix_pair.hpp"
#include "tase/analysis.hpp"

namespace tase::detail {

struct SplittingData {
  std::string state;
  std::unique_ptr<MatrixPair> plain;
  // With the fields rescaled against each other. That keeps every eigenvalue, but can shrink the
  // fields of values a great deal. Null where it would change nothing.
  std::unique_ptr<MatrixPair> balanced;
  // The independent blocks, if the dense route finds more than one.
  std::vector<std::unique_ptr<MatrixPair>> blocks;

  const MatrixPair& best() const { return balanced ? *balanced : *plain; }

  static const SplittingData& of(const Splitting& splitting);
  static Splitting make(const Linearization& at, const Matrix& matrix, Route route) {
    return {at, matrix, route};
  }
};

// Checks that it is square, finite and within its bounds.
Sparse to_eigen(const SparseMatrix& matrix, const char* name);

// The q of W_q.
void check_exponent(double q);

}  // namespace tase::detail
