// The chain of passes.

#include "host/equation/program.hpp"

#include <algorithm>

#include "host/equation/derivative.hpp"
#include "host/equation/geometry.hpp"
#include "host/equation/symmetry.hpp"

namespace tase::detail::equation {
namespace {

// The entries of a larger Jacobian are quicker to get from tangents.
constexpr int most_band_entries = 120;
constexpr std::size_t most_band_operations = 300;

Stages stages_of(Graph& graph, const std::vector<int>& roots) {
  return cut_into_stages(graph, discretise(graph, roots));
}

Stages tangent_of(Graph& graph, const std::vector<int>& roots) {
  return stages_of(graph, differentiate(graph, roots, [&](const Node& leaf) {
                     return leaf.op == Op::field  ? graph.add({Op::direction, leaf.index})
                            : leaf.op == Op::time ? graph.add({Op::time_rate})
                                                  : -1;
                   }));
}

// Each value that f reads is an unknown of its own, and f is differentiated by each in turn.
void add_band(Program& program, const std::vector<int>& rates) {
  Graph& graph = program.graph;
  const std::vector<int> discrete = discretise(graph, rates);
  if (program.fields * program.fields * (2 * program.radius + 1) > most_band_entries ||
      graph.needed_by(discrete, Graph::Depth::above_constants).size() *
              (1 + program.slope.inners.size()) >
          most_band_operations)
    return;
  const std::vector<int> whole = cut_into_stages(graph, discrete, false).results;
  for (int field = 0; field < program.fields; ++field) {
    for (int offset = -program.radius; offset <= program.radius; ++offset) {
      const std::vector<int> entries = differentiate(graph, whole, [&](const Node& leaf) {
        const bool is_own = leaf.op == Op::field && leaf.index == field && leaf.value == offset;
        return is_own ? graph.number(1) : -1;
      });
      for (int rate = 0; rate < program.fields; ++rate) {
        program.band_entries.push_back({rate, field, offset});
        program.band.results.push_back(entries[rate]);
      }
    }
  }
}

void add_wall(Program& program, int face, const std::vector<int>& given) {
  Graph& graph = program.graph;
  std::vector<int>& terms = program.walls[face] = discretise(graph, given);
  const std::vector<int> rates = differentiate(
      graph, terms, [&](const Node& leaf) { return leaf.op == Op::time ? graph.number(1) : -1; });
  terms.insert(terms.end(), rates.begin(), rates.end());
  for (const int term : given) {
    if ((graph[term].uses & uses_time) != 0) program.timed_walls |= 1U << face;
  }
}

bool has_constant_conditions(const Equation& equation) {
  for (const std::vector<FieldWall>& face : equation.faces) {
    for (const FieldWall& wall : face) {
      std::vector<int> roots(wall.flux < 0 ? 0 : 1, wall.flux);
      for (const Condition& condition : wall.conditions) roots.push_back(condition.given);
      if (!has_constant_jacobian(equation.graph, roots)) return false;
    }
  }
  return true;
}

// On the rim, the mirror is left only with telling the modes what kind of wall it is.
void find_rim(Program& program, Equation& equation) {
  const int zero = equation.graph.number(0);
  const int one = equation.graph.number(1);
  for (int face = 0; face < 6; ++face) {
    if (equation.faces[face].empty()) continue;
    const Readings readings(equation, face / 2);
    if (Symmetry(equation, readings, face).is_mirrored()) continue;
    program.rim_faces |= 1U << static_cast<unsigned>(face);
    program.is_near_mirror = program.is_near_mirror && readings.order() == 2;
    std::vector<int>& terms = equation.walls[face];
    for (std::size_t field = 0; 3 * field < terms.size(); ++field) {
      program.is_near_mirror =
          program.is_near_mirror && equation.faces[face][field].kind != FieldWall::general;
      terms[3 * field + 2] = zero;
      if (readings.order() > 2 && terms[3 * field + 1] != zero)
        std::tie(terms[3 * field], terms[3 * field + 1]) = std::pair(zero, one);
    }
  }
}

// The rim computes its own constants from the parameters.
void keep_for_rim(Program& program, const Equation& equation, const std::vector<int>& stated) {
  program.rim_equation = equation;
  for (const int index : equation.graph.needed_by(stated)) {
    const Node& node = equation.graph[index];
    if (node.op == Op::parameter) program.slots.emplace(index, program.model_size());
    if (node.op == Op::table) program.tables = std::max(program.tables, node.index + 1);
  }
}

void assign_slots(Program& program) {
  std::vector<int> roots;
  for (const Stages* stages :
       {&program.slope, &program.tangent, &program.rest_tangent, &program.band}) {
    for (const InnerStage& inner : stages->inners) roots.push_back(inner.root);
    roots.insert(roots.end(), stages->results.begin(), stages->results.end());
  }
  for (const std::vector<int>& terms : program.walls)
    roots.insert(roots.end(), terms.begin(), terms.end());
  for (const Split& split : program.splits) {
    for (const auto& term : split.coefficients) roots.push_back(term.second);
  }
  for (const int index : program.graph.needed_by(roots, Graph::Depth::above_constants)) {
    const Node& node = program.graph[index];
    if (node.is_uniform()) program.slots.emplace(index, program.model_size());
    if (node.op == Op::table) program.tables = std::max(program.tables, node.index + 1);
  }
}

}  // namespace

Program make_program(Equation equation, const std::function<int(const Program&)>& reach_of_rim) {
  Program program = {{}, static_cast<int>(equation.rates.size())};
  const std::vector<int> stated = equation.roots();
  for (std::size_t i = 0; i < stated.size(); ++i) {
    if ((equation.graph[stated[i]].uses & uses_time) == 0) continue;
    program.is_timed = true;
    program.has_moving_walls = program.has_moving_walls || i >= equation.rates.size();
  }
  program.radial_power = equation.radial_power;
  for (int axis = 0; axis < equation.graph.dimensions && equation.has_geometry(); ++axis) {
    const Readings readings(equation, axis);
    for (const int rate : equation.rates)
      program.highest_degree = std::max(program.highest_degree, readings.degree(rate));
  }
  const bool is_mirrored = keeps_mirror(equation);
  complete_conditions(equation);
  mark_fluxes(equation);
  program.cell_sizes = straighten(equation);
  if (!is_mirrored) find_rim(program, equation);
  if (program.rim_faces != 0) keep_for_rim(program, equation, stated);

  equation.rates = expand_nonlinear(equation.graph, equation.rates);
  program.radius = equation.radius();
  program.has_constant_jacobian =
      has_constant_jacobian(equation.graph, equation.rates) && has_constant_conditions(equation);
  Graph& graph = program.graph = std::move(equation.graph);
  if (program.rim_faces != 0 && graph.dimensions == 1)
    program.radius = std::max(program.radius, reach_of_rim(program));

  program.slope = stages_of(graph, equation.rates);
  program.tangent = tangent_of(graph, equation.rates);
  program.splits = split_linear(graph, equation.rates);
  std::vector<int> rests;
  rests.reserve(program.splits.size());
  for (const Split& split : program.splits) rests.push_back(split.rest);
  program.rest_tangent = tangent_of(graph, rests);
  if (graph.dimensions == 1) add_band(program, equation.rates);
  for (int face = 0; face < 6; ++face) add_wall(program, face, equation.walls[face]);

  program.reads = reads_of(graph, program.slope, Op::field);
  program.rest_reads = reads_of(graph, program.rest_tangent, Op::direction);
  assign_slots(program);
  return program;
}

std::vector<double> Program::model(const std::vector<double>& parameters) const {
  const std::vector<double> values = graph.uniform_values(parameters);
  std::vector<double> result(model_size());
  for (const auto& [node, slot] : slots) result[slot] = values[node];
  return result;
}

}  // namespace tase::detail::equation
