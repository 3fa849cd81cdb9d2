#pragma once

#include <cstddef>
#include <vector>

namespace tase {

/// Any real matrix, as a list of entries. Those at the same place add up. To make one from Eigen's
/// types, see eigen.hpp; to read one, see io.hpp.
struct SparseMatrix {
  struct Entry {
    std::size_t row;
    std::size_t column;
    double value;
  };

  std::size_t rows = 0;
  std::size_t columns = 0;
  std::vector<Entry> entries = {};

  /// A square matrix, row by row.
  static SparseMatrix from_dense(std::size_t size, const std::vector<double>& values);
  /// Row i holds the columns i - lower .. i + upper. Places outside the matrix are passed over.
  static SparseMatrix from_band(std::size_t size, std::size_t lower, std::size_t upper,
                                const std::vector<double>& values);
  /// A square matrix in compressed rows, indexed from 0.
  static SparseMatrix from_csr(const std::vector<int>& row_starts,
                               const std::vector<int>& column_indices,
                               const std::vector<double>& values);
};

}  // namespace tase
