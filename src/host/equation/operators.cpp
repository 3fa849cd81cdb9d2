#include "host/equation/operators.hpp"

#include <algorithm>
#include <cmath>

#include "host/equation/upwind.hpp"
#include "tase/detail/differences.hpp"

namespace tase::detail::equation {
namespace {

Term shifted(Term u, int axis, int offset) {
  return u.with({Op::shift, axis, static_cast<double>(offset), {u.node, -1, -1}});
}

// factor / h^degree
Term scale_of(Term any, int axis, int degree, double factor) {
  const Term scale = any.with({Op::scale, axis, static_cast<double>(degree)});
  return factor == 1 ? scale : scale * any.with({Op::weight, 0, factor});
}

// Neighbours are subtracted before they are weighted. On smooth data that is exact, while a
// weighted sum leaves noise of size epsilon / h^degree in the smooth modes, which nothing damps.
Term central_difference(Term u, int axis, int degree, int order) {
  const CentralWeights formula = central_weights(degree, order);
  // The outermost weight is 1 or -1, and the sum is scaled so that it needs no product.
  const int reach = difference_reach(degree, order);
  const double sign = formula.weights[reach - 1];
  Term sum = u.number(0);
  for (int offset = reach; offset > 0; --offset) {
    const Term right = shifted(u, axis, offset);
    const Term left = shifted(u, axis, -offset);
    const Term pair = degree % 2 == 1 ? right - left : (right - u) + (left - u);
    sum = offset == reach
              ? pair
              : sum + u.with({Op::weight, 0, sign * formula.weights[offset - 1]}) * pair;
  }
  return sum * scale_of(u, axis, degree, sign / formula.divisor);
}

// div(a grad u): what a point exchanges with each neighbour that a second difference reads.
Term flux_balance(Term a, Term u, Term radius, int axis, int order) {
  const auto inflow = [&](int offset) {
    return (a + shifted(a, axis, offset)) * (shifted(u, axis, offset) - u) *
           shifted(radius, axis, offset);
  };
  const CentralWeights formula = central_weights(2, order);
  Term sum = inflow(1) + inflow(-1);
  if (order == 4)
    sum = u.with({Op::weight, 0, formula.weights[0]}) * sum - (inflow(2) + inflow(-2));
  return sum * radius * scale_of(u, axis, 2, 0.5 / formula.divisor);
}

// Through the face on the right of each point, times h^(degree - 1).
Term nonlinear_flux(const Operator& kind, const Node& node, int axis, Graph& graph,
                    const std::vector<int>& expanded) {
  const auto now = [&](int index) { return Term{&graph, expanded[index]}; };
  const auto next = [&](Term u) { return shifted(u, axis, 1); };
  if (kind.scheme == Scheme::harmonic) {
    const Term a = now(node.arguments[0]);
    const Term u = now(node.arguments[1]);
    const Term radius = node.arguments[2] < 0 ? u.number(1) : now(node.arguments[2]);
    return mean_between(kind.scheme, a, next(a)) * (next(u) - u) * (radius * next(radius));
  }
  return upwind_flux(graph, node, [&](int part) {
    const Term u = now(part);
    if (graph[part].op != Op::field) return Sides{0.5 * (u + next(u))};
    const Term half = 0.5 * limited_slope(u - shifted(u, axis, -1), next(u) - u);
    return Sides{u + half, next(u) - next(half)};
  });
}

}  // namespace

const std::vector<Operator>& operators() {
  static const std::vector<Operator> all = [] {
    std::vector<Operator> list = {
        {"laplacian", Scheme::central, Operator::all_axes, 2, 0},
        {"div_grad", Scheme::mean, Operator::all_axes, 2, 2},
        {"div_grad_harmonic", Scheme::harmonic, Operator::all_axes, 2, 2}};
    for (int axis = 0; axis < 3; ++axis) {
      const std::string letter = {"xyz"[axis]};
      for (int degree = 1; degree <= 4; ++degree)
        list.push_back({"d" + std::string(degree, letter[0]), Scheme::central, axis, degree, 0});
      list.push_back({"d" + letter + "_upwind", Scheme::upwind, axis, 1, 2});
      list.push_back({"'div_grad " + letter, Scheme::mean, axis, 2, 2});
      list.push_back({"'harmonic " + letter, Scheme::harmonic, axis, 2, 2});
      list.push_back({"'diffusion " + letter, Scheme::mean, axis, 2, 0});
      list.push_back({"'second " + letter, Scheme::central, axis, 2, 2});
    }
    return list;
  }();
  return all;
}

Term along(int axis, Scheme scheme, int degree, int fixed_order, const std::vector<Term>& arguments,
           double marks) {
  const auto found = std::ranges::find_if(operators(), [&](const Operator& each) {
    return each.axis == axis && each.scheme == scheme && each.degree == degree &&
           each.fixed_order == fixed_order;
  });
  Node node = {Op::derivative, static_cast<int>(found - operators().begin()), marks};
  for (std::size_t i = 0; i < arguments.size(); ++i) node.arguments[i] = arguments[i].node;
  return arguments.front().with(node);
}

int find_operator(std::string_view name) {
  const std::vector<Operator>& all = operators();
  const auto found =
      std::ranges::find_if(all, [&](const Operator& each) { return each.name == name; });
  return found == all.end() ? -1 : static_cast<int>(found - all.begin());
}

int Operator::reach(int order_of_file) const {
  return scheme == Scheme::upwind ? 2 : difference_reach(degree, order(order_of_file));
}

std::vector<int> Operator::axes(int dimensions) const {
  std::vector<int> list;
  for (int each = 0; each < dimensions; ++each) {
    if (acts_along(each)) list.push_back(each);
  }
  return list;
}

CentralWeights central_weights(int degree, int order) {
  constexpr CentralWeights second[] = {{{1}, 2}, {{1}, 1}, {{-2, 1}, 2}, {{-4, 1}, 1}};
  constexpr CentralWeights fourth[] = {
      {{8, -1}, 12}, {{16, -1}, 12}, {{-13, 8, -1}, 8}, {{-39, 12, -1}, 6}};
  return (order == 2 ? second : fourth)[degree - 1];
}

Term mean_between(Scheme scheme, Term a, Term b) {
  if (a.node == b.node) return a;
  if (scheme == Scheme::mean) return 0.5 * (a + b);
  return where(a + b, 2 * a * (b / (a + b)), a.number(0));
}

std::vector<int> expand_nonlinear(Graph& graph, const std::vector<int>& roots) {
  std::vector<int> expanded(graph.size());
  return rewrite<int>(graph, roots, [&](const Node& node, int index, const auto& arguments) {
    expanded[index] = rebuilt(graph, node, arguments);
    if (node.op != Op::derivative) return expanded[index];
    const Operator& kind = operators()[node.index];
    if (kind.scheme == Scheme::central || kind.scheme == Scheme::mean) return expanded[index];
    Term sum = {&graph, graph.number(0)};
    for (const int axis : kind.axes(graph.dimensions)) {
      const Term flux = nonlinear_flux(kind, node, axis, graph, expanded);
      sum = sum + (flux - shifted(flux, axis, -1)) * scale_of(flux, axis, kind.degree, 1);
    }
    return expanded[index] = sum.node;
  });
}

std::vector<int> discretise(Graph& graph, const std::vector<int>& roots) {
  return rewrite<int>(graph, roots, [&](const Node& node, int index, const auto& arguments) {
    const Term own = {&graph, index};
    if (node.op == Op::spacing)
      return (own.with({Op::weight, 0, 1}) / scale_of(own, node.index, 1, 1)).node;
    if (node.op != Op::derivative) return rebuilt(graph, node, arguments);
    const Operator& kind = operators()[node.index];
    const Term first = {&graph, arguments[0]};
    const Term radius = node.arguments[2] < 0 ? own.number(1) : Term{&graph, arguments[2]};
    const int order = kind.order(graph.order);
    Term sum = own.number(0);
    for (const int axis : kind.axes(graph.dimensions))
      sum = sum + (kind.scheme == Scheme::central
                       ? central_difference(first, axis, kind.degree, order)
                       : flux_balance(first, {&graph, arguments[1]}, radius, axis, order));
    return sum.node;
  });
}

}  // namespace tase::detail::equation
