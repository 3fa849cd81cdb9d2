#include "host/equation/staged_program.hpp"

#include <algorithm>
#include <map>
#include <set>

#include "host/base/fail.hpp"
#include "host/equation/conditions.hpp"
#include "host/equation/derivative.hpp"
#include "host/equation/linear_part.hpp"

namespace tase::detail::equation {
namespace {

class FieldAdder {
 public:
  FieldAdder(StagedProgram& program, const Spacing& spacing)
      : program_(program), local_(program.local), graph_(local_.graph), spacing_(spacing) {}

  int lower(int root) {
    return rewrite<int>(graph_, expand_spectral(graph_, {root}),
                        [&](const Node& node, int /*index*/, const auto& arguments) {
                          return lower_node(node, arguments);
                        })
        .front();
  }

  // With the two-thirds rule on the part that is not linear.
  int dealiased(int rate) {
    const int rest = split_linear(graph_, {rate}).front().rest;
    if ((graph_[rest].uses & uses_field) == 0) return lower(rate);
    const Term removed = 1 - dealiasing_filter(graph_, spacing_);
    const int field = add({GridStage::multiply, -1, as_complex(removed).nodes()}, lower(rest));
    return (Term{&graph_, lower(rate)} - removed.with({Op::field, field})).node;
  }

  int add(const GridStage& stage, int argument) {
    const auto key = std::tuple(stage.kind, stage.symbol, argument);
    const auto [place, is_new] = known_.emplace(key, local_.fields.size());
    if (!is_new) return place->second;
    local_.fields.push_back(concat("term ", place->second));
    local_.rates.push_back(argument);
    program_.stages.push_back(stage);
    if (graph_[argument].op == Op::field) program_.stages.back().source = graph_[argument].index;
    if (stage.kind == GridStage::average) local_.level_fields.push_back(place->second);
    for (std::size_t face = 0; face < 6; ++face) {
      if (!local_.faces[face].empty()) local_.faces[face].emplace_back();
      std::vector<int>& terms = local_.walls[face];
      if (!terms.empty())
        terms.insert(terms.end(), {graph_.number(0), graph_.number(1), graph_.number(0)});
    }
    return place->second;
  }

  // A derivative along a wall meets the derivative of its field's condition. Any other term that is
  // differentiated across a wall has no condition there, and is extrapolated.
  void add_walls() {
    for (int face = 0; face < 6; ++face) {
      if (local_.faces[face].empty()) continue;
      const Readings readings(local_, face / 2);
      for (int field = program_.states; field < static_cast<int>(local_.fields.size()); ++field) {
        if (program_.stage_of(field).kind == GridStage::multiply && readings.degree_of(field) > 0)
          local_.faces[face][field] = inherited_wall(face, field);
      }
    }
  }

 private:
  int lower_node(const Node& node, const std::array<int, 3>& arguments) {
    if (node.op == Op::reduction) {
      const int mean = graph_.add({Op::field, add(average_of(arguments[0]), arguments[0])});
      return static_cast<Reduction>(node.index) == Reduction::mean
                 ? mean
                 : graph_.apply("*", local_.volume, mean);
    }
    const Operator* kind = node.op == Op::derivative ? &operators()[node.index] : nullptr;
    if (kind == nullptr || kind->scheme != Scheme::central || kind->axis == Operator::all_axes ||
        !graph_.is_spectral[kind->axis])
      return rebuilt(graph_, node, arguments);
    const ComplexNode symbol = spectral_derivative(graph_, kind->axis, kind->degree).nodes();
    const int field = add({GridStage::multiply, -1, symbol}, arguments[0]);
    derivatives_[field] = {kind->axis, kind->degree};
    return graph_.add({Op::field, field});
  }

