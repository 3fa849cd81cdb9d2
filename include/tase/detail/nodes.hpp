#pragma once

// The nodes of a model's expression tree. A node has
//   reach     how many points to either side it reads,
//   fields    one more than the highest field it reads, and `tables` likewise,
//   timed     whether it reads t,
//   axes      how many axes it needs,
//   cost      about how many additions it takes,
//   inners    how many inner expressions it holds,
//   at<Base>(site, offset)    its value at an offset from the site.
//
// An inner expression is a costly argument of a difference. It is evaluated once per point, ahead
// of the rest, so nested differences add their work and do not multiply it. Inner expressions are
// numbered in the order in which they are needed, and `Base` is the number of a node's first.
//
// A site supplies Real, field<F>(offset), table<T>(offset), inner<I>(offset),
// position<Axis>(offset), t() and scale<N, Axis>() = h^-N. Each back end has its own, so one tree
// serves them all.

#include <type_traits>

#include "tase/detail/differences.hpp"

namespace tase::detail {

template <int... Values>
inline constexpr int largest = 0;
template <int First, int... Rest>
inline constexpr int largest<First, Rest...> = First > largest<Rest...> ? First : largest<Rest...>;

template <class... Children>
struct Reads {
  static constexpr int reach = largest<Children::reach...>;
  static constexpr int fields = largest<Children::fields...>;
  static constexpr int tables = largest<Children::tables...>;
  static constexpr bool timed = (Children::timed || ...);
  static constexpr int axes = largest<1, Children::axes...>;
  static constexpr int cost = (0 + ... + Children::cost);
  static constexpr int inners = (0 + ... + Children::inners);
};

// Calls visit.run<Index, Base, Margin>(expression) for each inner expression of a node, in order.
// It is needed up to `Margin` points from the site.
template <int Base, int Margin, class Node, class Visit>
TASE_INLINE void for_inners([[maybe_unused]] const Node& node, [[maybe_unused]] Visit& visit) {
  if constexpr (Node::inners > 0) node.template visit_inners<Base, Margin>(visit);
}

// Rounded to the site's precision, so that a literal does not turn a float model into double.
struct Constant : Reads<> {
  double value;
  template <int Base, class Site>
  TASE_INLINE auto at(const Site& /*site*/, int /*offset*/) const {
    return static_cast<typename Site::Real>(value);
  }
};

template <int Index>
struct Field : Reads<> {
  static constexpr int fields = Index + 1;
  template <int Base, class Site>
  TASE_INLINE auto at(const Site& site, int offset) const {
    return site.template field<Index>(offset);
  }
};

template <int Index>
struct Tabulated : Reads<> {
  static constexpr int tables = Index + 1;
  template <int Base, class Site>
  TASE_INLINE auto at(const Site& site, int offset) const {
    return site.template table<Index>(offset);
  }
};

template <int Axis>
struct Position : Reads<> {
  static constexpr int axes = Axis + 1;
  template <int Base, class Site>
  TASE_INLINE auto at(const Site& site, int offset) const {
    return site.template position<Axis>(offset);
  }
};

struct Time : Reads<> {
  static constexpr bool timed = true;
  template <int Base, class Site>
  TASE_INLINE auto at(const Site& site, int /*offset*/) const {
    return site.t();
  }
};

template <int Axis>
struct Spacing : Reads<> {
  static constexpr int axes = Axis + 1;
  template <int Base, class Site>
  TASE_INLINE auto at(const Site& site, int /*offset*/) const {
    return 1 / site.template scale<1, Axis>();
  }
};

// Nodes side by side: the children of a node, or the time derivatives of all fields.
template <class... Nodes>
struct Rates : Reads<> {
  static constexpr int count = 0;
  template <int Base = 0, class Site, class Value>
  TASE_INLINE void store(const Site& /*site*/, Value* /*values*/) const {}
};

template <class First, class... Rest>
struct Rates<First, Rest...> : Reads<First, Rest...> {
  static constexpr int count = 1 + sizeof...(Rest);
  First first;
  Rates<Rest...> rest;

  template <int Index, int Base, class Site>
  TASE_INLINE auto child(const Site& site, int offset) const {
    if constexpr (Index == 0) {
      return first.template at<Base>(site, offset);
    } else {
      return rest.template child<Index - 1, Base + First::inners>(site, offset);
    }
  }
  template <int Base = 0, class Site, class Value>
  TASE_INLINE void store(const Site& site, Value* values) const {
    *values = as_number<typename Site::Real>(first.template at<Base>(site, 0));
    rest.template store<Base + First::inners>(site, values + 1);
  }
  template <int Base, int Margin, class Visit>
  TASE_INLINE void visit_inners(Visit& visit) const {
    for_inners<Base, Margin>(first, visit);
    for_inners<Base + First::inners, Margin>(rest, visit);
  }
};

template <class First, class... Rest>
TASE_INLINE Rates<First, Rest...> group(const First& first, const Rest&... rest) {
  if constexpr (sizeof...(Rest) == 0) {
    return {{}, first, {}};
  } else {
    return {{}, first, group(rest...)};
  }
}

// A node that applies an operation to its children. An operation has `cost`, `reach`, `axes`, and
// at<Base>(children, site, offset).
template <class Operation, class... Children>
struct Applied {
  using Own = Reads<Children...>;
  static constexpr int reach = Own::reach + Operation::reach;
  static constexpr int fields = Own::fields;
  static constexpr int tables = Own::tables;
  static constexpr bool timed = Own::timed;
  static constexpr int axes = largest<Own::axes, Operation::axes>;
  static constexpr int cost = Own::cost + Operation::cost;
  static constexpr int inners = Own::inners;
  Rates<Children...> children;

