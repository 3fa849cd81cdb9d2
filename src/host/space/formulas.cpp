#include "host/space/formulas.hpp"

#include <algorithm>
#include <cmath>

#include "host/model/evaluate.hpp"
#include "host/text/file_access.hpp"

namespace tase::detail::space {
namespace {

bool is_profile(const equation::Node& node) {
  constexpr int allowed = equation::uses_parameter | equation::uses_position | equation::uses_time;
  return (node.uses & ~allowed) == 0 && (node.uses & equation::uses_position) != 0;
}

}  // namespace

bool has_initial_data(const ProblemFile& file) {
  const text::Description& description = text::FileAccess::description(file);
  return std::any_of(
      description.initial.begin(), description.initial.end(), [&](const text::ValuesText& field) {
        return !field.file.empty() || (description.graph[field.formula.node].uses &
                                       (equation::uses_noise | equation::uses_table)) != 0;
      });
}

std::vector<Detail> details_of(const ProblemFile& file, int axis, std::size_t points,
                               double end_time) {
  constexpr double share_of_time = 0.37;  // at which no usual forcing vanishes
  const text::Description& description = text::FileAccess::description(file);
  const equation::Graph& graph = description.graph;
  std::vector<int> nodes;
  const auto include = [&](int node) {
    if (node >= 0 && is_profile(graph[node])) nodes.push_back(node);
  };
  for (const text::ValuesText& field : description.initial)
    include(field.file.empty() ? field.formula.node : -1);
  const std::size_t initial = nodes.size();
  std::vector<int> roots = description.rates;
  roots.insert(roots.end(), description.constraints.begin(), description.constraints.end());
  std::for_each(roots.begin(), roots.end(), include);
  for (const int index : graph.needed_by(roots, equation::Graph::Depth::above_constants)) {
    if (!is_profile(graph[index]))
      std::for_each(graph[index].arguments.begin(), graph[index].arguments.end(), include);
  }
  if (nodes.empty()) return {};

  Space space(file);
  for (int other = 0; other < space.dimensions(); ++other)
    space.axes[other] = {space.axes[other].has_walls, false, other == axis ? 4 : Axis::exact};
  Points shape(space.dimensions(), std::max(space.dimensions() == 2 ? 13 : 7, file.radius()));
  shape[axis] = std::max<std::size_t>(points, file.radius());
  ProblemFile lines = file;
  lines.set_points(shape);
  const Grid grid = lines.grid();
  const std::vector<double> uniform = graph.uniform_values(file.parameters());
  std::vector<double> values(grid.points());
  std::vector<Detail> details;
  for (const int node : nodes) {
    const bool is_initial = details.size() < initial;
    evaluate_on_grid(
        graph, node, uniform, grid, values.data(),
        file.start_time() + (is_initial ? 0 : share_of_time * (end_time - file.start_time())));
    std::replace_if(
        values.begin(), values.end(), [](double value) { return !std::isfinite(value); }, 0);
    const Texture texture = texture_of(space, shape, values.data(), 1);
    const auto [low, high] = std::minmax_element(values.begin(), values.end());
    details.push_back(
        {texture.size > 0 ? texture.tail[axis] / texture.size : 0, *high - *low, is_initial});
  }
  return details;
}

}  // namespace tase::detail::space
