#pragma once

// The operations of a model at one point, on numbers, conditions and duals alike. `cost` is a rough
// count of additions that take as long.

#include <type_traits>

#include "tase/detail/dual.hpp"

namespace tase::detail {

// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are names and statements
#define TASE_OPERATION(Name, own_cost, parameters, ...) \
  struct Name {                                         \
    static constexpr int cost = own_cost;               \
    template <class A, class B = A>                     \
    static TASE_INLINE auto apply parameters {          \
      __VA_ARGS__;                                      \
    }                                                   \
  }
#define TASE_FUNCTION(Name, own_cost, name) \
  TASE_OPERATION(Name, own_cost, (const A& a), using math::name; return name(a))
// A function that brings its own derivative, as an expression in its argument z.
#define TASE_SMOOTH(Name, name, ...)                           \
  struct Name {                                                \
    static constexpr int cost = 20;                            \
    template <class Real>                                      \
    static TASE_INLINE Real apply(Real z) {                    \
      return math::name(z);                                    \
    }                                                          \
    template <class Real>                                      \
    static TASE_INLINE Dual<Real> apply(const Dual<Real>& a) { \
      const Real z = a.value;                                  \
      return a.chain(apply(z), __VA_ARGS__);                   \
    }                                                          \
  }
#define TASE_BINARY(Name, own_cost, ...) \
  TASE_OPERATION(Name, own_cost, (const A& a, const B& b), __VA_ARGS__)
// NOLINTEND(bugprone-macro-parentheses)

template <class Value>
TASE_INLINE bool holds(const Value& condition) {
  return value_of(condition) != 0;
}

template <class A, class B>
TASE_INLINE auto choose(bool condition, const A& then, const B& otherwise) {
  using Value = decltype(then + otherwise);
  using math::select;
  return select(condition, static_cast<Value>(then), static_cast<Value>(otherwise));
}

TASE_OPERATION(Negate, 0, (const A& a), return -a);
TASE_OPERATION(Not, 1, (const A& a), return !holds(a));
TASE_FUNCTION(Abs, 1, fabs);
TASE_FUNCTION(Sqrt, 8, sqrt);
TASE_FUNCTION(ThreeHalves, 8, three_halves);
TASE_FUNCTION(Exp, 20, exp);
TASE_FUNCTION(Expm1, 20, expm1);
TASE_FUNCTION(Exprel, 20, exprel);
TASE_FUNCTION(Log, 20, log);
TASE_FUNCTION(Log1p, 20, log1p);
TASE_FUNCTION(Sin, 20, sin);
TASE_FUNCTION(Cos, 20, cos);
TASE_FUNCTION(Tan, 20, tan);
TASE_FUNCTION(Atan, 20, atan);
TASE_FUNCTION(Sinh, 20, sinh);
TASE_FUNCTION(Cosh, 20, cosh);
TASE_FUNCTION(Tanh, 20, tanh);
TASE_FUNCTION(Erf, 20, erf);
TASE_SMOOTH(Erfc, erfc, Real(-1.1283791670955125739) * math::exp(-(z * z)));
TASE_SMOOTH(Asin, asin, 1 / math::sqrt((1 - z) * (1 + z)));
TASE_SMOOTH(Acos, acos, -1 / math::sqrt((1 - z) * (1 + z)));
TASE_SMOOTH(Asinh, asinh, 1 / math::sqrt(z * z + 1));
TASE_SMOOTH(Acosh, acosh, 1 / math::sqrt((z - 1) * (z + 1)));
TASE_SMOOTH(Atanh, atanh, 1 / ((1 - z) * (1 + z)));
TASE_SMOOTH(Log2, log2, Real(1.4426950408889634074) / z);
TASE_SMOOTH(Log10, log10, Real(0.43429448190325182765) / z);
TASE_SMOOTH(Cbrt, cbrt, 1 / (3 * math::cbrt(z * z)));
TASE_OPERATION(Floor, 1, (const A& a), return std::floor(value_of(a)));
TASE_BINARY(Add, 1, return a + b);
TASE_BINARY(Subtract, 1, return a - b);
TASE_BINARY(Multiply, 1, return (a) * (b));
TASE_BINARY(Divide, 8, return a / b);
TASE_BINARY(Less, 1, return a < b);
TASE_BINARY(Greater, 1, return a > b);
TASE_BINARY(LessEqual, 1, return a <= b);
TASE_BINARY(GreaterEqual, 1, return a >= b);
// Without a short cut, which would be a branch.
TASE_BINARY(And, 1, return (static_cast<int>(holds(a)) & static_cast<int>(holds(b))) != 0);
TASE_BINARY(Or, 1, return (static_cast<int>(holds(a)) | static_cast<int>(holds(b))) != 0);
TASE_BINARY(Pow, 40, using math::pow; return pow(a, b));
TASE_BINARY(Min, 1, return choose(b < a, b, a));
TASE_BINARY(Max, 1, return choose(a < b, b, a));

struct Atan2 {
  static constexpr int cost = 40;
  template <class A, class B>
  static TASE_INLINE auto apply(const A& a, const B& b) {
    const auto y = value_of(a);
    const auto x = value_of(b);
    if constexpr (std::is_floating_point_v<decltype(a + b)>) {
      return std::atan2(y, x);
    } else {
      return (a * x - b * y).chain(std::atan2(y, x), 1 / (x * x + y * y));
    }
  }
};

struct Where {
  static constexpr int cost = 1;
  template <class Condition, class A, class B>
  static TASE_INLINE auto apply(const Condition& condition, const A& then, const B& otherwise) {
    return choose(holds(condition), then, otherwise);
  }
};

// The chain rule on plain numbers, as Dual::chain has it.
struct Chain {
  static constexpr int cost = 4;
  template <class Real>
  static TASE_INLINE Real apply(Real derivative, Real slope, Real stand_in) {
    return Dual<Real>(0, slope, true, stand_in).chain(0, derivative).slope;
  }
};

#undef TASE_SMOOTH
#undef TASE_BINARY
#undef TASE_FUNCTION
#undef TASE_OPERATION

// A condition counts as 0 or 1 where a number is wanted.
template <class Real, class Value>
TASE_INLINE auto as_number(const Value& value) {
  if constexpr (std::is_same_v<Value, bool>) {
    return math::select<Real>(value, 1, 0);
  } else if constexpr (std::is_integral_v<Value>) {
    return static_cast<Real>(value);
  } else {
    return value;
  }
}

}  // namespace tase::detail
