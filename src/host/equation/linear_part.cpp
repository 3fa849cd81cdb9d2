#include "host/equation/linear_part.hpp"

#include <algorithm>
#include <cmath>

#include "host/equation/operators.hpp"

namespace tase::detail::equation {
namespace {

// Nested sums of operators multiply out. Beyond this, an expression counts as part of the rest.
constexpr std::size_t most_monomials = 500;

class Splitter {
 public:
  explicit Splitter(Graph& graph) : graph_(graph) {}

  Split operator()(const Node& node, int index, const std::array<Split, 3>& parts) const {
    const Split split = linear_form(node, index, parts);
    const bool is_useful =
        !split.coefficients.empty() && split.coefficients.size() <= most_monomials;
    return is_useful ? split : Split{{}, index};
  }

 private:
  Term term(int node) const { return {&graph_, node}; }
  Term number(double value) const { return term(graph_.number(value)); }

  Split linear_form(const Node& node, int index, const std::array<Split, 3>& parts) const {
    Split sum = {{}, graph_.number(0)};
    const auto is_constant = [&](int i) { return graph_[node.arguments[i]].is_uniform(); };
    if (node.is_uniform()) return {{}, index};
    if (node.op == Op::field) sum.coefficients[{node.index, {}}] = graph_.number(1);
    if (node.is("+") || node.is("-") || node.is("-()"))
      add(sum, number(node.is("-()") ? -1 : 1), parts[0]);
    if (node.is("+") || node.is("-")) add(sum, number(node.is("+") ? 1 : -1), parts[1]);
    if (node.is("*") && is_constant(0)) add(sum, term(node.arguments[0]), parts[1]);
    if (node.is("*") && is_constant(1)) add(sum, term(node.arguments[1]), parts[0]);
    if (node.op == Op::shift) {
      add_monomials(sum, number(1), parts[0], {{node.index, 0, static_cast<int>(node.value)}});
      sum.rest = rebuilt(graph_, node, {parts[0].rest, -1, -1});
    }
    if (node.op == Op::derivative) add_derivative(sum, node, parts);
    return sum;
  }

  void add_derivative(Split& sum, Node node, const std::array<Split, 3>& parts) const {
    const Operator& kind = operators()[node.index];
    const int last = kind.subject();
    Term weight = number(1);
    for (int i = 0; i < last; ++i) weight = weight * term(node.arguments[i]);
    if (!graph_[weight.node].is_uniform() || node.arguments[2] >= 0) return;
    for (const int axis : kind.axes(graph_.dimensions))
      add_monomials(sum, weight, parts[last], {{axis, kind.degree, kind.order(graph_.order)}});
    node.arguments[last] = parts[last].rest;
    sum.rest = graph_.add(node);
  }

  // sum += weight * part
  void add(Split& sum, Term weight, const Split& part) const {
    add_monomials(sum, weight, part, {});
    sum.rest = (weight.equals(-1) ? term(sum.rest) - term(part.rest)
                                  : term(sum.rest) + weight * term(part.rest))
                   .node;
  }

  // The same for the linear part alone, with more factors on it.
  void add_monomials(Split& sum, Term weight, const Split& part,
                     const std::vector<Factor>& more) const {
    for (const auto& [monomial, coefficient] : part.coefficients) {
      Monomial longer = monomial;
      longer.second.insert(longer.second.end(), more.begin(), more.end());
      std::sort(longer.second.begin(), longer.second.end());
      int& total = sum.coefficients.try_emplace(longer, graph_.number(0)).first->second;
      total = (term(total) + weight * term(coefficient)).node;
    }
  }

  Graph& graph_;
};

}  // namespace

std::vector<Split> split_linear(Graph& graph, const std::vector<int>& rates) {
  return rewrite<Split>(graph, rates, Splitter(graph));
}

bool has_constant_jacobian(const Graph& graph, const std::vector<int>& rates) {
  const std::vector<int> nodes = graph.needed_by(rates, Graph::Depth::above_constants);
  return std::ranges::all_of(nodes, [&](int index) {
    const Node& node = graph[index];
    const auto varies = [&](int i) {
      return node.arguments[i] >= 0 &&
             (graph[node.arguments[i]].uses & (uses_field | uses_time)) != 0;
    };
    if ((node.uses & uses_field) == 0 || node.is_leaf() || node.is("+") || node.is("-") ||
        node.is("-()"))
      return true;
    if (node.is("*") || node.reads_neighbours()) return !(varies(0) && varies(1));
    return (node.is("/") && !varies(1)) || (node.is("where") && !varies(0));
  });
}

// The weights are whole numbers until the end, so they keep their symmetry exactly.
std::vector<double> weights_along(const std::vector<Factor>& factors, int axis, double spacing) {
  std::vector<double> weights = {1};
  double divisor = 1;
  for (const Factor& factor : factors) {
    if (factor.axis != axis) continue;
    std::map<int, double> own;  // by offset
    if (factor.degree == 0) own[factor.order] = 1;
    const CentralWeights formula =
        factor.degree == 0 ? CentralWeights{{}, 1} : central_weights(factor.degree, factor.order);
    for (int offset = 1; offset <= 3 && formula.weights[offset - 1] != 0; ++offset) {
      const double weight = own[offset] = formula.weights[offset - 1];
      own[-offset] = factor.degree % 2 == 1 ? -weight : weight;
      own[0] -= own[offset] + own[-offset];
    }
    divisor *= formula.divisor * std::pow(spacing, factor.degree);
    const int reach = std::max(-own.begin()->first, own.rbegin()->first);
    std::vector<double> wider(weights.size() + 2 * reach);
    for (const auto& [offset, weight] : own) {
      for (std::size_t i = 0; i < weights.size(); ++i)
        wider[i + reach + offset] += weight * weights[i];
    }
    weights = std::move(wider);
  }
  for (double& weight : weights) weight /= divisor;
  return weights;
}

}  // namespace tase::detail::equation