  // The plain sum is what a flux conserves. It is also exact to all orders at a wall that mirrors.
  GridStage average_of(int argument) const {
    GridStage stage = {GridStage::average};
    bool has_flux = false;
    for (std::size_t face = 0; face < 6; ++face) {
      bool is_even =
          !local_.has_geometry() && (graph_[argument].uses & (uses_position | uses_table)) == 0;
      for (const FieldWall& wall : local_.faces[face]) {
        has_flux = has_flux || wall.flux >= 0;
        for (const Condition& condition : wall.conditions)
          is_even =
              is_even && condition.degree % 2 == 1 && Term{&graph_, condition.given}.equals(0);
      }
      stage.is_corrected[face] = !local_.faces[face].empty() && !is_even && graph_.order > 2;
    }
    if (has_flux) stage.is_corrected = {};
    return stage;
  }

  FieldWall inherited_wall(int face, int field) {
    const int source = program_.stage_of(field).source;
    if (source < 0 || derivatives_.count(field) == 0) return {FieldWall::general};
    FieldWall wall = local_.faces[face][source];
    if (wall.kind == FieldWall::unnamed && source < program_.states) return wall;
    if (wall.kind != FieldWall::single || wall.conditions.front().degree < 0)
      return {FieldWall::general};
    const auto [axis, degree] = derivatives_[field];
    int& given = wall.conditions.front().given;
    for (int count = 0; count < degree; ++count)
      given = plain_derivative(graph_, given, [&, own = axis](const Node& leaf) {
        return leaf.op == Op::position && leaf.index == own ? graph_.number(1) : -1;
      });
    int* terms = &local_.walls[face][std::size_t{3} * field];
    terms[0] = graph_.number(1 - wall.conditions.front().degree);
    terms[1] = graph_.number(wall.conditions.front().degree);
    terms[2] = given;
    return wall;
  }

  StagedProgram& program_;
  Equation& local_;
  Graph& graph_;
  const Spacing& spacing_;
  std::map<std::tuple<GridStage::Kind, ComplexNode, int>, int> known_;
  std::map<int, std::pair<int, int>> derivatives_;  // the axis and the degree, by field
};

// For each field, those that its rate reads, also through the conditions of its differences.
std::vector<std::set<int>> reads_of_rates(const Equation& equation) {
  const Graph& graph = equation.graph;
  const auto fields = static_cast<int>(equation.fields.size());
  std::vector<Readings> readings;
  readings.reserve(graph.dimensions);
  for (int axis = 0; axis < graph.dimensions; ++axis) readings.emplace_back(equation, axis);
  std::vector<std::set<int>> reads(fields);
  for (int rate = 0; rate < fields; ++rate) {
    std::vector<int> roots = {equation.rates[rate]};
    for (int face = 0; face < 6; ++face) {
      for (int field = 0; field < static_cast<int>(equation.faces[face].size()); ++field) {
        const FieldWall& wall = equation.faces[face][field];
        if (field == rate && wall.flux >= 0) roots.push_back(wall.flux);
        if (readings[face / 2].degree(equation.rates[rate], field) < 1) continue;
        for (const Condition& condition : wall.conditions) roots.push_back(condition.given);
      }
    }
    for (const int index : graph.needed_by(roots, Graph::Depth::above_constants)) {
      if (graph[index].op == Op::field) reads[rate].insert(graph[index].index);
    }
  }
  return reads;
}

// A constraint is solved from its value with its own field at 0. The terms that read that field are
// therefore computed twice: before the solve, and after it.
class Scheduler {
 public:
  explicit Scheduler(const StagedProgram& program)
      : program_(program), reads_(reads_of_rates(program.local)) {}

  std::vector<StageCall> schedule(const std::vector<int>& results) {
    int evaluations = 0;
    for (const int field : results) evaluations = std::max(evaluations, after_reads(field, -1));
    return listed(evaluations + 1);
  }

  std::vector<StageCall> probe(int constraint) {
    is_probe_ = true;
    return listed(after_reads(constraint, constraint) + 1);
  }

