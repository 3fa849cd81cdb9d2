#include "host/equation/sensitivity.hpp"

#include <algorithm>

#include "host/equation/derivative.hpp"
#include "host/equation/operators.hpp"

namespace tase::detail::equation {

// Derivatives pass over constants. So while they are taken, a leaf that is none stands for the
// parameter.
int Sensitivity::of(int root) const {
  const int stand_in = graph_.add({Op::time_rate});
  std::vector<int> varied(graph_.size());
  for (const int index : graph_.needed_by({root})) {
    Node node = graph_[index];
    for (int& argument : node.arguments) argument = argument < 0 ? -1 : varied[argument];
    varied[index] =
        node.op == Op::parameter && node.index == parameter_ ? stand_in : graph_.add(node);
    if (node.is_jump() && varied[index] != index && !graph_[index].is_uniform()) throw MovesJump();
  }
  const int change = plain_derivative(
      graph_, varied[root],
      [&](const Node& leaf) {
        return leaf.op == Op::time_rate ? graph_.number(1)
               : leaf.op == Op::field   ? graph_.add({Op::field, changes_[leaf.index]})
                                        : -1;
      },
      [&](const Node& node, const std::array<int, 3>& changes) {
        return of_operation(node, changes);
      });
  return rewrite<int>(graph_, {change},
                      [&](const Node& node, int /*index*/, const auto& arguments) {
                        return node.op == Op::time_rate ? graph_.add({Op::parameter, parameter_})
                                                        : folded(graph_, node, arguments);
                      })
      .front();
}

// For the operations that are not linear in each argument.
int Sensitivity::of_operation(const Node& node, const std::array<int, 3>& changes) const {
  const auto term = [&](int index) { return Term{&graph_, index}; };
  const auto with = [&](int first, int second, int third) {
    Node changed = node;
    changed.arguments = {first, second, third};
    return term(graph_.add(changed));
  };
  const auto [a, b, c] = node.arguments;
  const Term none = term(graph_.number(0));
  if (node.op == Op::multiplier) {
    const bool keeps_symbol = term(changes[1]).equals(0) && term(changes[2]).equals(0);
    return ((term(changes[0]).equals(0) ? none : with(changes[0], b, c)) +
            (keeps_symbol ? none : with(a, changes[1], changes[2])))
        .node;
  }
  const Scheme scheme =
      node.op == Op::derivative ? operators()[node.index].scheme : Scheme::central;
  // The speed only sets a damping that vanishes on fine grids.
  if (scheme == Scheme::upwind) return with(changes[0], changes[1], c).node;
  if (scheme != Scheme::harmonic || term(changes[0]).equals(0)) return -1;
  // No operator is the harmonic mean's derivative. This central difference is within 1e-8 of it.
  const Term size = call("abs", term(graph_.add({Op::parameter, parameter_})));
  const Term step = 1e-4 * where(size, size, none.number(1));
  const Term nudge = step * term(changes[0]);
  return ((term(changes[1]).equals(0) ? none : with(a, changes[1], c)) +
          (with((term(a) + nudge).node, b, c) - with((term(a) - nudge).node, b, c)) * (0.5 / step))
      .node;
}

void Sensitivity::fill(Equation& equation) const {
  const std::size_t states = equation.fields.size();
  const auto root = [&](std::size_t field) -> int& {
    return field < states ? equation.rates[field] : equation.constraints[field - states];
  };
  for (std::size_t field = 0; field < changes_.size(); ++field) {
    if (changes_[field] < 0) continue;
    const auto own = static_cast<std::size_t>(changes_[field]);
    root(own) = of(root(field));
    for (std::size_t face = 0; face < equation.faces.size(); ++face) {
      if (equation.walls[face].empty()) continue;
      FieldWall& wall = equation.faces[face][own] = equation.faces[face][field];
      for (Condition& condition : wall.conditions) condition.given = of(condition.given);
      if (wall.flux >= 0) wall.flux = of(wall.flux);
      const int* terms = &equation.walls[face][3 * field];
      const int zero = graph_.number(0);
      std::array<int, 3> changed = {terms[0], terms[1], of(terms[2])};
      // Robin's condition for the change then reads the field itself.
      if (of(terms[0]) != zero || of(terms[1]) != zero) {
        const bool is_held = wall.conditions.front().degree == 0;
        wall.kind = FieldWall::general;
        changed = {graph_.number(is_held ? 1 : 0), graph_.number(is_held ? 0 : 1), zero};
      }
      std::copy(changed.begin(), changed.end(), &equation.walls[face][3 * own]);
    }
  }
}

}  // namespace tase::detail::equation
