#include "host/text/stop_condition.hpp"

#include <algorithm>

#include "host/model/evaluate.hpp"
#include "host/text/file_access.hpp"
#include "host/text/grid_values.hpp"

namespace tase::detail::text {
namespace {

using equation::Reduction;
using equation::Term;

// -1 if it is no comparison, or no combination of such.
int margin_of(Graph& graph, int condition) {
  const Node node = graph[condition];
  const Term a = {&graph, node.arguments[0]};
  const Term b = {&graph, node.arguments[1]};
  if (node.is(">") || node.is(">=")) return (a - b).node;
  if (node.is("<") || node.is("<=")) return (b - a).node;
  if (!node.is("!") && !node.is("&&") && !node.is("||")) return -1;
  const int first = margin_of(graph, a.node);
  const int second = node.is("!") ? first : margin_of(graph, b.node);
  if (first < 0 || second < 0) return -1;
  return node.is("!") ? (-Term{&graph, first}).node
                      : graph.apply(node.is("&&") ? "min" : "max", first, second);
}

bool is_extreme(const Node& node) {
  return node.op == Op::reduction && node.index >= static_cast<int>(Reduction::maximum);
}

// The margin with a leaf in place of each reduction, and the reductions in that order.
std::pair<int, std::vector<int>> split_margin(Graph& graph, int margin) {
  std::vector<int> reductions;
  const int rest = equation::rewrite<int>(
                       graph, {margin},
                       [&](const Node& node, int index, const auto& arguments) {
                         if (node.op != Op::reduction)
                           return equation::rebuilt(graph, node, arguments);
                         reductions.push_back(index);
                         return graph.add({Op::inner, static_cast<int>(reductions.size() - 1)});
                       })
                       .front();
  return {rest, reductions};
}

}  // namespace

const char* take_stop(Description& description, int condition) {
  Graph& graph = description.graph;
  int margin = margin_of(graph, condition);
  if (margin < 0) return "must be a comparison that can change, such as maximum(u) > 100";
  if ((graph[margin].uses & equation::uses_extreme) == 0)
    margin = graph.add({Op::reduction, static_cast<int>(Reduction::maximum), 0, {margin, -1, -1}});
  const auto [rest, reductions] = split_margin(graph, margin);
  for (const int index : reductions) {
    if ((graph[graph[index].arguments[0]].uses & equation::uses_extreme) != 0)
      return "cannot have a maximum or a minimum over the grid within another";
  }
  for (const int index : graph.needed_by({rest}, Graph::Depth::above_constants)) {
    const Node& node = graph[index];
    if (node.varies_over_grid() && node.op != Op::function && node.op != Op::inner)
      return "has a maximum or a minimum, so each value on the grid must stand within one, or "
             "within mean or integral";
  }
  description.stop = margin;
  return nullptr;
}

std::function<double(double, const double*)> stop_margin(const ProblemFile& file) {
  Description description = FileAccess::description(file);
  Graph& graph = description.graph;
  const auto [rest, reductions] = split_margin(graph, description.stop);
  std::vector<int> roots;
  std::vector<bool> is_least;
  for (const int index : reductions) {
    roots.push_back(is_extreme(graph[index]) ? graph[index].arguments[0] : index);
    is_least.push_back(graph[index].index == static_cast<int>(Reduction::minimum));
  }
  const Grid grid = FileAccess::tabulated_grid(file);
  const auto values =
      std::make_shared<GridValues>(description, roots, Members{grid, {file.parameters()}, nullptr});
  return [values, is_least, points = grid.points(),
          evaluator = BlockEvaluator(graph, {rest}, graph.uniform_values(file.parameters()))](
             double time, const double* state) mutable {
    const std::vector<double> all = (*values)(state, time);
    evaluator.run(1, [&](const Node& leaf, const double* /*argument*/, double* result) {
      *result = time;
      if (leaf.op != Op::inner) return;
      const double* first = &all[leaf.index * points];
      *result = *(is_least[leaf.index] ? std::min_element(first, first + points)
                                       : std::max_element(first, first + points));
    });
    return *evaluator.result(0);
  };
}

}  // namespace tase::detail::text
