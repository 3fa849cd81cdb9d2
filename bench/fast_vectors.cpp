#include "fast_vectors.hpp"

#include <nvector/nvector_serial.h>

#include <cmath>

#include "peers.hpp"

namespace bench {
namespace {

// z_i = formula(i). Operands may be z itself.
template <class Formula>
inline __attribute__((always_inline)) void fill(N_Vector z, const Formula& formula) {
  double* values = NV_DATA_S(z);
  const sunindextype size = NV_LENGTH_S(z);
#ifndef __clang__
#pragma GCC ivdep
#endif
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

// With no fused operations, SUNDIALS builds those from these.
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
}

}  // namespace bench
