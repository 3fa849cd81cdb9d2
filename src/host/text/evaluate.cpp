#include "host/text/evaluate.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstring>

#include "host/model/grid_access.hpp"

namespace tase::detail::text {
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

}  // namespace

void evaluate_on_grid(const Graph& graph, int root, const std::vector<double>& uniform,
                      const Grid& grid, double* result) {
  constexpr std::size_t batch = 64;
  const std::vector<int> order = graph.needed_by({root}, Graph::Depth::above_constants);
  std::vector<std::size_t> starts(graph.size());
  for (std::size_t i = 0; i < order.size(); ++i) starts[order[i]] = batch * i;
  std::vector<double> values(batch * order.size());
  for (std::size_t first = 0; first < grid.points(); first += batch) {
    const std::size_t count = std::min(batch, grid.points() - first);
    for (const int index : order) {
      const Node& node = graph[index];
      const auto argument = [&](int i) {
        return &values[node.is_uniform() || node.arguments[i] < 0 ? 0 : starts[node.arguments[i]]];
      };
      const double* a = argument(0);
      const double* b = argument(1);
      const double* c = argument(2);
      const auto set = [&](const auto& value_at) {
        for (std::size_t i = 0; i < count; ++i) values[starts[index] + i] = value_at(i);
      };
      if (node.is_uniform() || node.op == Op::time || node.op == Op::spacing) {
        const double value =
            node.op == Op::spacing ? grid.axis(node.index).spacing() : uniform[index];
        set([&](std::size_t /*i*/) { return value; });
      } else if (node.op == Op::function) {
        set([&, apply = equation::functions()[node.index].apply](std::size_t i) {
          return apply(a[i], b[i], c[i]);
        });
      } else if (node.op == Op::position) {
        set([&](std::size_t i) {
          return node.index == 0   ? grid.x(first + i)
                 : node.index == 1 ? grid.y(first + i)
                                   : grid.z(first + i);
        });
      } else if (node.op == Op::table) {
        set([&](std::size_t i) {
          return GridAccess::tables(grid)[node.index * grid.points() + first + i];
        });
      } else {
        set([&](std::size_t i) { return noise(a[i], first + i); });
      }
    }
    std::copy_n(&values[starts[root]], count, result + first);
  }
}

}  // namespace tase::detail::text
