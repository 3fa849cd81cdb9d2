#include "host/linear/elimination.hpp"

#include <algorithm>
#include <new>
#include <utility>

#include "host/base/float_mode.hpp"
#include "host/linear/sparse.hpp"

namespace tase::detail {

Elimination::Elimination(const Csr& matrix)
    : pattern_(matrix), order_(fill_reducing_order(matrix)) {
  empty_.to_rows.resize(order_.size());
  for (std::size_t step = 0; step < order_.size(); ++step)
    empty_.to_rows[order_[step]] = static_cast<int>(step);
  empty_.to_columns = empty_.to_rows;
  find_lower();
  find_upper();
}

// The pattern is made symmetric. A row of L is then the paths from its entries up the elimination
// tree.
void Elimination::find_lower() {
  const Csr mirrored = transposed(pattern_);
  const auto size = static_cast<int>(order_.size());
  std::vector<int> parent(size, -1);
  std::vector<int> seen(size, -1);
  Csr& lower = empty_.lower = {{0}, {}, {}};
  for (int row = 0; row < size; ++row) {
    seen[row] = row;
    for (const Csr* half : {static_cast<const Csr*>(&pattern_), &mirrored}) {
      for (int i = half->row_starts[order_[row]]; i < half->row_starts[order_[row] + 1]; ++i) {
        for (int column = empty_.to_rows[half->columns[i]]; column < row && seen[column] != row;
             column = parent[column]) {
          seen[column] = row;
          if (parent[column] < 0) parent[column] = row;
          lower.columns.push_back(column);
        }
      }
    }
    std::sort(lower.columns.begin() + lower.row_starts.back(), lower.columns.end());
    lower.columns.push_back(row);
    if (lower.columns.size() > 1'000'000'000) throw std::bad_alloc();
    lower.row_starts.push_back(static_cast<int>(lower.columns.size()));
  }
  lower.values.assign(lower.columns.size(), 1);
}

void Elimination::find_upper() {
  const Csr& upper = empty_.upper = transposed(empty_.lower);
  run_starts_ = {0};
  for (std::size_t row = 0; row < upper.size(); ++row) {
    for (int i = upper.row_starts[row] + 1; i < upper.row_starts[row + 1]; ++i) {
      if (i == upper.row_starts[row] + 1 || upper.columns[i] != upper.columns[i - 1] + 1)
        runs_.push_back({upper.columns[i], 0});
      ++runs_.back().length;
    }
    run_starts_.push_back(static_cast<int>(runs_.size()));
  }
}

// Row by row, in a dense copy of the row in hand.
TriangularFactors Elimination::factorize(const Csr& matrix) const {
  const FlushSubnormals flush;
  TriangularFactors factors = empty_;
  Csr& lower = factors.lower;
  Csr& upper = factors.upper;
  std::vector<double> work(order_.size());
  for (std::size_t row = 0; row < order_.size(); ++row) {
    for (int i = matrix.row_starts[order_[row]]; i < matrix.row_starts[order_[row] + 1]; ++i)
      work[factors.to_rows[matrix.columns[i]]] = matrix.values[i];
    for (int i = lower.row_starts[row]; i + 1 < lower.row_starts[row + 1]; ++i) {
      const int pivot = lower.columns[i];
      const double* __restrict above = &upper.values[upper.row_starts[pivot]];
      const double factor = lower.values[i] = std::exchange(work[pivot], 0) / *above++;
      for (int run = run_starts_[pivot]; run < run_starts_[pivot + 1]; ++run) {
        double* __restrict own = &work[runs_[run].column];
        const int length = runs_[run].length;
        for (int j = 0; j < length; ++j) own[j] -= factor * above[j];
        above += length;
      }
    }
    for (int i = upper.row_starts[row]; i < upper.row_starts[row + 1]; ++i)
      upper.values[i] = std::exchange(work[upper.columns[i]], 0);
  }
  return factors;
}

void solve_triangles(const TriangularFactors& factors, double* x) {
  const std::size_t size = factors.to_rows.size();
  std::vector<double> y(size);
  for (std::size_t i = 0; i < size; ++i) y[factors.to_rows[i]] = x[i];
  // Two sums, since one would wait for each addition.
  const auto product = [&](const Csr& triangle, int begin, int end) {
    double sums[2] = {};
    for (; begin + 1 < end; begin += 2) {
      for (int j = 0; j < 2; ++j)
        sums[j] += triangle.values[begin + j] * y[triangle.columns[begin + j]];
    }
    return sums[0] + sums[1] +
           (begin < end ? triangle.values[begin] * y[triangle.columns[begin]] : 0);
  };
  const Csr& lower = factors.lower;
  const Csr& upper = factors.upper;
  for (std::size_t row = 0; row < size; ++row)
    y[row] -= product(lower, lower.row_starts[row], lower.row_starts[row + 1] - 1);
  for (std::size_t row = size; row-- > 0;) {
    const int first = upper.row_starts[row];
    y[row] = (y[row] - product(upper, first + 1, upper.row_starts[row + 1])) / upper.values[first];
  }
  for (std::size_t i = 0; i < size; ++i) x[i] = y[factors.to_columns[i]];
}

}  // namespace tase::detail
