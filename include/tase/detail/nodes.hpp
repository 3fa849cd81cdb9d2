#pragma once

// The nodes of a model's expression tree. A node has
//   reach     how many points to either side it reads,
//   fields    one more than the highest field it reads,
//   timed     whether it reads t,
//   axes      how many axes it needs,
//   at(site, offset)    its value at an offset from the site.
// A site supplies Real, field<F>(offset), position<Axis>(offset), t() and scale<N, Axis>() = h^-N.
// Each back end has its own, so one tree serves them all.

#include "tase/detail/inline.hpp"

namespace tase::detail {

// An offset packs a signed count of points for each axis, a byte apart. Along x it is the count
// itself.
TASE_INLINE constexpr int unit_offset(int axis) {
  return 1 << 8 * axis;
}
TASE_INLINE constexpr int offset_along(int offset, int axis) {
  return ((offset + 0x808080) >> 8 * axis & 0xff) - 0x80;
}

template <int... Values>
inline constexpr int largest = 0;
template <int First, int... Rest>
inline constexpr int largest<First, Rest...> = First > largest<Rest...> ? First : largest<Rest...>;

template <class... Children>
struct Reads {
  static constexpr int reach = largest<Children::reach...>;
  static constexpr int fields = largest<Children::fields...>;
  static constexpr bool timed = (Children::timed || ...);
  static constexpr int axes = largest<1, Children::axes...>;
};

// Rounded to the site's precision, so that a literal does not turn a float model into double.
struct Constant : Reads<> {
  double value;
  template <class Site>
  TASE_INLINE auto at(const Site& /*site*/, int /*offset*/) const {
    return static_cast<typename Site::Real>(value);
  }
};

template <int Index>
struct Field {
  static constexpr int reach = 0;
  static constexpr int fields = Index + 1;
  static constexpr bool timed = false;
  static constexpr int axes = 1;
  template <class Site>
  TASE_INLINE auto at(const Site& site, int offset) const {
    return site.template field<Index>(offset);
  }
};

template <int Axis>
struct Position : Reads<> {
  static constexpr int axes = Axis + 1;
  template <class Site>
  TASE_INLINE auto at(const Site& site, int offset) const {
    return site.template position<Axis>(offset);
  }
};

struct Time : Reads<> {
  static constexpr bool timed = true;
  template <class Site>
  TASE_INLINE auto at(const Site& site, int /*offset*/) const {
    return site.t();
  }
};

template <int Axis>
struct Spacing : Reads<> {
  static constexpr int axes = Axis + 1;
  template <class Site>
  TASE_INLINE auto at(const Site& site, int /*offset*/) const {
    return 1 / site.template scale<1, Axis>();
  }
};

template <class Function, class Argument>
struct Unary {
  static constexpr int reach = Argument::reach;
  static constexpr int fields = Argument::fields;
  static constexpr bool timed = Argument::timed;
  static constexpr int axes = Argument::axes;
  Argument argument;
  template <class Site>
  TASE_INLINE auto at(const Site& site, int offset) const {
    return Function::apply(argument.at(site, offset));
  }
};

template <class Function, class Left, class Right>
struct Binary {
  static constexpr int reach = Reads<Left, Right>::reach;
  static constexpr int fields = Reads<Left, Right>::fields;
  static constexpr bool timed = Reads<Left, Right>::timed;
  static constexpr int axes = Reads<Left, Right>::axes;
  Left left;
  Right right;
  template <class Site>
  TASE_INLINE auto at(const Site& site, int offset) const {
    return Function::apply(left.at(site, offset), right.at(site, offset));
  }
};

template <class Condition, class Then, class Else>
struct Choice {
  static constexpr int reach = Reads<Condition, Then, Else>::reach;
  static constexpr int fields = Reads<Condition, Then, Else>::fields;
  static constexpr bool timed = Reads<Condition, Then, Else>::timed;
  static constexpr int axes = Reads<Condition, Then, Else>::axes;
  Condition condition;
  Then then;
  Else otherwise;
  template <class Site>
  TASE_INLINE auto at(const Site& site, int offset) const {
    // Both sides are evaluated: a select vectorises, a branch does not.
    const auto first = then.at(site, offset);
    const auto second = otherwise.at(site, offset);
    return condition.at(site, offset) ? first : second;
  }
};

template <int Offset, int Axis, class Argument>
struct Shift {
  static constexpr int reach = Argument::reach + (Offset < 0 ? -Offset : Offset);
  static constexpr int fields = Argument::fields;
  static constexpr bool timed = Argument::timed;
  static constexpr int axes = largest<Argument::axes, Axis + 1>;
  Argument argument;
  template <class Site>
  TASE_INLINE auto at(const Site& site, int offset) const {
    return argument.at(site, offset + Offset * unit_offset(Axis));
  }
};

// The central difference for the derivative of the given degree.
template <int Degree, int Order, int Axis, class Argument>
struct Difference {
  static_assert(Order == 2 || Order == 4, "tase: a difference has order 2 or 4");
  static constexpr int reach = Argument::reach + (Degree - 1) / 2 + Order / 2;
  static constexpr int fields = Argument::fields;
  static constexpr bool timed = Argument::timed;
  static constexpr int axes = largest<Argument::axes, Axis + 1>;
  Argument argument;

