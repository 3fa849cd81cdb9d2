#pragma once

#include <vector>

#include "host/linear/direct_solvers.hpp"

namespace tase::detail {

// Sparse LU with its pivots on the diagonal, in an order that is found once for a pattern. For the
// matrices of a time step, whose diagonals are strong, it is several times as fast as Eigen's LU,
// which must leave room for any pivot. The caller must try the factors out.
class Elimination {
 public:
  // Every diagonal entry must be present.
  explicit Elimination(const Csr& matrix);

  bool fits(const Csr& matrix) const {
    return matrix.row_starts == pattern_.row_starts && matrix.columns == pattern_.columns;
  }
  // L has its unit diagonal last in each row, and U its own first.
  TriangularFactors factorize(const Csr& matrix) const;

 private:
  // Neighbouring columns in a row of U.
  struct Run {
    int column;
    int length;
  };

  void find_lower();
  void find_upper();

  Csr pattern_;
  std::vector<int> order_;  // the unknown that each step eliminates
  TriangularFactors empty_;
  std::vector<int> run_starts_;  // for each row, beyond its diagonal
  std::vector<Run> runs_;
};

// For factors of that form.
void solve_triangles(const TriangularFactors& factors, double* x);

}  // namespace tase::detail
