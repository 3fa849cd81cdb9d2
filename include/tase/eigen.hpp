#pragma once

// Conversions from Eigen. tase.hpp leaves this out, since Eigen draws warnings from nvcc.

#include <Eigen/Core>
#include <Eigen/SparseCore>

#include "tase/sparse_matrix.hpp"

namespace tase {

template <class Derived>
SparseMatrix from_eigen(const Eigen::SparseMatrixBase<Derived>& expression) {
  const Eigen::SparseMatrix<double> matrix = expression.template cast<double>();
  SparseMatrix result = {static_cast<std::size_t>(matrix.rows()),
                         static_cast<std::size_t>(matrix.cols())};
  for (Eigen::Index column = 0; column < matrix.cols(); ++column) {
    for (Eigen::SparseMatrix<double>::InnerIterator entry(matrix, column); entry; ++entry) {
      result.entries.push_back(
          {static_cast<std::size_t>(entry.row()), static_cast<std::size_t>(column), entry.value()});
    }
  }
  return result;
}

template <class Derived>
SparseMatrix from_eigen(const Eigen::MatrixBase<Derived>& expression) {
  const auto& matrix = expression.eval();
  SparseMatrix result = {static_cast<std::size_t>(matrix.rows()),
                         static_cast<std::size_t>(matrix.cols())};
  for (std::size_t column = 0; column < result.columns; ++column) {
    for (std::size_t row = 0; row < result.rows; ++row) {
      const double value =
          matrix(static_cast<Eigen::Index>(row), static_cast<Eigen::Index>(column));
      if (value != 0) result.entries.push_back({row, column, value});
    }
  }
  return result;
}

}  // namespace tase
