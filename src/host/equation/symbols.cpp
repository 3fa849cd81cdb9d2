#include "host/equation/symbols.hpp"

#include <algorithm>
#include <cmath>

#include "host/equation/operators.hpp"

namespace tase::detail::equation {
namespace {

// In powers of sin(k h / 2), so that no digits cancel for a long wave.
ComplexTerm difference_symbol(Graph& graph, int axis, int degree, int order, double distance) {
  const Term half = call("sin", wave_number(graph, axis) * (distance / 2));
  const Term square = 4 * (half * half);
  const Term odd = call("sin", odd_wave_number(graph, axis) * distance);
  constexpr double corrections[] = {1.0 / 6, 1.0 / 12, 1.0 / 4, 1.0 / 6};
  const Term size = (degree == 1   ? odd
                     : degree == 2 ? square
                                   : square * (degree == 3 ? odd : square)) *
                    (1 + (order == 4 ? corrections[degree - 1] : 0) * square) *
                    ((degree == 2 || degree == 3 ? -1 : 1) / std::pow(distance, degree));
  return degree % 2 == 1 ? as_complex(size).times_i() : as_complex(size);
}

// The same at -k. The shortest wave is its own mirror image.
Term mirrored(Term symbol) {
  Graph& graph = *symbol.graph;
  return {
      &graph,
      rewrite<int>(graph, {symbol.node}, [&](const Node& node, int index, const auto& arguments) {
        if (node.op != Op::wave) return rebuilt(graph, node, arguments);
        const Term own = {&graph, index};
        return (node.index < 3 ? own - 2 * odd_wave_number(graph, node.index) : -own).node;
      }).front()};
}

}  // namespace

ComplexTerm spectral_derivative(Graph& graph, int axis, int degree) {
  const Term k = wave_number(graph, axis);
  const Term odd = odd_wave_number(graph, axis);
  return degree == 1   ? as_complex(odd).times_i()
         : degree == 2 ? as_complex(-(k * k))
         : degree == 3 ? as_complex(-(odd * (k * k))).times_i()
                       : as_complex((k * k) * (k * k));
}

ComplexTerm symbol_of(Graph& graph, const Node& operation, const Spacing& spacing) {
  if (operation.op == Op::reduction) return as_complex(is_constant_wave(graph));
  if (operation.op == Op::shift) {
    const double distance = operation.value * spacing.distances[operation.index];
    return {call("cos", wave_number(graph, operation.index) * distance),
            call("sin", odd_wave_number(graph, operation.index) * distance)};
  }
  if (operation.op == Op::multiplier) {
    const auto [re, im] = as_complex(graph, {operation.arguments[1], operation.arguments[2]});
    if (operation.value != 0) return {re, im};
    return {0.5 * (re + mirrored(re)), 0.5 * (im - mirrored(im))};
  }
  const Operator& kind = operators()[operation.index];
  ComplexTerm sum = as_complex({&graph, graph.number(0)});
  for (const int axis : kind.axes(graph.dimensions))
    sum = sum + (graph.is_spectral[axis]
                     ? spectral_derivative(graph, axis, kind.degree)
                     : difference_symbol(graph, axis, kind.degree, kind.order(graph.order),
                                         spacing.distances[axis]));
  return sum;
}

Term dealiasing_filter(Graph& graph, const Spacing& spacing) {
  Term filter = {&graph, graph.number(1)};
  for (int axis = 0; axis < graph.dimensions; ++axis) {
    if (!graph.is_spectral[axis]) continue;
    const int points = spacing.points[axis];
    const int highest = (points - 1) / 3;
    const double limit = 2 * M_PI * (highest + 0.5) / (points * spacing.distances[axis]);
    filter = filter * call("<", call("abs", wave_number(graph, axis)), filter.number(limit));
  }
  return filter;
}

Term is_constant_wave(Graph& graph) {
  Term size = {&graph, graph.number(0)};
  for (int axis = 0; axis < graph.dimensions; ++axis)
    size = size + call("abs", wave_number(graph, axis));
  return call("!", size);
}

std::vector<int> expand_spectral(Graph& graph, const std::vector<int>& roots) {
  return rewrite<int>(graph, roots, [&](const Node& node, int /*index*/, const auto& arguments) {
    const int own = rebuilt(graph, node, arguments);
    if (node.op != Op::derivative) return own;
    const Operator& kind = operators()[node.index];
    const std::vector<int> axes = kind.axes(graph.dimensions);
    const auto spectral =
        std::ranges::count_if(axes, [&](int axis) { return graph.is_spectral[axis]; });
    if (spectral == 0 || kind.scheme == Scheme::harmonic || kind.scheme == Scheme::upwind)
      return own;
    const Term a = {&graph, arguments[0]};
    const Term u = {&graph, arguments[kind.subject()]};
    if (kind.scheme == Scheme::central && kind.axis != Operator::all_axes) return own;
    Term sum = u.number(0);
    for (const int axis : axes) {
      sum =
          sum + (kind.scheme == Scheme::central ? derivative(u, axis, 2)
                 : !graph.is_spectral[axis] ? along(axis, kind.scheme, 2, kind.fixed_order, {a, u})
                 : graph[a.node].varies_over_grid() ? derivative(a * derivative(u, axis), axis)
                                                    : a * derivative(u, axis, 2));
    }
    return sum.node;
  });
}

Dependence dependence_on(const Graph& graph, int root, int field) {
  return rewrite<Dependence>(graph, {root},
                             [&](const Node& node, int /*index*/, const auto& of) {
                               if (node.op == Op::field && node.index == field)
                                 return Dependence::linear;
                               const Dependence most = std::max({of[0], of[1], of[2]});
                               const auto is_constant = [&](int i) {
                                 return graph[node.arguments[i]].is_uniform();
                               };
                               bool keeps = node.is("+") || node.is("-") || node.is("-()") ||
                                            node.reads_neighbours() ||
                                            (node.is("*") && (is_constant(0) || is_constant(1)));
                               if (node.op == Op::derivative) {
                                 const Operator& kind = operators()[node.index];
                                 keeps = kind.scheme == Scheme::central ||
                                         (kind.scheme != Scheme::upwind && is_constant(0));
                               }
                               return most == Dependence::none || keeps ? most : Dependence::other;
                             })
      .front();
}

}  // namespace tase::detail::equation
