#pragma once

// The vocabulary of a stencil model. A model is a trivially copyable struct whose call operator
// builds the time derivative at one point:
//
//   struct Heat {
//     double diffusivity;
//     TASE_HOST_DEVICE auto operator()(tase::Point p) const { return diffusivity * dxx(p.u()); }
//   };
//
// The number of fields and of axes, and the width of the stencil, are read from what it returns.
//
// On a bounded grid, the members `left(p)` and `right(p)` give u or u_x at the two ends, in the
// same way. They may read p.t(), and no field. Without them, the values are 0.

#include <cmath>
#include <type_traits>

#include "tase/detail/nodes.hpp"
#include "tase/host_device.hpp"

namespace tase {

/// A quantity that varies over the grid. Hold it with `auto`. It is a formula and not a number:
/// the library evaluates it, in the precision of the run, wherever a difference needs it.
template <class Node>
struct Expression {
  Node node;
};

/// The point at which a model is evaluated.
struct Point {
  /// The value of a field: `p.u()` is the first, `p.u<1>()` the second.
  template <int Field = 0>
  TASE_INLINE Expression<detail::Field<Field>> u() const {
    static_assert(Field >= 0, "tase: fields are numbered from 0");
    return {};
  }
  /// The position. Under a difference it runs past the ends of the grid, and does not wrap.
  TASE_INLINE Expression<detail::Position<0>> x() const { return {}; }
  TASE_INLINE Expression<detail::Position<1>> y() const { return {}; }
  TASE_INLINE Expression<detail::Position<2>> z() const { return {}; }
  TASE_INLINE Expression<detail::Time> t() const { return {}; }
  /// The grid spacing h along an axis.
  template <int Axis = 0>
  TASE_INLINE Expression<detail::Spacing<Axis>> spacing() const {
    return {};
  }
};

namespace detail {

template <class Node>
TASE_INLINE Node node_of(const Expression<Node>& expression) {
  return expression.node;
}
TASE_INLINE Constant node_of(double value) {
  return {{}, value};
}

template <class Value>
using NodeOf = decltype(node_of(std::declval<Value>()));

template <class Value>
inline constexpr bool is_expression = false;
template <class Node>
inline constexpr bool is_expression<Expression<Node>> = true;

template <class Function, class Left, class Right>
using BinaryOf = std::enable_if_t<is_expression<Left> || is_expression<Right>,
                                  Expression<Binary<Function, NodeOf<Left>, NodeOf<Right>>>>;

}  // namespace detail

// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are names and statements
#define TASE_DEFINE_UNARY(name, Function, ...)                                                    \
  namespace detail {                                                                              \
  struct Function {                                                                               \
    template <class A>                                                                            \
    static TASE_INLINE auto apply(const A& a) {                                                   \
      __VA_ARGS__;                                                                                \
    }                                                                                             \
  };                                                                                              \
  }                                                                                               \
  template <class Node>                                                                           \
  TASE_INLINE Expression<detail::Unary<detail::Function, Node>> name(const Expression<Node>& a) { \
    return {{a.node}};                                                                            \
  }

#define TASE_DEFINE_BINARY(name, Function, ...)                                       \
  namespace detail {                                                                  \
  struct Function {                                                                   \
    template <class A, class B>                                                       \
    static TASE_INLINE auto apply(const A& a, const B& b) {                           \
      __VA_ARGS__;                                                                    \
    }                                                                                 \
  };                                                                                  \
  }                                                                                   \
  template <class A, class B>                                                         \
  TASE_INLINE detail::BinaryOf<detail::Function, A, B> name(const A& a, const B& b) { \
    return {{detail::node_of(a), detail::node_of(b)}};                                \
  }
// NOLINTEND(bugprone-macro-parentheses)

// Arithmetic and functions of expressions. Either side of a binary one may be a plain number.
TASE_DEFINE_UNARY(operator-, Negate, return -a)
TASE_DEFINE_UNARY(abs, Abs, using std::fabs; return fabs(a))
TASE_DEFINE_UNARY(sqrt, Sqrt, using std::sqrt; return sqrt(a))
TASE_DEFINE_UNARY(exp, Exp, using std::exp; return exp(a))
TASE_DEFINE_UNARY(log, Log, using std::log; return log(a))
TASE_DEFINE_UNARY(sin, Sin, using std::sin; return sin(a))
TASE_DEFINE_UNARY(cos, Cos, using std::cos; return cos(a))
TASE_DEFINE_UNARY(tan, Tan, using std::tan; return tan(a))
TASE_DEFINE_UNARY(atan, Atan, using std::atan; return atan(a))
TASE_DEFINE_UNARY(sinh, Sinh, using std::sinh; return sinh(a))
TASE_DEFINE_UNARY(cosh, Cosh, using std::cosh; return cosh(a))
TASE_DEFINE_UNARY(tanh, Tanh, using std::tanh; return tanh(a))
TASE_DEFINE_UNARY(erf, Erf, using std::erf; return erf(a))
TASE_DEFINE_BINARY(operator+, Add, return a + b)
TASE_DEFINE_BINARY(operator-, Subtract, return a - b)
TASE_DEFINE_BINARY(operator*, Multiply, return (a) * (b))
TASE_DEFINE_BINARY(operator/, Divide, return a / b)
TASE_DEFINE_BINARY(operator<, Less, return a < b)
TASE_DEFINE_BINARY(operator>, Greater, return a > b)
TASE_DEFINE_BINARY(operator<=, LessEqual, return a <= b)
TASE_DEFINE_BINARY(operator>=, GreaterEqual, return a >= b)
TASE_DEFINE_BINARY(pow, Pow, using std::pow; return pow(a, b))
TASE_DEFINE_BINARY(fmin, Min, return b < a ? b : a)
TASE_DEFINE_BINARY(fmax, Max, return a < b ? b : a)

#undef TASE_DEFINE_UNARY
#undef TASE_DEFINE_BINARY

/// `then` where the comparison holds, and `otherwise` elsewhere.
template <class Condition, class Then, class Else>
TASE_INLINE Expression<detail::Choice<Condition, detail::NodeOf<Then>, detail::NodeOf<Else>>> where(
    const Expression<Condition>& condition, const Then& then, const Else& otherwise) {
  return {{condition.node, detail::node_of(then), detail::node_of(otherwise)}};
}

/// The value `Offset` points further along an axis, for writing your own differences.
template <int Offset, int Axis = 0, class Node>
TASE_INLINE Expression<detail::Shift<Offset, Axis, Node>> shift(const Expression<Node>& value) {
  static_assert(Axis >= 0 && Axis < 3, "tase: the axes are 0, 1 and 2");
  return {{value.node}};
}

#define TASE_DEFINE_DIFFERENCE(name, degree, axis)                            \
  template <int Order = 4, class Node>                                        \
  TASE_INLINE Expression<detail::Difference<degree, Order, axis, Node>> name( \
      const Expression<Node>& value) {                                        \
    return {{value.node}};                                                    \
  }

// Central differences of order 4, or of order 2 as in `tase::dx<2>(p.u())`. They may be nested.
TASE_DEFINE_DIFFERENCE(dx, 1, 0)
TASE_DEFINE_DIFFERENCE(dxx, 2, 0)
TASE_DEFINE_DIFFERENCE(dxxx, 3, 0)
TASE_DEFINE_DIFFERENCE(dxxxx, 4, 0)
TASE_DEFINE_DIFFERENCE(dy, 1, 1)
TASE_DEFINE_DIFFERENCE(dyy, 2, 1)
TASE_DEFINE_DIFFERENCE(dyyy, 3, 1)
TASE_DEFINE_DIFFERENCE(dyyyy, 4, 1)
TASE_DEFINE_DIFFERENCE(dz, 1, 2)
TASE_DEFINE_DIFFERENCE(dzz, 2, 2)
TASE_DEFINE_DIFFERENCE(dzzz, 3, 2)
TASE_DEFINE_DIFFERENCE(dzzzz, 4, 2)

#undef TASE_DEFINE_DIFFERENCE

/// The sum of the second differences along the first `Dimensions` axes.
template <int Dimensions, int Order = 4, class Node>
TASE_INLINE auto laplacian(const Expression<Node>& value) {
  static_assert(Dimensions >= 1 && Dimensions <= 3, "tase: there are 1 to 3 dimensions");
  const Expression<detail::Difference<2, Order, Dimensions - 1, Node>> last = {{value.node}};
  if constexpr (Dimensions == 1) {
    return last;
  } else {
    return laplacian<Dimensions - 1, Order>(value) + last;
  }
}

/// What a model of several fields returns: the time derivative of each, in order.
template <class First, class... Rest>
TASE_INLINE detail::Rates<detail::NodeOf<First>, detail::NodeOf<Rest>...> rates(
    const First& first, const Rest&... rest) {
  if constexpr (sizeof...(Rest) == 0) {
    return {detail::node_of(first), {}};
  } else {
    return {detail::node_of(first), rates(rest...)};
  }
}

}  // namespace tase
