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