  // Neighbours are subtracted before they are weighted. On smooth data that is exact, while a
  // weighted sum leaves noise of size epsilon / h^Degree in the smooth modes, which nothing damps.
  template <class Site>
  TASE_INLINE auto pair(const Site& site, int offset, int distance) const {
    const auto right = argument.at(site, offset + distance * unit_offset(Axis));
    const auto left = argument.at(site, offset - distance * unit_offset(Axis));
    if constexpr (Degree % 2 == 1) {
      return right - left;
    } else {
      const auto centre = argument.at(site, offset);
      return (right - centre) + (left - centre);
    }
  }

  template <class Site>
  TASE_INLINE auto at(const Site& site, int offset) const {
    using Real = typename Site::Real;
    const Real scale = site.template scale<Degree, Axis>();
    const auto near = pair(site, offset, 1);
    if constexpr (Degree <= 2 && Order == 2) {
      return near * (scale * Real(Degree == 1 ? 0.5 : 1.0));
    } else if constexpr (Degree <= 2) {
      return (near - Real(Degree == 1 ? 0.125 : 0.0625) * pair(site, offset, 2)) *
             (scale * Real(Degree == 1 ? 2.0 / 3 : 4.0 / 3));
    } else if constexpr (Order == 2) {
      return (pair(site, offset, 2) - Real(Degree == 3 ? 2 : 4) * near) *
             (scale * Real(Degree == 3 ? 0.5 : 1.0));
    } else {
      return (Real(Degree == 3 ? 8 : 12) * pair(site, offset, 2) -
              Real(Degree == 3 ? 13 : 39) * near - pair(site, offset, 3)) *
             (scale * Real(Degree == 3 ? 0.125 : 1.0 / 6));
    }
  }
};

// The time derivatives of all fields, one node each.
template <class... Nodes>
struct Rates : Reads<> {
  static constexpr int count = 0;
  template <class Site, class Value>
  TASE_INLINE void store(const Site& /*site*/, Value* /*values*/) const {}
};

template <class First, class... Rest>
struct Rates<First, Rest...> {
  static constexpr int reach = Reads<First, Rest...>::reach;
  static constexpr int fields = Reads<First, Rest...>::fields;
  static constexpr bool timed = Reads<First, Rest...>::timed;
  static constexpr int axes = Reads<First, Rest...>::axes;
  static constexpr int count = 1 + sizeof...(Rest);
  First first;
  Rates<Rest...> rest;
  template <class Site, class Value>
  TASE_INLINE void store(const Site& site, Value* values) const {
    *values = first.at(site, 0);
    rest.store(site, values + 1);
  }
};

}  // namespace tase::detail
