#include "host/linear/direct_solvers.hpp"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "host/base/float_mode.hpp"
#include "host/linear/eigen.hpp"
#include "host/linear/elimination.hpp"
#include "host/linear/sparse.hpp"
// After the repairs.
#include <Eigen/Cholesky>
#include <Eigen/LU>
#include <Eigen/SparseCholesky>
#include <Eigen/SparseLU>

namespace tase::detail {
namespace {

using Sparse = Eigen::SparseMatrix<double>;

// The rows of the one are the columns of the other.
template <class Value>
Eigen::SparseMatrix<Value> transposed_in_eigen(const Csr& matrix) {
  const auto size = static_cast<Eigen::Index>(matrix.size());
  Eigen::SparseMatrix<Value> result(size, size);
  result.resizeNonZeros(matrix.row_starts.back());
  std::copy(matrix.row_starts.begin(), matrix.row_starts.end(), result.outerIndexPtr());
  std::copy(matrix.columns.begin(), matrix.columns.end(), result.innerIndexPtr());
  std::copy(matrix.values.begin(), matrix.values.end(), result.valuePtr());
  return result;
}

Csr transposed_from_eigen(const Sparse& matrix) {
  return {{matrix.outerIndexPtr(), matrix.outerIndexPtr() + matrix.cols() + 1},
          {matrix.innerIndexPtr(), matrix.innerIndexPtr() + matrix.nonZeros()},
          {matrix.valuePtr(), matrix.valuePtr() + matrix.nonZeros()}};
}

// Replaces x by solve(x), through Eigen's own vector type, so that each solver is built for one.
template <class Value, class Solve>
void solve_in_place(Value* x, Eigen::Index size, const Solve& solve) {
  Eigen::Matrix<Value, Eigen::Dynamic, 1> right_side(size);
  std::copy_n(x, size, right_side.data());
  const Eigen::Matrix<Value, Eigen::Dynamic, 1> solution = solve.solve(right_side);
  std::copy_n(solution.data(), size, x);
}

template <class Permutation>
std::vector<int> indices_of(const Permutation& permutation) {
  return {permutation.indices().begin(), permutation.indices().end()};
}

}  // namespace

struct SparseSolver::State {
  Eigen::Index size = 0;
  std::optional<Eigen::SimplicialLLT<Sparse>> cholesky;
  Eigen::SparseLU<Sparse> lu;
  std::optional<TriangularFactors> given;
};

SparseSolver::SparseSolver(const Csr& matrix) : state_(std::make_shared<State>()) {
  const FlushSubnormals flush;
  const Sparse columns = transposed_in_eigen<double>(transposed(matrix));
  state_->size = columns.rows();
  if (is_symmetric(matrix) && state_->cholesky.emplace(columns).info() == Eigen::Success) return;
  state_->cholesky.reset();
  state_->lu.compute(columns);
  // Otherwise a lack of memory would pass for a singular matrix.
  if (state_->lu.lastErrorMessage().starts_with("UNABLE TO")) throw std::bad_alloc();
}

SparseSolver::SparseSolver(TriangularFactors factors) : state_(std::make_shared<State>()) {
  state_->size = static_cast<Eigen::Index>(factors.to_rows.size());
  state_->given = std::move(factors);
}

bool SparseSolver::is_singular() const {
  if (state_->given) {
    const Csr& upper = state_->given->upper;
    return std::any_of(upper.row_starts.begin(), upper.row_starts.end() - 1,
                       [&](int first) { return !std::isnormal(upper.values[first]); });
  }
  return !is_cholesky() && state_->lu.info() != Eigen::Success;
}
bool SparseSolver::is_cholesky() const {
  return state_->cholesky.has_value();
}
std::size_t SparseSolver::size() const {
  return static_cast<std::size_t>(state_->size);
}

void SparseSolver::solve(double* x) const {
  if (state_->given) return solve_triangles(*state_->given, x);
  if (is_cholesky()) return solve_in_place(x, state_->size, *state_->cholesky);
  solve_in_place(x, state_->size, state_->lu);
}

TriangularFactors SparseSolver::triangles() const {
  if (state_->given) return *state_->given;
  if (is_cholesky()) {
    const Csr upper = transposed_from_eigen(state_->cholesky->matrixL().nestedExpression());
    const std::vector<int> order = indices_of(state_->cholesky->permutationP());
    return {transposed(upper), upper, order, order};
  }
  // The supernodes hold L without its unit diagonal, and the part of U that lies within them.
  const auto upper_view = state_->lu.matrixU();
  SparseMatrix lower = {size(), size()};
  SparseMatrix upper = lower;
  for (std::size_t column = 0; column < size(); ++column) {
    const auto index = static_cast<Eigen::Index>(column);
    lower.entries.push_back({column, column, 1});
    for (Eigen::SparseLU<Sparse>::SCMatrix::InnerIterator entry(upper_view.m_mapL, index); entry;
         ++entry) {
      (entry.row() > index ? lower : upper)
          .entries.push_back({static_cast<std::size_t>(entry.row()), column, entry.value()});
    }
    for (std::decay_t<decltype(upper_view.m_mapU)>::InnerIterator entry(upper_view.m_mapU, index);
         entry; ++entry) {
      upper.entries.push_back({static_cast<std::size_t>(entry.row()), column, entry.value()});
    }
  }
  return {compress(lower, "the factor L"), compress(upper, "the factor U"),
          indices_of(state_->lu.rowsPermutation()), indices_of(state_->lu.colsPermutation())};
}

struct DenseSolver::State {
  std::optional<Eigen::LLT<Eigen::MatrixXd>> cholesky;
  Eigen::PartialPivLU<Eigen::MatrixXd> lu;
};

DenseSolver::DenseSolver(const std::vector<double>& matrix, int size, bool symmetric)
    : state_(std::make_shared<State>()) {
  Eigen::MatrixXd values(size, size);
  std::copy(matrix.begin(), matrix.end(), values.data());
  if (symmetric && state_->cholesky.emplace(std::as_const(values)).info() == Eigen::Success) return;
  state_->cholesky.reset();
  state_->lu.compute(std::as_const(values));
}

bool DenseSolver::is_cholesky() const {
  return state_->cholesky.has_value();
}
std::size_t DenseSolver::size() const {
  return static_cast<std::size_t>(is_cholesky() ? state_->cholesky->rows() : state_->lu.rows());
}

void DenseSolver::solve(double* x) const {
  const auto count = static_cast<Eigen::Index>(size());
  if (is_cholesky()) return solve_in_place(x, count, *state_->cholesky);
  solve_in_place(x, count, state_->lu);
}

std::vector<int> fill_reducing_order(const Csr& matrix) {
  Eigen::PermutationMatrix<Eigen::Dynamic> order;
  Eigen::AMDOrdering<int>()(transposed_in_eigen<double>(matrix), order);
  return indices_of(order);
}

struct HermitianCholesky::State {
  Eigen::SparseMatrix<std::complex<double>> upper;
  Eigen::SimplicialLLT<decltype(upper), Eigen::Upper, Eigen::NaturalOrdering<int>> factors;
};

HermitianCholesky::HermitianCholesky(const Csr& lower_pattern) : state_(std::make_shared<State>()) {
  auto upper = transposed_in_eigen<std::complex<double>>(lower_pattern);
  state_->upper.swap(upper);
  state_->factors.analyzePattern(state_->upper);
}

std::complex<double>* HermitianCholesky::values() {
  return state_->upper.valuePtr();
}

bool HermitianCholesky::factorize() {
  state_->factors.factorize(state_->upper);
  if (state_->factors.info() != Eigen::Success) return false;
  const auto& lower = state_->factors.matrixL().nestedExpression();
  return std::all_of(lower.valuePtr(), lower.valuePtr() + lower.nonZeros(),
                     [](std::complex<double> value) { return std::isfinite(value.real()); });
}

void HermitianCholesky::solve(std::complex<double>* x) const {
  solve_in_place(x, state_->upper.rows(), state_->factors);
}

}  // namespace tase::detail
