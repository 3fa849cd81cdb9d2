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
// Further members say what holds at walls: `left(p)` and `right(p)` along x, and `left_y`,
// `right_y`, `left_z` and `right_z`. They may read time and position, and no field. For an axis of
// Grid::cells they return a Wall for each field, and for Grid::bounded the bare u or u_x. Without
// them, a wall of cells has slope 0, and one of Grid::bounded has the value or slope 0.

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
  /// A tabulated coefficient; see Grid::with_table.
  template <int Index = 0>
  TASE_INLINE Expression<detail::Tabulated<Index>> table() const {
    static_assert(Index >= 0, "tase: tables are numbered from 0");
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

/// A number as an Expression. In a `float` run, `1 / constant(tau)` then divides in `float`, while
/// `1 / tau` would have each thread of a GPU divide in `double`.
TASE_INLINE Expression<detail::Constant> constant(double value) {
  return {{{}, value}};
}

namespace detail {

template <class Node>
TASE_INLINE Node node_of(const Expression<Node>& expression) {
  return expression.node;
}
TASE_INLINE Constant node_of(double value) {
  return {{}, value};
}

template <class A, class B, class G>
TASE_INLINE Condition<A, B, G> node_of(const Condition<A, B, G>& condition) {
  return condition;
}

template <class Value>
inline constexpr bool is_expression = false;
template <class Node>
inline constexpr bool is_expression<Expression<Node>> = true;

template <class Operation, class... Nodes>
TASE_INLINE Expression<Applied<Operation, Nodes...>> applied(const Nodes&... nodes) {
  return {{group(nodes...)}};
}

}  // namespace detail

// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are names
#define TASE_DEFINE_UNARY(name, Function)                                \
  template <class Node>                                                  \
  TASE_INLINE auto name(const Expression<Node>& a) {                     \
    return detail::applied<detail::Pointwise<detail::Function>>(a.node); \
  }

#define TASE_DEFINE_BINARY(name, Function)                                                        \
  template <class A, class B,                                                                     \
            class = std::enable_if_t<detail::is_expression<A> || detail::is_expression<B>>,       \
            class =                                                                               \
                decltype(detail::node_of(std::declval<A>()), detail::node_of(std::declval<B>()))> \
  TASE_INLINE auto name(const A& a, const B& b) {                                                 \
    return detail::applied<detail::Pointwise<detail::Function>>(detail::node_of(a),               \
                                                                detail::node_of(b));              \
  }
// NOLINTEND(bugprone-macro-parentheses)

// Arithmetic and functions of expressions. Either side of a binary one may be a plain number.
TASE_DEFINE_UNARY(operator-, Negate)
TASE_DEFINE_UNARY(operator!, Not)
TASE_DEFINE_UNARY(abs, Abs)
TASE_DEFINE_UNARY(sqrt, Sqrt)
TASE_DEFINE_UNARY(exp, Exp)
TASE_DEFINE_UNARY(expm1, Expm1)
TASE_DEFINE_UNARY(exprel, Exprel)  // (e^z - 1) / z, which is 1 at 0
TASE_DEFINE_UNARY(log, Log)
TASE_DEFINE_UNARY(log1p, Log1p)
TASE_DEFINE_UNARY(sin, Sin)
TASE_DEFINE_UNARY(cos, Cos)
TASE_DEFINE_UNARY(tan, Tan)
TASE_DEFINE_UNARY(atan, Atan)
TASE_DEFINE_UNARY(sinh, Sinh)
TASE_DEFINE_UNARY(cosh, Cosh)
TASE_DEFINE_UNARY(tanh, Tanh)
TASE_DEFINE_UNARY(erf, Erf)
TASE_DEFINE_BINARY(operator+, Add)
TASE_DEFINE_BINARY(operator-, Subtract)
TASE_DEFINE_BINARY(operator*, Multiply)
TASE_DEFINE_BINARY(operator/, Divide)
TASE_DEFINE_BINARY(operator<, Less)
TASE_DEFINE_BINARY(operator>, Greater)
TASE_DEFINE_BINARY(operator<=, LessEqual)
TASE_DEFINE_BINARY(operator>=, GreaterEqual)
TASE_DEFINE_BINARY(operator&&, And)
TASE_DEFINE_BINARY(operator||, Or)
TASE_DEFINE_BINARY(pow, Pow)
TASE_DEFINE_BINARY(fmin, Min)
TASE_DEFINE_BINARY(fmax, Max)

#undef TASE_DEFINE_UNARY
#undef TASE_DEFINE_BINARY

/// `then` where the condition holds, and `otherwise` elsewhere. Both are evaluated.
template <class Condition, class Then, class Else>
TASE_INLINE auto where(const Expression<Condition>& condition, const Then& then,
                       const Else& otherwise) {
  return detail::applied<detail::Selection>(condition.node, detail::node_of(then),
                                            detail::node_of(otherwise));
}

/// The value `Offset` points further along an axis, for writing your own differences.
template <int Offset, int Axis = 0, class Node>
TASE_INLINE auto shift(const Expression<Node>& value) {
  static_assert(Axis >= 0 && Axis < 3, "tase: the axes are 0, 1 and 2");
  return detail::applied<detail::Shift<Offset, Axis>>(value.node);
}

#define TASE_DEFINE_DIFFERENCE(name, degree, axis)                       \
  template <int Order = 4, class Node>                                   \
  TASE_INLINE auto name(const Expression<Node>& value) {                 \
    return detail::applied<detail::Difference<(degree), Order, (axis)>>( \
        detail::differenced(value.node));                                \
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
  return detail::applied<detail::Laplacian<Dimensions, Order>>(detail::differenced(value.node));
}

/// div(a grad u) along the first `Dimensions` axes, in conservative form and of order 2: for each
/// neighbour j it sums (a_i + a_j) / 2 * (u_j - u_i) / h^2. Unlike dx(a * dx(u)), it damps the
/// shortest wave.
template <int Dimensions = 1, class Coefficient, class Node>
TASE_INLINE auto div_grad(const Coefficient& a, const Expression<Node>& u) {
  static_assert(Dimensions >= 1 && Dimensions <= 3, "tase: there are 1 to 3 dimensions");
  return detail::applied<detail::DivGrad<Dimensions>>(detail::differenced(detail::node_of(a)),
                                                      detail::differenced(u.node));
}

/// What a model of several fields returns: the time derivative of each, or its Wall, in order.
template <class First, class... Rest>
TASE_INLINE auto rates(const First& first, const Rest&... rest) {
  return detail::group(detail::node_of(first), detail::node_of(rest)...);
}

/// What holds for one field at a wall of Grid::cells. Each argument is a number, or an expression
/// in time and position.
struct Wall {
  /// a u + b u' = g, where u' is the slope along the axis, and not the outward one.
  template <class A, class B, class G>
  static TASE_INLINE auto robin(const A& a, const B& b, const G& g) {
    using detail::node_of;
    return detail::Condition<decltype(node_of(a)), decltype(node_of(b)), decltype(node_of(g))>{
        {}, rates(a, b, g)};
  }
  template <class G>
  static TASE_INLINE auto value(const G& g) {
    return robin(1, 0, g);
  }
  template <class G>
  static TASE_INLINE auto slope(const G& g) {
    return robin(0, 1, g);
  }
};

}  // namespace tase
