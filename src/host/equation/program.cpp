// The chain of passes.

#include "host/equation/program.hpp"

#include <algorithm>

#include "host/equation/derivative.hpp"
#include "host/equation/operators.hpp"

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

Program make_program(const Equation& equation) {
  Program program = {equation.graph, static_cast<int>(equation.rates.size())};
  Graph& graph = program.graph;
  program.radius = equation.radius();
  for (const int root : equation.roots())
    program.is_timed = program.is_timed || (graph[root].uses & uses_time) != 0;

  program.slope = stages_of(graph, equation.rates);
  program.tangent = tangent_of(graph, equation.rates);
  program.splits = split_linear(graph, equation.rates);
  program.has_constant_jacobian = has_constant_jacobian(graph, equation.rates);
  std::vector<int> rests;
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
