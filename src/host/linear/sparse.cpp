#include "host/linear/sparse.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace tase::detail {

Csr identity(std::size_t size) {
  Csr matrix = {std::vector<int>(size + 1), std::vector<int>(size), std::vector<double>(size, 1)};
  std::iota(matrix.row_starts.begin(), matrix.row_starts.end(), 0);
  std::iota(matrix.columns.begin(), matrix.columns.end(), 0);
  return matrix;
}

Csr transposed(const Csr& matrix) {
  Csr result = {std::vector<int>(matrix.size() + 2), matrix.columns, matrix.values};
  std::vector<int>& starts = result.row_starts;
  for (const int column : matrix.columns) ++starts[column + 2];
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  for_entries(matrix, [&](int row, int column, double value) {
    const int place = starts[column + 1]++;
    result.columns[place] = row;
    result.values[place] = value;
  });
  starts.pop_back();
  return result;
}

Csr scaled(double factor, Csr matrix) {
  for (double& value : matrix.values) value *= factor;
  return matrix;
}

Csr combined(double a, const Csr& left, double b, const Csr& right) {
  const auto size = static_cast<int>(left.size());
  Csr result = {{0}, {}, {}};
  result.row_starts.reserve(size + 1);
  result.columns.reserve(std::max(left.values.size(), right.values.size()));
  result.values.reserve(result.columns.capacity());
  for (int row = 0, i = 0, j = 0; row < size; ++row) {
    while (i < left.row_starts[row + 1] || j < right.row_starts[row + 1]) {
      const int of_left = i < left.row_starts[row + 1] ? left.columns[i] : size;
      const int of_right = j < right.row_starts[row + 1] ? right.columns[j] : size;
      result.columns.push_back(std::min(of_left, of_right));
      result.values.push_back((of_left <= of_right ? a * left.values[i++] : 0) +
                              (of_right <= of_left ? b * right.values[j++] : 0));
    }
    result.row_starts.push_back(static_cast<int>(result.values.size()));
  }
  return result;
}

Csr product(const Csr& left, const Csr& right) {
  Csr result = {{0}, {}, {}};
  std::vector<double> sums(left.size());
  for (std::size_t row = 0; row < left.size(); ++row) {
    for (int i = left.row_starts[row]; i < left.row_starts[row + 1]; ++i) {
      const int middle = left.columns[i];
      for (int j = right.row_starts[middle]; j < right.row_starts[middle + 1]; ++j) {
        sums[right.columns[j]] += left.values[i] * right.values[j];
        result.columns.push_back(right.columns[j]);
      }
    }
    std::vector<int>& columns = result.columns;
    const auto first = columns.begin() + result.row_starts.back();
    std::sort(first, columns.end());
    columns.erase(std::unique(first, columns.end()), columns.end());
    for (std::size_t i = result.values.size(); i < columns.size(); ++i) {
      result.values.push_back(sums[columns[i]]);
      sums[columns[i]] = 0;
    }
    result.row_starts.push_back(static_cast<int>(columns.size()));
  }
  return result;
}

Csr restricted(const Csr& matrix, const std::vector<int>& picked) {
  std::vector<int> place(matrix.size(), -1);
  for (std::size_t i = 0; i < picked.size(); ++i) place[picked[i]] = static_cast<int>(i);
  Csr result = {{0}, {}, {}};
  result.row_starts.reserve(picked.size() + 1);
  result.columns.reserve(matrix.columns.size());
  result.values.reserve(matrix.values.size());
  for (const int row : picked) {
    for (int i = matrix.row_starts[row]; i < matrix.row_starts[row + 1]; ++i) {
      if (place[matrix.columns[i]] < 0) continue;
      result.columns.push_back(place[matrix.columns[i]]);
      result.values.push_back(matrix.values[i]);
    }
    result.row_starts.push_back(static_cast<int>(result.values.size()));
  }
  return transposed(transposed(result));  // which puts each row in order
}

std::vector<double> row_sizes(const Csr& matrix) {
  std::vector<double> sizes(matrix.size());
  for_entries(matrix,
              [&](int row, int /*column*/, double value) { sizes[row] += std::abs(value); });
  return sizes;
}

double norm_bound(const Csr& matrix) {
  const std::vector<double> rows = row_sizes(matrix);
  std::vector<double> columns(matrix.size());
  for_entries(matrix,
              [&](int /*row*/, int column, double value) { columns[column] += std::abs(value); });
  return std::max(std::ranges::max(rows), std::ranges::max(columns));
}

}  // namespace tase::detail
