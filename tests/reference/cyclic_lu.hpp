#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <limits>
#include <vector>

namespace reference {

// The conventional LU factorisation of a cyclic pentadiagonal matrix, with no pivoting. The factors
// are banded, except that the corners fill the last two rows of L and the last two columns of U.
template <class Real>
class CyclicLu {
 public:
  // `weights` is the matrix's constant row, from two left of the diagonal to two right of it.
  CyclicLu(const std::array<Real, 5>& weights, std::size_t size)
      : size_(size),
        border_(std::min<std::size_t>(size, 2)),
        inner_(size - border_),
        rows_(inner_) {
    for (std::size_t i = 0; i < size; ++i) {
      for (std::size_t k = 0; k < 5; ++k) entry(i, (i + 2 * size + k - 2) % size) += weights[k];
    }
    for (std::size_t pivot = 0; pivot < size; ++pivot) eliminate(pivot);
  }

  void solve(Real* x) const {
    Real previous[2] = {0, 0};
    Real tail[2] = {0, 0};
    for (std::size_t i = 0; i < inner_; ++i) {
      const Row& row = rows_[i];
      const Real y = x[i] - row.band[0] * previous[1] - row.band[1] * previous[0];
      previous[1] = previous[0];
      previous[0] = x[i] = y;
      tail[0] -= row.below[0] * y;
      tail[1] -= row.below[1] * y;
    }

    tail[0] += x[inner_];
    if (border_ == 2) {
      tail[1] = (tail[1] + x[inner_ + 1] - corner_[1][0] * tail[0]) * corner_[1][1];
      x[inner_ + 1] = tail[1];
    }
    x[inner_] = tail[0] = (tail[0] - corner_[0][1] * tail[1]) * corner_[0][0];

    previous[0] = previous[1] = 0;
    for (std::size_t i = inner_; i-- > 0;) {
      const Row& row = rows_[i];
      const Real rest = x[i] - row.right[0] * tail[0] - row.right[1] * tail[1];
      const Real y = (rest - row.band[4] * previous[1] - row.band[3] * previous[0]) * row.band[2];
      previous[1] = previous[0];
      previous[0] = x[i] = y;
    }
  }

 private:
  struct Row {
    Real band[5] = {};   // the diagonal is stored inverted
    Real right[2] = {};  // this row's entries in the last two columns
    Real below[2] = {};  // this column's entries in the last two rows
  };

  Real& entry(std::size_t i, std::size_t j) {
    if (i >= inner_)
      return j >= inner_ ? corner_[i - inner_][j - inner_] : rows_[j].below[i - inner_];
    return j >= inner_ ? rows_[i].right[j - inner_] : rows_[i].band[j + 2 - i];
  }

  // The next row or column after `index` that elimination with `pivot` touches.
  std::size_t next(std::size_t pivot, std::size_t index) const {
    return index < pivot + 2 ? index + 1 : std::max(index + 1, inner_);
  }

  void eliminate(std::size_t pivot) {
    // The fill decays along the border. Cutting it off keeps slow subnormal numbers out of solve.
    const Real negligible = std::sqrt(std::numeric_limits<Real>::min());
    const Real inverse = entry(pivot, pivot) = 1 / entry(pivot, pivot);
    for (std::size_t i = next(pivot, pivot); i < size_; i = next(pivot, i)) {
      const Real factor = entry(i, pivot) *= inverse;
      for (std::size_t j = next(pivot, pivot); j < size_; j = next(pivot, j)) {
        Real& value = entry(i, j);
        value -= factor * entry(pivot, j);
        if (std::abs(value) < negligible) value = 0;
      }
    }
  }

  std::size_t size_;
  std::size_t border_;
  std::size_t inner_;
  std::vector<Row> rows_;
  Real corner_[2][2] = {};
};

}  // namespace reference
