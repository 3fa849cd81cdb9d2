#include "host/equation/wall_form.hpp"

#include "host/equation/derivative.hpp"

namespace tase::detail::equation {
namespace {

Term across(Term form, int axis, int degree) {
  Graph& graph = *form.graph;
  for (; degree > 0; --degree) {
    form.node = plain_derivative(graph, form.node, [&](const Node& leaf) {
      if (leaf.op == Op::field || leaf.op == Op::table)
        return graph.add({leaf.op, leaf.index, leaf.value + 1});
      return leaf.op == Op::position && leaf.index == axis ? graph.number(1) : -1;
    });
  }
  return form;
}

Term with_area(const Node& node, Term a, Term radius) {
  return operators()[node.index].arguments() == 2 && node.arguments[2] >= 0 ? a * radius * radius
                                                                            : a;
}

Term flux_of(const Operator& kind, Term first, Term second, int axis) {
  return kind.arguments() == 2 ? first * across(second, axis, 1)
                               : across(first, axis, kind.degree - 1);
}

}  // namespace

Term wall_form(Term expression, int axis, int degree) {
  Graph& graph = *expression.graph;
  const auto rule = [&](const Node& node, int /*index*/, const auto& arguments) {
    if (node.op != Op::derivative) return rebuilt(graph, node, arguments);
    const Operator& kind = operators()[node.index];
    const Term a = with_area(node, {&graph, arguments[0]}, {&graph, arguments[2]});
    const Term u = {&graph, arguments[1]};
    Term sum = a.number(0);
    for (const int own : kind.axes(graph.dimensions)) {
      sum = sum + (own == axis ? across(flux_of(kind, a, u, axis), axis, 1)
                   : kind.arguments() == 2
                       ? derivative(a, own) * derivative(u, own) + a * derivative(u, own, 2)
                       : derivative(a, own, kind.degree));
    }
    return sum.node;
  };
  return across({&graph, rewrite<int>(graph, {expression.node}, rule).front()}, axis, degree);
}

Term wall_form_of_flux(Term operation, int axis) {
  const Node node = (*operation.graph)[operation.node];
  const Operator& kind = operators()[node.index];
  const auto argument = [&](int i) {
    return wall_form({operation.graph, node.arguments[i]}, axis);
  };
  return flux_of(kind, argument(0), argument(kind.subject()), axis);
}

}  // namespace tase::detail::equation
