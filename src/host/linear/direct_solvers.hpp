#pragma once

#include <complex>
#include <cstddef>
#include <memory>
#include <vector>

#include "host/model/csr.hpp"

namespace tase::detail {

// M x = b is solved by y[to_rows[i]] = b[i], then L and U, then x[i] = y[to_columns[i]].
struct TriangularFactors {
  Csr lower;
  Csr upper;
  std::vector<int> to_rows;
  std::vector<int> to_columns;
};

// Eigen's sparse Cholesky factorisation where that exists, and else its LU. Copies share the
// factors.
class SparseSolver {
 public:
  explicit SparseSolver(const Csr& matrix);
  // With those of an Elimination instead.
  explicit SparseSolver(TriangularFactors factors);

  bool is_singular() const;
  bool is_cholesky() const;
  std::size_t size() const;
  void solve(double* x) const;
  TriangularFactors triangles() const;

 private:
  struct State;
  std::shared_ptr<State> state_;
};

// The same for a column-major dense matrix.
class DenseSolver {
 public:
  DenseSolver(const std::vector<double>& matrix, int size, bool symmetric);

  bool is_cholesky() const;
  std::size_t size() const;
  void solve(double* x) const;

 private:
  struct State;
  std::shared_ptr<State> state_;
};

// The unknowns in an order that keeps the factors of a matrix with this pattern sparse.
std::vector<int> fill_reducing_order(const Csr& matrix);

// Factorises many Hermitian matrices of one pattern, with the unknowns in their given order.
class HermitianCholesky {
 public:
  explicit HermitianCholesky(const Csr& lower_pattern);

  // One for each entry of the pattern, to be set to the entry that mirrors it above the diagonal.
  std::complex<double>* values();
  // Returns whether the matrix is positive definite.
  bool factorize();
  void solve(std::complex<double>* x) const;

 private:
  struct State;
  std::shared_ptr<State> state_;
};

}  // namespace tase::detail
