#pragma once

// Gaussian elimination, written out as expressions.

#include <algorithm>
#include <vector>

#include "host/equation/term.hpp"

namespace tase::detail::equation {

// a - b, or 0 if that is only their rounding.
inline Term difference_or_none(Term a, Term b) {
  constexpr double rounding = 1e-12;
  if (a.equals(0) || b.equals(0)) return a - b;
  return where(call("<=", call("abs", a - b), rounding * call("abs", a)), a.number(0), a - b);
}

// Empty if the matrix is singular whatever its terms are worth. Otherwise that makes the result
// infinite or undefined. Pivots are chosen as it is evaluated, among the entries that are not 0.
inline std::vector<Term> solve_small_system(std::vector<std::vector<Term>> rows,
                                            std::vector<Term> right) {
  const std::size_t size = rows.size();
  for (std::size_t i = 0; i < size; ++i) rows[i].push_back(right[i]);
  for (std::size_t k = 0; k < size; ++k) {
    auto* found = std::find_if(&rows[k], rows.data() + size,
                               [k](const auto& row) { return !row[k].equals(0); });
    if (found == rows.data() + size) return {};
    std::vector<Term>& pivot = rows[k];
    pivot.swap(*found);
    for (std::size_t i = k + 1; i < size; ++i) {
      std::vector<Term>& row = rows[i];
      if (row[k].equals(0)) continue;
      const Term swaps = call("<", call("abs", pivot[k]), call("abs", row[k]));
      for (std::size_t j = k; j <= size; ++j)
        std::tie(pivot[j], row[j]) =
            std::pair(where(swaps, row[j], pivot[j]), where(swaps, pivot[j], row[j]));
      const Term factor = where(row[k], row[k] / pivot[k], swaps.number(0));
      for (std::size_t j = k + 1; j < size; ++j)
        row[j] = difference_or_none(row[j], factor * pivot[j]);
      row[size] = row[size] - factor * pivot[size];
    }
  }
  for (std::size_t k = size; k-- > 0;) {
    right[k] = rows[k][size];
    for (std::size_t j = k + 1; j < size; ++j) right[k] = right[k] - rows[k][j] * right[j];
    right[k] = right[k] / rows[k][k];
  }
  return right;
}

}  // namespace tase::detail::equation
