#pragma once

// A complex number as two real terms: a value of a complex field, or the symbol of an operator.

#include "host/equation/term.hpp"

namespace tase::detail::equation {

// The same as plain nodes, which outlive a move of their graph.
struct ComplexNode {
  int re = -1;
  int im = -1;

  bool operator<(const ComplexNode& other) const {
    return std::array{re, im} < std::array{other.re, other.im};
  }
  bool operator==(const ComplexNode& other) const { return re == other.re && im == other.im; }
};

struct ComplexTerm {
  Term re;
  Term im;

  bool is_real() const { return im.equals(0); }
  bool is_zero() const { return re.equals(0) && im.equals(0); }
  ComplexNode nodes() const { return {re.node, im.node}; }
  ComplexTerm conjugate() const { return {re, -im}; }
  ComplexTerm times_i() const { return {-im, re}; }
  Term squared_size() const { return re * re + im * im; }
};

inline ComplexTerm as_complex(Term real) {
  return {real, real.number(0)};
}
inline ComplexTerm as_complex(Graph& graph, ComplexNode nodes) {
  return {{&graph, nodes.re}, {&graph, nodes.im}};
}

inline ComplexTerm operator-(ComplexTerm a) {
  return {-a.re, -a.im};
}
inline ComplexTerm operator+(ComplexTerm a, ComplexTerm b) {
  return {a.re + b.re, a.im + b.im};
}
inline ComplexTerm operator-(ComplexTerm a, ComplexTerm b) {
  return {a.re - b.re, a.im - b.im};
}
inline ComplexTerm operator*(Term a, ComplexTerm b) {
  return {a * b.re, a * b.im};
}
// The imaginary part of z conj(z) must be seen to vanish.
inline ComplexTerm operator*(ComplexTerm a, ComplexTerm b) {
  if (a.nodes() == b.conjugate().nodes() || b.nodes() == a.conjugate().nodes())
    return as_complex(a.re * b.re - a.im * b.im);
  return {a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}
inline ComplexTerm operator/(ComplexTerm a, Term b) {
  return {a.re.equals(0) ? a.re : a.re / b, a.im.equals(0) ? a.im : a.im / b};
}
inline ComplexTerm operator/(ComplexTerm a, ComplexTerm b) {
  return b.is_real()      ? a / b.re
         : b.re.equals(0) ? -a.times_i() / b.im
                          : a * b.conjugate() / b.squared_size();
}
inline ComplexTerm where(Term condition, ComplexTerm then, ComplexTerm otherwise) {
  return {where(condition, then.re, otherwise.re), where(condition, then.im, otherwise.im)};
}

// The principal root. Its larger part comes first, so that nothing cancels.
inline ComplexTerm root_of(ComplexTerm z) {
  const Term zero = z.re.number(0);
  if (z.is_real())
    return {call("sqrt", call("max", z.re, zero)), call("sqrt", call("max", -z.re, zero))};
  const Term large = call("sqrt", 0.5 * (call("sqrt", z.squared_size()) + call("abs", z.re)));
  const Term small = where(large, 0.5 * call("abs", z.im) / large, zero);
  const Term is_left = call("<", z.re, zero);
  const Term im = where(is_left, large, small);
  return {where(is_left, small, large), where(call("<", z.im, zero), -im, im)};
}

}  // namespace tase::detail::equation
