#include "host/equation/geometry.hpp"

#include "host/equation/conditions.hpp"
#include "host/equation/derivative.hpp"

namespace tase::detail::equation {
namespace {

class Straightener {
 public:
  explicit Straightener(Equation& equation)
      : graph_(equation.graph), power_(equation.radial_power) {
    for (int axis = 0; axis < 3; ++axis) {
      const int stretch = equation.stretches[axis];
      positions_[axis] = term(stretch < 0 ? graph_.add({Op::position, axis}) : stretch);
      rates_[axis] = along_even_axis(positions_[axis]);
    }
  }

  Term term(int node) const { return {&graph_, node}; }
  // Of the position, along the even axis.
  Term rate(int axis) const { return rates_[axis]; }
  Term area(int axis) const {
    return term(axis == 0 && power_ > 0 ? graph_.power(positions_[0].node, graph_.number(power_))
                                        : graph_.number(1));
  }

  Term operator()(int root) const {
    return term(
        rewrite<int>(graph_, {root}, [&](const Node& node, int index, const auto& arguments) {
          if (node.op == Op::position) return positions_[node.index].node;
          if (node.op == Op::spacing) return (term(index) * rate(node.index)).node;
          if (node.op != Op::derivative) return rebuilt(graph_, node, arguments);
          const Operator& kind = operators()[node.index];
          std::vector<Term> terms(kind.arguments());
          for (std::size_t i = 0; i < terms.size(); ++i) terms[i] = term(arguments[i]);
          Term sum = term(graph_.number(0));
          for (const int axis : kind.axes(graph_.dimensions))
            sum = sum + share(kind, terms, axis, static_cast<int>(node.value));
          return sum.node;
        }).front());
  }

 private:
  // Of an expression in one position.
  Term along_even_axis(Term expression) const {
    return term(plain_derivative(graph_, expression.node, [&](const Node& leaf) {
      return leaf.op == Op::position ? graph_.number(1) : -1;
    }));
  }

  static Term over(Term a, Term b) { return b.equals(1) ? a : a / b; }

  Term diffusion(const Operator& kind, Term a, Term u, int axis, Term face, int marks) const {
    const Scheme scheme = kind.scheme == Scheme::central ? Scheme::mean : kind.scheme;
    const bool is_sphere = power_ == 2 && !face.equals(1);
    std::vector<Term> arguments = {over(is_sphere ? a : a * face, rate(axis)), u};
    if (is_sphere) arguments.push_back(positions_[0]);
    return over(along(axis, scheme, 2, kind.fixed_order, arguments, marks), face * rate(axis));
  }

  Term share(const Operator& kind, std::vector<Term> terms, int axis, int marks) const {
    const Term one = terms[0].number(1);
    // A plain derivative along the radius is no divergence. Where a wall takes it for a flux, it is
    // split into a divergence and a rest.
    const bool is_split = axis == 0 && power_ > 0 && kind.axis == 0 && marks % 4 != 0 &&
                          (marks & mark_of_weighted) == 0;
    const Term face = kind.axis == Operator::all_axes || is_split ? area(axis) : one;
    if (face.equals(1) && rate(axis).equals(1))
      return along(axis, kind.scheme, kind.degree, kind.fixed_order, terms, marks);
    if (kind.arguments() == 2) return diffusion(kind, terms[0], terms[1], axis, face, marks);

    Term& u = terms[0];
    if (kind.degree > 2) u = diffusion(kind, one, u, axis, one, 0);
    const bool is_even = kind.degree % 2 == 0;
    const Term flux = is_even ? over(derivative(u, axis), rate(axis)) : u;
    const Term rest = is_split ? power_ * flux / positions_[0] : one.number(0);
    if (is_even) return diffusion(kind, one, u, axis, face, marks) - rest;
    u = face * u;
    if (kind.scheme == Scheme::upwind) terms[2] = face * terms[2];
    return over(along(axis, kind.scheme, 1, kind.fixed_order, terms, marks), face * rate(axis)) -
           rest;
  }

  Graph& graph_;
  int power_;
  std::array<Term, 3> positions_ = {};
  std::array<Term, 3> rates_ = {};
};

Condition straightened(const Straightener& straight, Condition condition, int field, int axis) {
  const Term given = straight(condition.given);
  if (condition.degree < 1 || straight.rate(axis).equals(1)) return {condition.degree, given.node};
  if (condition.degree == 1) return {1, (given * straight.rate(axis)).node};
  Term u = given.with({Op::field, field});
  for (int degree = 0; degree < condition.degree; ++degree) u = derivative(u, axis);
  return {Condition::vanishes, (straight(u.node) - given).node};
}

}  // namespace

std::array<int, 3> straighten(Equation& equation) {
  std::array<int, 3> sizes = {};
  sizes.fill(equation.graph.number(1));
  if (!equation.has_geometry()) return sizes;
  const Straightener straight(equation);
  for (int& rate : equation.rates) rate = straight(rate).node;
  for (int face = 0; face < 6; ++face) {
    const int axis = face / 2;
    sizes[axis] = (straight.area(axis) * straight.rate(axis)).node;
    for (std::size_t field = 0; field < equation.faces[face].size(); ++field) {
      FieldWall& wall = equation.faces[face][field];
      for (Condition& condition : wall.conditions)
        condition = straightened(straight, condition, static_cast<int>(field), axis);
      if (wall.flux >= 0) wall.flux = (straight(wall.flux) * straight.area(axis)).node;
    }
    // a, b and g are each multiplied by the rate, which b then loses.
    std::vector<int>& terms = equation.walls[face];
    for (std::size_t i = 0; i < terms.size(); ++i)
      terms[i] = (i % 3 == 1 ? straight(terms[i]) : straight(terms[i]) * straight.rate(axis)).node;
  }
  return sizes;
}

}  // namespace tase::detail::equation
