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

// Their nodes, and how many of the first are initial values.
std::pair<std::vector<int>, std::size_t> formulas_of(const ProblemFile& file) {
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
  return {nodes, initial};
}

Points lines_along(const ProblemFile& file, int axis, std::size_t points) {
  const std::size_t dimensions = file.auto_axes().size();
  Points shape(dimensions, std::max(dimensions == 2 ? 13 : 7, file.radius()));
  shape[axis] = std::max<std::size_t>(points, file.radius());
  return shape;
}

std::vector<double> sample(ProblemFile file, const Points& shape, int node, bool is_initial,
                           double end_time) {
  constexpr double share_of_time = 0.37;  // at which no usual forcing vanishes
  const equation::Graph& graph = text::FileAccess::description(file).graph;
  file.set_points(shape);
  std::vector<double> values(count_of(shape));
  evaluate_on_grid(
      graph, node, graph.uniform_values(file.parameters()), file.grid(), values.data(),
      file.start_time() + (is_initial ? 0 : share_of_time * (end_time - file.start_time())));
  std::replace_if(
      values.begin(), values.end(), [](double value) { return !std::isfinite(value); }, 0);
  return values;
}

bool may_jump(const equation::Graph& graph, int root) {
  const std::vector<int> nodes = graph.needed_by({root});
  return std::ranges::any_of(nodes, [&](int index) {
    return graph[index].is_jump() && (graph[index].uses & equation::uses_position) != 0;
  });
}

}  // namespace

bool has_initial_data(const ProblemFile& file) {
  const text::Description& description = text::FileAccess::description(file);
  return std::ranges::any_of(description.initial, [&](const text::ValuesText& field) {
    return !field.file.empty() || (description.graph[field.formula.node].uses &
                                   (equation::uses_noise | equation::uses_table)) != 0;
  });
}

std::vector<Detail> details_of(const ProblemFile& file, int axis, std::size_t points,
                               double end_time) {
  const auto [nodes, initial] = formulas_of(file);
  if (nodes.empty()) return {};

  Space space(file);
  for (int other = 0; other < space.dimensions(); ++other)
    space.axes[other] = {space.axes[other].has_walls, false, other == axis ? 4 : Axis::exact};
  const Points shape = lines_along(file, axis, points);
  std::vector<Detail> details;
  for (const int node : nodes) {
    const bool is_initial = details.size() < initial;
    const std::vector<double> values = sample(file, shape, node, is_initial, end_time);
    const Texture texture = texture_of(space, shape, values.data(), 1);
    const auto [low, high] = std::minmax_element(values.begin(), values.end());
    details.push_back(
        {texture.size > 0 ? texture.tail[axis] / texture.size : 0, *high - *low, is_initial});
  }
  return details;
}

// A point's value then differs from the mean over its cell by the jump, times the share of the cell
// beyond it.
double misplacement_of(const ProblemFile& file, int axis, std::size_t points, double end_time) {
  constexpr std::size_t samples = 1 << 17;
  const auto [nodes, initial] = formulas_of(file);
  const Points shape = lines_along(file, axis, points);
  const std::size_t parts = std::max<std::size_t>(samples / count_of(shape), 16) | 1U;
  const std::size_t length = parts * shape[axis];
  const std::size_t inner = count_of({shape.begin() + axis + 1, shape.end()});
  const std::size_t shift = Space(file).axes[axis].has_walls ? 0 : length - parts / 2;
  double worst = 0;
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    if (!may_jump(text::FileAccess::description(file).graph, nodes[i])) continue;
    const std::vector<double> values =
        sample(file, lines_along(file, axis, length), nodes[i], i < initial, end_time);
    const auto [low, high] = std::minmax_element(values.begin(), values.end());
    for (std::size_t line = 0; line < values.size() / length && *high > *low; ++line) {
      const auto at = [&](std::size_t place) {
        return values[(line / inner * length + (place + shift) % length) * inner + line % inner];
      };
      for (std::size_t first = 0; first < length; first += parts) {
        double defect = 0;
        for (std::size_t j = 0; j < parts; ++j) defect += at(first + j) - at(first + parts / 2);
        worst = std::max(worst, std::abs(defect) / static_cast<double>(parts) / (*high - *low));
      }
    }
  }
  return std::min(worst, 0.5);
}

}  // namespace tase::detail::space
