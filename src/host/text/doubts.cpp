// A file that ran with an earlier release must still run, so these are warnings and no refusals.

#include <cmath>

#include "host/text/description.hpp"

namespace tase::detail::text {
namespace {

// Of the grid and the run too.
std::vector<int> all_roots(const Description& description) {
  std::vector<int> roots = description.problem_roots();
  for (const AxisText& axis : description.axes)
    roots.insert(roots.end(), {axis.begin.node, axis.end.node, axis.points.node});
  for (const std::optional<Formula>& formula :
       {description.end_time, description.step, description.start_time}) {
    if (formula) roots.push_back(formula->node);
  }
  for (const std::vector<Formula>* list : {&description.rtol, &description.atol}) {
    for (const Formula& formula : *list) roots.push_back(formula.node);
  }
  if (description.stop >= 0) roots.push_back(description.stop);
  return roots;
}

}  // namespace

std::vector<std::string> doubts_about(const Description& description,
                                      const std::vector<double>& values) {
  std::vector<std::string> doubts;
  if (description.has_bare_walls)
    doubts.emplace_back(
        "[walls] names no axis, so every axis is periodic; for walls along x, write [walls.x]");
  if (description.has_walls_under_spectral)
    doubts.push_back(concat(
        "order = \"spectral\" holds only along the periodic axes, and between walls the order is ",
        description.graph.order, "; to say so, write it in each periodic axis"));
  const std::vector<int> roots = all_roots(description);
  const std::vector<bool> parameters = description.are_read(Op::parameter, roots);
  for (std::size_t i = 0; i < parameters.size(); ++i) {
    const std::string& name = description.parameter_names[i];
    const bool is_setting = name == "rtol" || name == "atol" || name == "step" || name == "t_end";
    if (!parameters[i])
      doubts.push_back(
          concat("nothing reads the parameter ", in_quotes(name), ", so its value has no effect",
                 is_setting                            ? "; a setting of the run belongs in [run]"
                 : name == "order" || name == "points" ? "; a setting of the grid belongs in [grid]"
                                                       : ""));
  }
  const std::vector<bool> tables = description.are_read(Op::table, roots);
  for (std::size_t i = 0; i < tables.size(); ++i) {
    if (!tables[i])
      doubts.push_back(concat("nothing reads the table ", in_quotes(description.tables[i].name)));
  }
  for (const int index : description.graph.needed_by(roots)) {
    const Node& node = description.graph[index];
    if (node.op != Op::noise) continue;
    if (const double seed = values[node.arguments[0]]; seed != std::round(seed))
      doubts.push_back(concat("the argument of noise(", seed,
                              ") is its seed, and the noise has size 1; for that size write ", seed,
                              "*noise(1)"));
  }
  return doubts;
}

}  // namespace tase::detail::text
