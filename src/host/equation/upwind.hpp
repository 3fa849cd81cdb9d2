#pragma once

// Rusanov's flux between limited values, which makes no new extremes.

#include <functional>
#include <map>

#include "host/equation/term.hpp"

namespace tase::detail::equation {

// A value on either side of a face between two cells.
struct Sides {
  Term left;
  Term right = left;
};

// Van Leer's: a cell's slope from the differences to its neighbours. It is smooth where they agree
// in sign, which suits methods that take a Jacobian.
inline Term limited_slope(Term a, Term b) {
  return where(call(">", a * b, a.number(0)), 2 * a * (b / (a + b)), a.number(0));
}

// The smaller of the two, or 0 if they disagree in sign.
inline Term lesser_slope(Term a, Term b) {
  const Term none = a.number(0);
  return call("max", call("min", a, b), call("min", call("max", a, b), none));
}

// Of an upwind operator's node. Its arguments are functions of fields, and of parts such as a
// velocity that are the same on both sides. `sides` is asked for each of those.
inline Term upwind_flux(Graph& graph, const Node& node, const std::function<Sides(int)>& sides) {
  std::map<int, Sides> known;
  const std::function<Sides(int)> on_face = [&](int index) -> Sides {
    if (const auto found = known.find(index); found != known.end()) return found->second;
    const Node own = graph[index];
    if (!own.varies_over_grid()) return {{&graph, index}};
    if (own.op != Op::function || (own.uses & uses_field) == 0)
      return known.emplace(index, sides(index)).first->second;
    Node left = own;
    Node right = own;
    for (std::size_t i = 0; i < own.arguments.size() && own.arguments[i] >= 0; ++i) {
      const Sides argument = on_face(own.arguments[i]);
      left.arguments[i] = argument.left.node;
      right.arguments[i] = argument.right.node;
    }
    const Sides both = {{&graph, graph.add(left)}, {&graph, graph.add(right)}};
    return known.emplace(index, both).first->second;
  };
  const Sides flux = on_face(node.arguments[0]);
  const Sides carried = on_face(node.arguments[1]);
  const Sides speed = on_face(node.arguments[2]);
  const Term fastest = call("max", call("abs", speed.left), call("abs", speed.right));
  return 0.5 * (flux.left + flux.right - fastest * (carried.right - carried.left));
}

}  // namespace tase::detail::equation
