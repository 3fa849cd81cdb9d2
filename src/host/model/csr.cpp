#include "host/model/csr.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "host/base/memory.hpp"

namespace tase::detail {

Csr compress(const SparseMatrix& matrix, const char* name) {
  if (matrix.rows == 0 || matrix.rows != matrix.columns) {
    reject(name, ": must be square and not empty, but is ", matrix.rows, " by ", matrix.columns);
  }
  if (std::max(matrix.rows, matrix.entries.size()) > 200'000'000)
    reject(name, ": has more than 2e8 rows or entries");
  std::vector<int> starts(matrix.rows + 2);
  for (const SparseMatrix::Entry& entry : matrix.entries) {
    if (entry.row >= matrix.rows || entry.column >= matrix.columns) {
      reject(name, ": has an entry at (", entry.row, ", ", entry.column, "), outside its size ",
             matrix.rows);
    }
    if (!(std::abs(entry.value) < 1e100)) {
      reject(name, ": holds ", entry.value, " at (", entry.row, ", ", entry.column,
             "), and must stay below 1e100");
    }
    ++starts[entry.row + 2];
  }
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  std::vector<std::pair<int, double>> sorted(matrix.entries.size());
  for (const SparseMatrix::Entry& entry : matrix.entries)
    sorted[starts[entry.row + 1]++] = {static_cast<int>(entry.column), entry.value};

  Csr result = {{0}, {}, {}};
  for (std::size_t row = 0; row < matrix.rows; ++row) {
    std::sort(sorted.begin() + starts[row], sorted.begin() + starts[row + 1]);
    for (int i = starts[row]; i < starts[row + 1]; ++i) {
      if (i == starts[row] || sorted[i].first != result.columns.back()) {
        result.columns.push_back(sorted[i].first);
        result.values.push_back(0);
      }
      result.values.back() += sorted[i].second;
    }
    result.row_starts.push_back(static_cast<int>(result.columns.size()));
  }
  return result;
}

Csr shifted(const Csr& matrix, double shift) {
  Csr result = {{0}, {}, {}};
  for (int row = 0; row < static_cast<int>(matrix.size()); ++row) {
    int i = matrix.row_starts[row];
    const int end = matrix.row_starts[row + 1];
    const auto append = [&](int column, double value) {
      result.columns.push_back(column);
      result.values.push_back(value);
    };
    for (; i < end && matrix.columns[i] < row; ++i)
      append(matrix.columns[i], -shift * matrix.values[i]);
    append(row, i < end && matrix.columns[i] == row ? 1 - shift * matrix.values[i++] : 1);
    for (; i < end; ++i) append(matrix.columns[i], -shift * matrix.values[i]);
    result.row_starts.push_back(static_cast<int>(result.columns.size()));
  }
  return result;
}

Csr shifted(const Csr& mass, const Csr& matrix, double shift) {
  Csr result = {{0}, {}, {}};
  for (std::size_t row = 0; row < mass.size(); ++row) {
    int i = mass.row_starts[row];
    int j = matrix.row_starts[row];
    const auto next = [row](const Csr& from, int place) {
      return place < from.row_starts[row + 1] ? from.columns[place] : static_cast<int>(from.size());
    };
    for (int column = 0;
         (column = std::min(next(mass, i), next(matrix, j))) < static_cast<int>(mass.size());) {
      const double own = next(mass, i) == column ? mass.values[i++] : 0;
      result.columns.push_back(column);
      result.values.push_back(next(matrix, j) == column ? own - shift * matrix.values[j++] : own);
    }
    result.row_starts.push_back(static_cast<int>(result.columns.size()));
  }
  return result;
}

std::vector<int> connected_groups(const std::vector<const Csr*>& matrices) {
  std::vector<int> parent(matrices.front()->size());
  std::iota(parent.begin(), parent.end(), 0);
  const auto root = [&](int index) {
    while (parent[index] != index) index = parent[index] = parent[parent[index]];
    return index;
  };
  for (const Csr* matrix : matrices) {
    for_entries(*matrix, [&](int row, int column, double value) {
      const int first = root(row);
      const int second = root(column);
      if (value != 0) parent[std::max(first, second)] = std::min(first, second);
    });
  }
  std::vector<int> groups(parent.size());
  int count = 0;
  for (int i = 0; i < static_cast<int>(groups.size()); ++i)
    groups[i] = root(i) == i ? count++ : groups[root(i)];
  return groups;
}

bool is_symmetric(const Csr& matrix) {
  for (int row = 0; row < static_cast<int>(matrix.size()); ++row) {
    for (int i = matrix.row_starts[row]; i < matrix.row_starts[row + 1]; ++i) {
      const int* end = matrix.columns.data() + matrix.row_starts[matrix.columns[i] + 1];
      const int* mirror =
          std::lower_bound(matrix.columns.data() + matrix.row_starts[matrix.columns[i]], end, row);
      const double value =
          mirror != end && *mirror == row ? matrix.values[mirror - matrix.columns.data()] : 0;
      if (value != matrix.values[i]) return false;
    }
  }
  return true;
}

}  // namespace tase::detail
