#include "host/model/evaluate.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstring>

#include "host/model/grid_access.hpp"

namespace tase::detail {
namespace {

// The output function of Steele, Lea and Flood's SplitMix64.
std::uint64_t scrambled(std::uint64_t bits) {
  bits = (bits ^ bits >> 30U) * 0xbf58476d1ce4e5b9ULL;
  bits = (bits ^ bits >> 27U) * 0x94d049bb133111ebULL;
  return bits ^ bits >> 31U;
}

// In [-1, 1). It takes integers alone, and so is the same on every machine.
double noise(double seed, std::size_t point) {
  std::uint64_t bits = 0;
  if (seed != 0) std::memcpy(&bits, &seed, sizeof bits);
  bits = scrambled(scrambled(bits) + (point + 1) * 0x9e3779b97f4a7c15ULL);
  return static_cast<double>(bits >> 11U) * 0x1p-52 - 1;
}

template <class Operation>
void over_block(const double* __restrict a, const double* __restrict b, double* __restrict result,
                const Operation& operation) {
  for (std::size_t i = 0; i < BlockEvaluator::block; ++i) result[i] = operation(a[i], b[i]);
}

}  // namespace

using equation::Node;
using equation::Op;

BlockEvaluator::BlockEvaluator(const equation::Graph& graph, const std::vector<int>& roots,
                               const std::vector<double>& uniform) {
  const std::vector<int> order = graph.needed_by(roots, equation::Graph::Depth::above_constants);
  std::vector<int> places(graph.size());
  values_.resize(block * order.size());
  for (std::size_t i = 0; i < order.size(); ++i) {
    Item item = {graph[order[i]], places[order[i]] = static_cast<int>(block * i), 0};
    if (item.node.is_uniform()) {
      std::fill_n(&values_[item.place], block, uniform[order[i]]);
      continue;
    }
    for (int& argument : item.node.arguments) argument = argument < 0 ? 0 : places[argument];
    if (item.node.op == Op::function) {
      const std::string_view name = equation::functions()[item.node.index].name;
      item.sign = name.size() == 1 ? name[0] : name == "-()" ? 'n' : name == "abs" ? 'a' : '\0';
    }
    items_.push_back(item);
  }
  for (const int root : roots) results_.push_back(places[root]);
}

void BlockEvaluator::run(std::size_t count, const Leaves& leaves) {
  for (const Item& item : items_) {
    const double* a = &values_[item.node.arguments[0]];
    const double* b = &values_[item.node.arguments[1]];
    const double* c = &values_[item.node.arguments[2]];
    double* result = &values_[item.place];
    if (item.node.op != Op::function) {
      leaves(item.node, a, result);
    } else if (item.sign == '+') {
      over_block(a, b, result, std::plus());
    } else if (item.sign == '-') {
      over_block(a, b, result, std::minus());
    } else if (item.sign == '*') {
      over_block(a, b, result, std::multiplies());
    } else if (item.sign == '/') {
      over_block(a, b, result, std::divides());
    } else if (item.sign == 'n') {
      over_block(a, a, result, [](double x, double /*same*/) { return -x; });
    } else if (item.sign == 'a') {
      over_block(a, a, result, [](double x, double /*same*/) { return std::abs(x); });
    } else {
      const auto apply = equation::functions()[item.node.index].apply;
      for (std::size_t i = 0; i < count; ++i) result[i] = apply(a[i], b[i], c[i]);
    }
  }
}

void evaluate_on_grid(const equation::Graph& graph, int root, const std::vector<double>& uniform,
                      const Grid& grid, double* result, double time, const double* state) {
  BlockEvaluator evaluator(graph, {root}, uniform);
  std::size_t first = 0;
  std::size_t count = 0;
  const BlockEvaluator::Leaves leaves = [&](const Node& node, const double* seeds, double* values) {
    if (node.op == Op::time || node.op == Op::spacing) {
      std::fill_n(values, count, node.op == Op::time ? time : grid.axis(node.index).spacing());
      return;
    }
    for (std::size_t i = 0, point = first; i < count; ++i, ++point)
      values[i] = node.op == Op::noise ? noise(seeds[i], point)
                  : node.op == Op::table
                      ? GridAccess::tables(grid)[node.index * grid.points() + point]
                  : node.op == Op::field ? state[node.index * grid.points() + point]
                  : node.index == 0      ? grid.x(point)
                  : node.index == 1      ? grid.y(point)
                                         : grid.z(point);
  };
  for (; first < grid.points(); first += count) {
    count = std::min(BlockEvaluator::block, grid.points() - first);
    evaluator.run(count, leaves);
    std::copy_n(evaluator.result(0), count, result + first);
  }
}

}  // namespace tase::detail
