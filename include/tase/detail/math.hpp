#pragma once

// The functions of a model, on plain numbers.
//
// glibc's libmvec has vector versions of them, but its header announces those only under
// -ffast-math. They are announced here under other names, so that GCC vectorises a model's loop
// whatever its flags, and no other code of the user's is affected.

#include <cmath>
#include <type_traits>

#include "tase/detail/inline.hpp"

#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && !defined(__CUDA_ARCH__)
#define TASE_LIBMVEC_MINOR (__GLIBC__ > 2 ? 99 : __GLIBC_MINOR__)
#else
#define TASE_LIBMVEC_MINOR 0
#endif

namespace tase::detail::math {

// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are names
#define TASE_PLAIN_FUNCTION(name) using std::name
#define TASE_VECTOR_ATTRIBUTES __attribute__((simd("notinbranch"), const, nothrow))
#define TASE_VECTOR_FUNCTION(name)                           \
  inline long double name(long double value) {               \
    return std::name(value);                                 \
  }                                                          \
  double name(double) __asm__(#name) TASE_VECTOR_ATTRIBUTES; \
  float name(float) __asm__(#name "f") TASE_VECTOR_ATTRIBUTES
// NOLINTEND(bugprone-macro-parentheses)

#if TASE_LIBMVEC_MINOR >= 22
TASE_VECTOR_FUNCTION(exp);
TASE_VECTOR_FUNCTION(log);
TASE_VECTOR_FUNCTION(sin);
TASE_VECTOR_FUNCTION(cos);
double pow(double, double) __asm__("pow") TASE_VECTOR_ATTRIBUTES;
inline long double pow(long double a, long double b) {
  return std::pow(a, b);
}
float pow(float, float) __asm__("powf") TASE_VECTOR_ATTRIBUTES;
#else
TASE_PLAIN_FUNCTION(exp);
TASE_PLAIN_FUNCTION(log);
TASE_PLAIN_FUNCTION(sin);
TASE_PLAIN_FUNCTION(cos);
TASE_PLAIN_FUNCTION(pow);
#endif

#if TASE_LIBMVEC_MINOR >= 35
#define TASE_LATER_FUNCTION TASE_VECTOR_FUNCTION
#else
#define TASE_LATER_FUNCTION TASE_PLAIN_FUNCTION
#endif
TASE_LATER_FUNCTION(tan);
TASE_LATER_FUNCTION(atan);
TASE_LATER_FUNCTION(sinh);
TASE_LATER_FUNCTION(cosh);
TASE_LATER_FUNCTION(tanh);
TASE_LATER_FUNCTION(erf);
TASE_LATER_FUNCTION(erfc);
TASE_LATER_FUNCTION(asin);
TASE_LATER_FUNCTION(acos);
TASE_LATER_FUNCTION(asinh);
TASE_LATER_FUNCTION(acosh);
TASE_LATER_FUNCTION(atanh);
TASE_LATER_FUNCTION(log2);
TASE_LATER_FUNCTION(log10);
TASE_LATER_FUNCTION(cbrt);
TASE_LATER_FUNCTION(expm1);
TASE_LATER_FUNCTION(log1p);

// The root is an instruction, but a loop that may have to set errno stays scalar. libtase has
// vector versions for files that are compiled with errno.
#if TASE_LIBMVEC_MINOR > 0 && !defined(__NO_MATH_ERRNO__)
double sqrt(double) __asm__("tase_sqrt") TASE_VECTOR_ATTRIBUTES;
inline long double sqrt(long double value) {
  return std::sqrt(value);
}
float sqrt(float) __asm__("tase_sqrtf") TASE_VECTOR_ATTRIBUTES;
#else
TASE_PLAIN_FUNCTION(sqrt);
#endif
TASE_PLAIN_FUNCTION(fabs);

#undef TASE_LATER_FUNCTION
#undef TASE_PLAIN_FUNCTION
#undef TASE_VECTOR_FUNCTION

// By bits on the host. From a conditional, GCC makes a branch around any call that only one side
// needs, and then cannot vectorise the loop.
template <class Real>
TASE_INLINE Real select(bool condition, Real then, Real otherwise) {
#ifndef __CUDA_ARCH__
  if constexpr (std::is_same_v<Real, double> || std::is_same_v<Real, float>) {
    using Bits = std::conditional_t<std::is_same_v<Real, double>, long long, int>;
    Bits first = 0;
    Bits second = 0;
    __builtin_memcpy(&first, &then, sizeof first);
    __builtin_memcpy(&second, &otherwise, sizeof second);
    const Bits mask = -static_cast<Bits>(condition);
    const Bits chosen = (first & mask) | (second & ~mask);
    __builtin_memcpy(&then, &chosen, sizeof then);
    return then;
  }
#endif
  return condition ? then : otherwise;
}

// (e^z - 1) / z
template <class Real>
TASE_INLINE Real exprel(Real z) {
  return select<Real>(z == 0, 1, expm1(z) / z);
}

// z^(3/2), whose derivative at 0 is finite, though that of the root in it is not.
template <class Real>
TASE_INLINE Real three_halves(Real z) {
  return z * sqrt(z);
}

}  // namespace tase::detail::math
