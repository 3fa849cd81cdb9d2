#pragma once

#include <vector>

#include "tase/sparse_matrix.hpp"

namespace test {

// Banded, then dense and sparse, each with and without a Cholesky factorisation.
inline std::vector<tase::SparseMatrix> matrices_for_every_solver() {
  std::vector<tase::SparseMatrix> matrices = {
      tase::SparseMatrix::from_band(20, 0, 0, std::vector<double>(20, -1))};
  for (const double mirror : {1, 2}) {
    matrices.push_back(tase::SparseMatrix::from_dense(2, {-3, 1, mirror, -3}));
    matrices.push_back({40, 40, {{0, 20, 1}, {20, 0, mirror}}});
  }
  return matrices;
}

}  // namespace test
