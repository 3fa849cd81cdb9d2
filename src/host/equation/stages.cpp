#include "host/equation/stages.hpp"

#include <algorithm>
#include <iterator>
#include <map>
#include <set>

#include "host/equation/term.hpp"
#include "tase/detail/nodes.hpp"

namespace tase::detail::equation {
namespace {

using Reads = std::vector<std::pair<int, int>>;

// The same expression, read `offset` further on.
int moved(Graph& graph, int index, int offset, std::map<std::pair<int, int>, int>& known) {
  Node node = graph[index];
  if (!node.varies_over_grid()) return index;
  if (const auto found = known.find({index, offset}); found != known.end()) return found->second;
  if (node.is_leaf()) node.value += offset;
  for (int& argument : node.arguments) {
    if (argument >= 0) argument = moved(graph, argument, offset, known);
  }
  return known[{index, offset}] = graph.add(node);
}

// Calls visit(index, offset) for each leaf of this kind under the roots.
template <class Visit>
void for_leaves(const Graph& graph, const std::vector<int>& roots, Op leaf, const Visit& visit) {
  for (const int index : graph.needed_by(roots, Graph::Depth::above_constants)) {
    if (graph[index].op == leaf) visit(graph[index].index, static_cast<int>(graph[index].value));
  }
}

void set_margins_and_depths(const Graph& graph, Stages& stages) {
  const auto widen = [&](const std::vector<int>& roots, int margin) {
    for_leaves(graph, roots, Op::inner, [&](int inner, int offset) {
      for (int axis = 0; axis < 3; ++axis)
        stages.inners[inner].margin =
            std::max(stages.inners[inner].margin, margin + std::abs(offset_along(offset, axis)));
    });
  };
  widen(stages.results, 0);
  for (auto stage = stages.inners.rbegin(); stage != stages.inners.rend(); ++stage)
    widen({stage->root}, stage->margin);
  for (InnerStage& stage : stages.inners) {
    for_leaves(graph, {stage.root}, Op::inner, [&](int inner, int /*offset*/) {
      stage.depth = std::max(stage.depth, stages.inners[inner].depth + 1);
    });
  }
}

}  // namespace

Stages cut_into_stages(Graph& graph, const std::vector<int>& roots, bool has_inners) {
  std::set<int> costly;
  for (const int index : graph.needed_by(roots, Graph::Depth::above_constants)) {
    if (graph[index].op != Op::shift || !has_inners) continue;
    const Node& read = graph[graph[index].arguments[0]];
    const bool is_difference = (read.uses & uses_neighbours) != 0 && read.op != Op::shift;
    if (read.varies_over_grid() && (is_difference || read.cost >= inner_cost))
      costly.insert(graph[index].arguments[0]);
  }
  Stages stages;
  std::map<std::pair<int, int>, int> known;
  stages.results =
      rewrite<int>(graph, roots, [&](const Node& node, int index, const auto& arguments) {
        const int own = node.op == Op::shift
                            ? moved(graph, arguments[0],
                                    static_cast<int>(node.value) * unit_offset(node.index), known)
                            : rebuilt(graph, node, arguments);
        if (costly.count(index) == 0) return own;
        stages.inners.push_back({own});
        return graph.add({Op::inner, static_cast<int>(stages.inners.size()) - 1});
      });
  set_margins_and_depths(graph, stages);
  return stages;
}

Reads reads_of(const Graph& graph, const Stages& stages, Op leaf) {
  std::vector<Reads> of_inners;
  const auto gather = [&](const std::vector<int>& roots) {
    Reads all;
    const auto merge = [&](Reads more, int offset) {
      for (auto& read : more) read.second += offset;
      Reads both;
      std::set_union(all.begin(), all.end(), more.begin(), more.end(), std::back_inserter(both));
      all = std::move(both);
    };
    for_leaves(graph, roots, leaf, [&](int index, int offset) { merge({{index, 0}}, offset); });
    for_leaves(graph, roots, Op::inner,
               [&](int inner, int offset) { merge(of_inners[inner], offset); });
    return all;
  };
  for (const InnerStage& stage : stages.inners) of_inners.push_back(gather({stage.root}));
  return gather(stages.results);
}

}  // namespace tase::detail::equation
