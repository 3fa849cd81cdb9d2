#pragma once

#include <cstddef>
#include <vector>

#include "tase/sparse_matrix.hpp"

namespace tase::detail {

// Compressed rows, with the columns of each in order.
struct Csr {
  std::vector<int> row_starts;
  std::vector<int> columns;
  std::vector<double> values;

  std::size_t size() const { return row_starts.size() - 1; }
};

// Checks that it is square, finite and within its bounds. Entries at the same place are added.
Csr compress(const SparseMatrix& matrix, const char* name);
// I - shift * matrix, with every diagonal entry present.
Csr shifted(const Csr& matrix, double shift);
// mass - shift * matrix
Csr shifted(const Csr& mass, const Csr& matrix, double shift);
bool is_symmetric(const Csr& matrix);
// Numbers the groups of unknowns that the entries connect, from 0.
std::vector<int> connected_groups(const std::vector<const Csr*>& matrices);

// Calls visit(row, column, value) for each entry.
template <class Visit>
void for_entries(const Csr& matrix, const Visit& visit) {
  for (int row = 0; row < static_cast<int>(matrix.size()); ++row) {
    for (int i = matrix.row_starts[row]; i < matrix.row_starts[row + 1]; ++i)
      visit(row, matrix.columns[i], matrix.values[i]);
  }
}

}  // namespace tase::detail