  template <int Base, class Site>
  TASE_INLINE auto at(const Site& site, int offset) const {
    return Operation::template at<Base>(children, site, offset);
  }
  template <int Base, int Margin, class Visit>
  TASE_INLINE void visit_inners(Visit& visit) const {
    for_inners<Base, Margin + Operation::reach>(children, visit);
  }
};

template <int Cost, int Reach = 0, int Axes = 1>
struct OperationTraits {
  static constexpr int cost = Cost;
  static constexpr int reach = Reach;
  static constexpr int axes = Axes;
};

// One of functions.hpp.
template <class Function>
struct Pointwise : OperationTraits<Function::cost> {
  template <int Base, class Children, class Site>
  static TASE_INLINE auto at(const Children& children, const Site& site, int offset) {
    using Real = typename Site::Real;
    const auto first = as_number<Real>(children.template child<0, Base>(site, offset));
    if constexpr (Children::count == 1) {
      return Function::apply(first);
    } else {
      return Function::apply(first,
                             as_number<Real>(children.template child<1, Base>(site, offset)));
    }
  }
};

struct Selection : OperationTraits<1> {
  template <int Base, class Children, class Site>
  static TASE_INLINE auto at(const Children& children, const Site& site, int offset) {
    return choose(holds(children.template child<0, Base>(site, offset)),
                  children.template child<1, Base>(site, offset),
                  children.template child<2, Base>(site, offset));
  }
};

template <int Offset, int Axis>
struct Shift : OperationTraits<0, (Offset < 0 ? -Offset : Offset), Axis + 1> {
  template <int Base, class Children, class Site>
  static TASE_INLINE auto at(const Children& children, const Site& site, int offset) {
    return children.first.template at<Base>(site, offset + Offset * unit_offset(Axis));
  }
};

// An argument of a difference that costs this much becomes an inner expression.
inline constexpr int inner_cost = 8;

template <int Degree, int Order, int Axis>
struct Difference : OperationTraits<inner_cost, difference_reach(Degree, Order), Axis + 1> {
  template <int Base, class Children, class Site>
  static TASE_INLINE auto at(const Children& children, const Site& site, int offset) {
    return difference<Degree, Order, Axis, Base>(children.first, site, offset);
  }
};

template <int Dimensions, int Order>
struct Laplacian : OperationTraits<inner_cost, difference_reach(2, Order), Dimensions> {
  template <int Base, class Children, class Site>
  static TASE_INLINE auto at(const Children& children, const Site& site, int offset) {
    return laplacian_of<Dimensions, Order, Base>(children.first, site, offset);
  }
};

template <int Dimensions>
struct DivGrad : OperationTraits<inner_cost, 1, Dimensions> {
  template <int Base, class Children, class Site>
  static TASE_INLINE auto at(const Children& children, const Site& site, int offset) {
    return flux_balance<Dimensions, Base, Base + decltype(children.first)::inners>(
        children.first, children.rest.first, site, offset);
  }
};

template <class Argument>
struct Inner {
  static constexpr int reach = Argument::reach;
  static constexpr int fields = Argument::fields;
  static constexpr int tables = Argument::tables;
  static constexpr bool timed = Argument::timed;
  static constexpr int axes = Argument::axes;
  static constexpr int cost = 0;
  static constexpr int inners = Argument::inners + 1;
  Argument argument;

  template <int Base, class Site>
  TASE_INLINE auto at(const Site& site, int offset) const {
    return site.template inner<Base + Argument::inners>(offset);
  }
#ifdef __NVCC__  // a visitor may be for the host alone
#pragma nv_exec_check_disable
#endif
  template <int Base, int Margin, class Visit>
  TASE_INLINE void visit_inners(Visit& visit) const {
    for_inners<Base, Margin>(argument, visit);
    visit.template run<Base + Argument::inners, Base, Margin>(argument);
  }
};

// What a difference holds of its argument.
template <class Node>
TASE_INLINE auto differenced(const Node& node) {
  if constexpr (Node::cost >= inner_cost) {
    return Inner<Node>{node};
  } else {
    return node;
  }
}

// a u + b u_x = g at a wall, as the nodes a, b and g.
template <class A, class B, class G>
struct Condition : Reads<A, B, G> {
  Rates<A, B, G> terms;
};

}  // namespace tase::detail
