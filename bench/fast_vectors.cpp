#include "fast_vectors.hpp"

#include <nvector/nvector_serial.h>

#include <algorithm>
#include <cmath>

#include "peers.hpp"
#include "tase/detail/inline.hpp"

namespace bench {
namespace {

// z_i = formula(i). Operands may be z itself.
template <class Formula>
inline __attribute__((always_inline)) void fill(N_Vector z, const Formula& formula) {
  double* values = NV_DATA_S(z);
  const sunindextype size = NV_LENGTH_S(z);
  TASE_INDEPENDENT_TURNS
  for (sunindextype i = 0; i < size; ++i) values[i] = formula(i);
}

TASE_FOR_EACH_VECTOR_WIDTH void linear_sum(double a, N_Vector x, double b, N_Vector y, N_Vector z) {
  fill(z,
       [a, b, p = NV_DATA_S(x), q = NV_DATA_S(y)](sunindextype i) { return a * p[i] + b * q[i]; });
}
TASE_FOR_EACH_VECTOR_WIDTH void scale(double c, N_Vector x, N_Vector z) {
  fill(z, [c, p = NV_DATA_S(x)](sunindextype i) { return c * p[i]; });
}
TASE_FOR_EACH_VECTOR_WIDTH void constant(double c, N_Vector z) {
  fill(z, [c](sunindextype /*i*/) { return c; });
}
TASE_FOR_EACH_VECTOR_WIDTH void add_constant(N_Vector x, double c, N_Vector z) {
  fill(z, [c, p = NV_DATA_S(x)](sunindextype i) { return c + p[i]; });
}
TASE_FOR_EACH_VECTOR_WIDTH void absolute(N_Vector x, N_Vector z) {
  fill(z, [p = NV_DATA_S(x)](sunindextype i) { return std::abs(p[i]); });
}
TASE_FOR_EACH_VECTOR_WIDTH void inverse(N_Vector x, N_Vector z) {
  fill(z, [p = NV_DATA_S(x)](sunindextype i) { return 1 / p[i]; });
}

TASE_FOR_EACH_VECTOR_WIDTH void product(N_Vector x, N_Vector y, N_Vector z) {
  fill(z, [p = NV_DATA_S(x), q = NV_DATA_S(y)](sunindextype i) { return p[i] * q[i]; });
}
TASE_FOR_EACH_VECTOR_WIDTH void quotient(N_Vector x, N_Vector y, N_Vector z) {
  fill(z, [p = NV_DATA_S(x), q = NV_DATA_S(y)](sunindextype i) { return p[i] / q[i]; });
}

// The fused operations go piece by piece, so that each vector passes through the cache once.
constexpr sunindextype piece = 256;

// z = sum_j c_j x_j. It may be the first of them.
TASE_FOR_EACH_VECTOR_WIDTH int linear_combination(int count, double* c, N_Vector* x, N_Vector z) {
  for (sunindextype start = 0; start < NV_LENGTH_S(z); start += piece) {
    const sunindextype size = std::min(piece, NV_LENGTH_S(z) - start);
    double sums[piece] = {};
    for (int j = 0; j < count; ++j) {
      const double* values = NV_DATA_S(x[j]) + start;
      for (sunindextype i = 0; i < size; ++i) sums[i] += c[j] * values[i];
    }
    std::copy_n(sums, size, NV_DATA_S(z) + start);
  }
  return 0;
}

// z_j = c_j x + y_j
TASE_FOR_EACH_VECTOR_WIDTH int scale_add_many(int count, double* c, N_Vector x, N_Vector* y,
                                              N_Vector* z) {
  for (sunindextype start = 0; start < NV_LENGTH_S(x); start += piece) {
    const sunindextype end = std::min(start + piece, NV_LENGTH_S(x));
    for (int j = 0; j < count; ++j) {
      const double factor = c[j];
      const double *p = NV_DATA_S(x), *q = NV_DATA_S(y[j]);
      double* result = NV_DATA_S(z[j]);
      TASE_INDEPENDENT_TURNS
      for (sunindextype i = start; i < end; ++i) result[i] = factor * p[i] + q[i];
    }
  }
  return 0;
}

// The sum of term(x_i y_i). The size is a multiple of 16.
template <class Term>
inline __attribute__((always_inline)) double sum_over(N_Vector x, N_Vector y, const Term& term) {
  const double* p = NV_DATA_S(x);
  const double* q = NV_DATA_S(y);
  const sunindextype size = NV_LENGTH_S(x);
  double sums[16] = {};
  for (sunindextype i = 0; i < size; i += 16) {
#pragma GCC unroll 1
    for (int k = 0; k < 16; ++k) sums[k] += term(p[i + k] * q[i + k]);
  }
  double total = 0;
  for (const double sum : sums) total += sum;
  return total;
}

TASE_FOR_EACH_VECTOR_WIDTH double weighted_norm(N_Vector x, N_Vector w) {
  return std::sqrt(sum_over(x, w, [](double value) { return value * value; }) /
                   static_cast<double>(NV_LENGTH_S(x)));
}
TASE_FOR_EACH_VECTOR_WIDTH double dot(N_Vector x, N_Vector y) {
  return sum_over(x, y, [](double value) { return value; });
}

}  // namespace

// SUNDIALS builds its other fused operations from these.
void use_fast_operations(N_Vector vector) {
  vector->ops->nvlinearsum = linear_sum;
  vector->ops->nvscale = scale;
  vector->ops->nvconst = constant;
  vector->ops->nvaddconst = add_constant;
  vector->ops->nvabs = absolute;
  vector->ops->nvinv = inverse;
  vector->ops->nvprod = product;
  vector->ops->nvdiv = quotient;
  vector->ops->nvdotprod = dot;
  vector->ops->nvwrmsnorm = weighted_norm;
  vector->ops->nvlinearcombination = linear_combination;
  vector->ops->nvscaleaddmulti = scale_add_many;
}

}  // namespace bench