 private:
  std::vector<StageCall> listed(int evaluations) {
    std::vector<StageCall> list;
    for (int count = 0; count < evaluations; ++count) {
      for (const auto& [own, call] : calls_) {
        if (own == count) list.push_back(call);
      }
      list.push_back({StageCall::evaluate});
    }
    return list;
  }

  bool depends_on(int field, int constraint) const {
    if (field == constraint) return true;
    if (field < program_.states || program_.stage_of(field).kind == GridStage::solve) return false;
    return std::any_of(reads_[field].begin(), reads_[field].end(), [&](int other) {
      return other != field && (other < field || other == constraint) &&
             depends_on(other, constraint);
    });
  }

  int after_reads(int field, int unsolved) {
    int evaluations = 0;
    for (const int other : reads_[field])
      evaluations = std::max(evaluations, ready(other, unsolved));
    return evaluations;
  }

  // After how many evaluations the field has its value, while that of `unsolved` is not yet known.
  int ready(int field, int unsolved) {
    if (field < program_.states) return 0;
    if (unsolved >= 0 && !depends_on(field, unsolved)) return is_probe_ ? 0 : ready(field, -1);
    const auto [place, is_new] = ready_.emplace(std::pair(field, unsolved), -1);
    if (!is_new && place->second < 0)
      reject(
          "constraints: they and the walls' conditions read each other in a circle, so none can "
          "be solved first");
    if (!is_new) return place->second;
    const GridStage& stage = program_.stage_of(field);
    if (field == unsolved || (unsolved >= 0 && stage.source == unsolved && !is_probe_)) {
      if (!is_probe_) calls_.emplace_back(0, StageCall{StageCall::clear, field});
      return place->second = 0;
    }
    const int count = stage.kind == GridStage::solve ? after_reads(field, field) + 1
                      : stage.source >= 0            ? ready(stage.source, unsolved)
                                                     : after_reads(field, unsolved) + 1;
    calls_.emplace_back(count, StageCall{StageCall::apply, field});
    return place->second = count;
  }

  const StagedProgram& program_;
  std::vector<std::set<int>> reads_;
  std::map<std::pair<int, int>, int> ready_;
  std::vector<std::pair<int, StageCall>> calls_;
  bool is_probe_ = false;
};

}  // namespace

StagedProgram make_staged_program(const Equation& equation, const std::vector<int>& outputs,
                                  const Spacing& spacing) {
  StagedProgram program = {with_constraints_as_fields(equation),
                           static_cast<int>(equation.fields.size())};
  Equation& local = program.local;
  program.stages.resize(equation.constraints.size(), {GridStage::solve});

  // The lists grow on the way, so nothing may refer into them.
  FieldAdder adder(program, spacing);
  const auto stated = static_cast<int>(local.fields.size());
  for (int field = 0; field < stated; ++field) {
    const int rate = local.rates[field];
    const int lowered =
        equation.dealiases && field < program.states ? adder.dealiased(rate) : adder.lower(rate);
    local.rates[field] = lowered;
    for (std::size_t face = 0; face < 6; ++face) {
      if (local.faces[face].empty()) continue;
      FieldWall wall = local.faces[face][field];
      for (Condition& condition : wall.conditions) condition.given = adder.lower(condition.given);
      if (wall.flux >= 0) wall.flux = adder.lower(wall.flux);
      local.faces[face][field] = wall;
    }
  }
  for (const int output : outputs)
    program.results.push_back(adder.add({GridStage::none}, adder.lower(output)));
  for (int field = 0; field < program.states && outputs.empty(); ++field)
    program.results.push_back(field);
  adder.add_walls();
  local.graph.is_spectral = {};

  program.schedule = Scheduler(program).schedule(program.results);
  for (int field = program.states; field < stated; ++field)
    program.probes.push_back(Scheduler(program).probe(field));
  return program;
}

}  // namespace tase::detail::equation
