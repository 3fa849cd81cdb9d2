#include "host/equation/operators.hpp"

#include <algorithm>
#include <cmath>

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
Term central_difference(const Term* arguments, int axis, int degree, int order) {
  const Term u = arguments[0];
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

// div(a grad u): what flows in through the two faces of a cell.
Term flux_balance(const Term* arguments, int axis, int degree, int /*order*/) {
  const Term a = arguments[0];
  const Term u = arguments[1];
  const auto inflow = [&](int offset) {
    return (a + shifted(a, axis, offset)) * (shifted(u, axis, offset) - u);
  };
  return (inflow(1) + inflow(-1)) * scale_of(u, axis, degree, 0.5);
}

}  // namespace

const std::vector<Operator>& operators() {
  static const std::vector<Operator> all = [] {
    std::vector<Operator> list = {{"laplacian", 1, Operator::all_axes, 2, 0, central_difference},
                                  {"div_grad", 2, Operator::all_axes, 2, 2, flux_balance}};
    for (int axis = 0; axis < 3; ++axis) {
      for (int degree = 1; degree <= 4; ++degree)
        list.push_back(
            {"d" + std::string(degree, "xyz"[axis]), 1, axis, degree, 0, central_difference});
    }
    return list;
  }();
  return all;
}

int find_operator(std::string_view name) {
  const std::vector<Operator>& all = operators();
  const auto found =
      std::find_if(all.begin(), all.end(), [&](const Operator& each) { return each.name == name; });
  return found == all.end() ? -1 : static_cast<int>(found - all.begin());
}

int Operator::reach(int order_of_file) const {
  return difference_reach(std::max(1, degree), order(order_of_file));
}

std::vector<int> Operator::axes(int dimensions) const {
  std::vector<int> list;
  for (int each = 0; each < dimensions; ++each) {
    if (axis == all_axes || axis == each) list.push_back(each);
  }
  return list;
}

CentralWeights central_weights(int degree, int order) {
  constexpr CentralWeights second[] = {{{1}, 2}, {{1}, 1}, {{-2, 1}, 2}, {{-4, 1}, 1}};
  constexpr CentralWeights fourth[] = {
      {{8, -1}, 12}, {{16, -1}, 12}, {{-13, 8, -1}, 8}, {{-39, 12, -1}, 6}};
  return (order == 2 ? second : fourth)[degree - 1];
}

std::vector<int> discretise(Graph& graph, const std::vector<int>& roots) {
  return rewrite<int>(graph, roots, [&](const Node& node, int index, const auto& arguments) {
    const Term own = {&graph, index};
    if (node.op == Op::spacing)
      return (own.with({Op::weight, 0, 1}) / scale_of(own, node.index, 1, 1)).node;
    if (node.op != Op::derivative) return rebuilt(graph, node, arguments);
    const Operator& kind = operators()[node.index];
    const Term terms[] = {{&graph, arguments[0]}, {&graph, arguments[1]}, {&graph, arguments[2]}};
    Term sum = own.number(0);
    for (const int axis : kind.axes(graph.dimensions))
      sum = sum + kind.discretise(terms, axis, kind.degree, kind.order(graph.order));
    return sum.node;
  });
}

}  // namespace tase::detail::equation
