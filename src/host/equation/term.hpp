#pragma once

// A node with arithmetic, so that a pass can write its formulas as they stand on paper. Sums with 0
// and products with 0 or 1 are left out, which keeps a derivative as short as one by hand.

#include "host/equation/graph.hpp"

namespace tase::detail::equation {

struct Term {
  Graph* graph;
  int node;

  bool equals(double value) const {
    return (*graph)[node].op == Op::number && (*graph)[node].value == value;
  }
  Term with(const Node& other) const { return {graph, graph->add(other)}; }
  Term number(double value) const { return {graph, graph->number(value)}; }
};

template <class... More>
Term call(std::string_view function, Term first, More... more) {
  return {first.graph, first.graph->apply(function, first.node, more.node...)};
}

inline Term where(Term condition, Term then, Term otherwise) {
  return then.node == otherwise.node ? then : call("where", condition, then, otherwise);
}

inline Term operator-(Term a) {
  return a.equals(0) ? a : call("-()", a);
}
inline Term operator+(Term a, Term b) {
  return a.equals(0) ? b : b.equals(0) ? a : call("+", a, b);
}
inline Term operator-(Term a, Term b) {
  return a.equals(0) ? -b : b.equals(0) ? a : call("-", a, b);
}
inline Term operator*(Term a, Term b) {
  return a.equals(0) || b.equals(1) ? a : b.equals(0) || a.equals(1) ? b : call("*", a, b);
}
inline Term operator/(Term a, Term b) {
  return call("/", a, b);
}

// NOLINTBEGIN(bugprone-macro-parentheses): the argument is a sign
#define TASE_WITH_NUMBERS(sign)                 \
  inline Term operator sign(double a, Term b) { \
    return b.number(a) sign b;                  \
  }                                             \
  inline Term operator sign(Term a, double b) { \
    return a sign a.number(b);                  \
  }
// NOLINTEND(bugprone-macro-parentheses)
TASE_WITH_NUMBERS(+)
TASE_WITH_NUMBERS(-)
TASE_WITH_NUMBERS(*)
TASE_WITH_NUMBERS(/)
#undef TASE_WITH_NUMBERS

// The frame of a pass. It calls rule(node, its index, what the rule gave for its arguments) for
// each node that the roots need, and returns what it gave for the roots.
template <class Result, class Rule>
std::vector<Result> rewrite(const Graph& graph, const std::vector<int>& roots, const Rule& rule) {
  std::vector<Result> results(graph.size());
  for (const int index : graph.needed_by(roots, Graph::Depth::above_constants)) {
    const Node node = graph[index];  // a copy, since the graph grows
    std::array<Result, 3> arguments = {};
    for (std::size_t i = 0; i < arguments.size(); ++i) {
      if (node.arguments[i] >= 0 && !node.is_uniform()) arguments[i] = results[node.arguments[i]];
    }
    results[index] = rule(node, index, arguments);
  }
  std::vector<Result> of_roots;
  of_roots.reserve(roots.size());
  for (const int root : roots) of_roots.push_back(results[root]);
  return of_roots;
}

// A node like `node`, but on other arguments. A uniform one is returned as it is.
inline int rebuilt(Graph& graph, Node node, const std::array<int, 3>& arguments) {
  for (std::size_t i = 0; i < arguments.size(); ++i) {
    if (node.arguments[i] >= 0 && !node.is_uniform()) node.arguments[i] = arguments[i];
  }
  return graph.add(node);
}

// The same, but what a 0 or a 1 makes needless is left out.
inline int folded(Graph& graph, const Node& node, const std::array<int, 3>& arguments) {
  const Term a = {&graph, arguments[0]};
  const Term b = {&graph, arguments[1]};
  if (node.is_uniform() || node.op != Op::function) return rebuilt(graph, node, arguments);
  if (node.is("where")) return where(a, b, {&graph, arguments[2]}).node;
  if (node.is("/") && a.equals(0)) return a.node;
  return node.is("+")   ? (a + b).node
         : node.is("-") ? (a - b).node
         : node.is("*") ? (a * b).node
                        : rebuilt(graph, node, arguments);
}

}  // namespace tase::detail::equation
