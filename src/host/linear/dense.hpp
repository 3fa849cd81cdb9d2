#pragma once

// Plain vectors and dense matrices. Eigen does the products and the decompositions, behind these
// types: every expression in its own would add seconds to the build.

#include <cmath>
#include <complex>
#include <cstddef>
#include <limits>
#include <vector>

#include "host/model/csr.hpp"

namespace tase::detail {

using Complex = std::complex<double>;
using Vector = std::vector<double>;
using ComplexVector = std::vector<Complex>;

inline double conjugate(double value) {
  return value;
}
inline Complex conjugate(Complex value) {
  return std::conj(value);
}

// What is left of large terms that cancel is rounding, and counts as 0. `size` is the sum of their
// magnitudes.
inline double unless_rounding(double sum, double size) {
  return std::abs(sum) > 4 * std::numeric_limits<double>::epsilon() * size ? sum : 0;
}

// The first is conjugated.
template <class Value>
Value dot(const Value* left, const Value* right, std::size_t size) {
  Value sums[4] = {};  // apart, so that the additions overlap
  std::size_t i = 0;
  for (; i + 4 <= size; i += 4) {
    for (std::size_t j = 0; j < 4; ++j) sums[j] += conjugate(left[i + j]) * right[i + j];
  }
  for (; i < size; ++i) sums[0] += conjugate(left[i]) * right[i];
  return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}
template <class Value>
Value dot(const std::vector<Value>& left, const std::vector<Value>& right) {
  return dot(left.data(), right.data(), left.size());
}
template <class Value>
double length_of(const std::vector<Value>& vector) {
  return std::sqrt(std::real(dot(vector, vector)));
}
template <class Value>
void scale(std::vector<Value>& vector, double factor) {
  for (Value& value : vector) value *= factor;
}
template <class Value>
std::vector<Value> normalized(std::vector<Value> vector) {
  if (const double length = length_of(vector); length > 0) scale(vector, 1 / length);
  return vector;
}
// sum += factor * term
template <class Value, class Factor, class Term>
void add_scaled(std::vector<Value>& sum, Factor factor, const std::vector<Term>& term) {
  for (std::size_t i = 0; i < sum.size(); ++i) sum[i] += factor * term[i];
}

// A square matrix, column by column.
template <class Value>
struct Square {
  std::size_t size = 0;
  std::vector<Value> values = std::vector<Value>(size * size);

  Value& operator()(std::size_t row, std::size_t column) { return values[column * size + row]; }
  const Value& operator()(std::size_t row, std::size_t column) const {
    return values[column * size + row];
  }
};

using Dense = Square<double>;
using ComplexDense = Square<Complex>;

// Of twice the size, with each eigenvalue beside its conjugate.
inline Dense as_real(const ComplexDense& matrix) {
  const std::size_t size = matrix.size;
  Dense real = {2 * size};
  for (std::size_t j = 0; j < size; ++j) {
    for (std::size_t i = 0; i < size; ++i) {
      real(i, j) = real(size + i, size + j) = matrix(i, j).real();
      real(size + i, j) = matrix(i, j).imag();
      real(i, size + j) = -matrix(i, j).imag();
    }
  }
  return real;
}

Dense diagonal_matrix(std::size_t size, double value);
Dense to_dense(const Csr& matrix);
Dense transposed(const Dense& matrix);
Dense product(const Dense& left, const Dense& right);
// The rows and the columns from `first` on.
Dense block_of(const Dense& matrix, std::size_t first, std::size_t size);
// diag(left) * matrix * diag(right)
Dense scaled(const Vector& left, Dense matrix, const Vector& right);
// Frobenius's. It is not finite if any entry is not.
inline double norm_of(const Dense& matrix) {
  return length_of(matrix.values);
}
inline void scale(Dense& matrix, double factor) {
  scale(matrix.values, factor);
}
inline void add_scaled(Dense& sum, double factor, const Dense& term) {
  add_scaled(sum.values, factor, term.values);
}

}  // namespace tase::detail
