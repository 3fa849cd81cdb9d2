// Chooses the instructions for each stage, and their registers.

#include "host/cpu/routine.hpp"

#include <algorithm>
#include <map>

namespace tase::detail::cpu {
namespace {

using equation::Op;

// The nodes that one sweep computes, and where each goes.
using Targets = std::vector<std::pair<int, Address>>;

class SweepWriter {
 public:
  // `scalars` gathers the nodes that are the same at all points.
  SweepWriter(const equation::Program& program, std::vector<int>& scalars, bool has_multiply_add)
      : graph_(program.graph),
        fields_(program.fields),
        scalars_(scalars),
        has_multiply_add_(has_multiply_add),
        readers_(graph_.size()) {}

  Sweep write(const Targets& targets, int margin) && {
    std::vector<int> roots;
    for (const auto& [node, address] : targets) {
      roots.push_back(node);
      ++readers_[node];
      if (address.space != Space::band) homes_.emplace(node, address);
    }
    const std::vector<int> order = graph_.needed_by(roots, equation::Graph::Depth::above_constants);
    for (const int index : order) {
      for (const int argument : graph_[index].arguments) {
        if (argument >= 0) ++readers_[argument];
      }
    }
    // From the roots down, so that an operation takes in its arguments before they are chosen.
    std::vector<Choice> choices;
    std::vector<bool> is_wanted(graph_.size());
    for (const int root : roots) is_wanted[root] = true;
    for (auto index = order.rbegin(); index != order.rend(); ++index) {
      if (!is_wanted[*index] || !is_computed(*index)) continue;
      choices.push_back(choose(*index));
      for (const int argument : choices.back().arguments) is_wanted[argument] = true;
    }
    std::for_each(choices.rbegin(), choices.rend(), [&](const Choice& choice) { emit(choice); });
    for (const auto& [node, address] : targets) {
      const Address from = address_of(node);
      if (from < address || address < from)
        sweep_.instructions.push_back(
            {code_of(address.space == Space::band ? code_scatter : code_copy), {from, address}});
    }
    sweep_.margin = margin;
    assign_registers();
    return std::move(sweep_);
  }

 private:
  struct Choice {
    int node;
    int code;
    std::vector<int> arguments;
  };

  bool is_computed(int index) const {
    const equation::Node& node = graph_[index];
    return node.varies_over_grid() && (node.op == Op::function || node.op == Op::position);
  }
  // Whether it is this function, and serves only the operation in hand.
  bool can_take_in(int index, std::string_view function) const {
    return is_computed(index) && readers_[index] == 1 && graph_[index].is(function);
  }

  Choice choose(int index) const {
    const equation::Node& node = graph_[index];
    if (node.op == Op::position) return {index, code_of(code_position), {}};
    const auto [a, b, c] = node.arguments;
    if (node.is("+") || node.is("-")) {
      const auto [a0, a1, a2] = graph_[a].arguments;
      const auto [b0, b1, b2] = graph_[b].arguments;
      if (node.is("+") && can_take_in(a, "-") && can_take_in(b, "-") && a1 == b1)
        return {index, code_of(code_sum_of_differences), {a0, b0, a1}};
      const bool is_first = has_multiply_add_ && can_take_in(a, "*");
      const bool is_second = has_multiply_add_ && can_take_in(b, "*");
      if (node.is("+") && is_second) return {index, code_of(code_multiply_add), {b0, b1, a}};
      if (node.is("+") && is_first) return {index, code_of(code_multiply_add), {a0, a1, b}};
      // A difference of two products rounds both, so that it is 0 where they are equal.
      if (is_first && !graph_[b].is("*"))
        return {index, code_of(code_multiply_subtract), {a0, a1, b}};
      if (is_second && !graph_[a].is("*"))
        return {index, code_of(code_subtract_product), {b0, b1, a}};
    }
    const int* first = node.arguments.data();
    return {index, node.index, {first, first + equation::functions()[node.index].arguments}};
  }

  // Until they are assigned, a register's index is that of the instruction that writes it.
  void emit(const Choice& choice) {
    Instruction instruction = {choice.code, {}};
    if (choice.arguments.empty()) instruction.operands.push_back(leaf_address(choice.node));
    for (const int argument : choice.arguments)
      instruction.operands.push_back(address_of(argument));
    const Address spare = {Space::registers, static_cast<int>(sweep_.instructions.size())};
    instruction.operands.push_back(homes_.emplace(choice.node, spare).first->second);
    sweep_.instructions.push_back(std::move(instruction));
  }

  Address leaf_address(int index) const {
    const equation::Node& node = graph_[index];
    const auto packed = static_cast<int>(node.value);
    return {node.op == Op::direction ? Space::directions
            : node.op == Op::inner   ? Space::inners
                                     : Space::values,
            node.index + (node.op == Op::table ? fields_ : 0),
            {offset_along(packed, 0), offset_along(packed, 1), offset_along(packed, 2)}};
  }

  Address address_of(int index) {
    if (is_computed(index)) return homes_.at(index);
    if (graph_[index].varies_over_grid()) return leaf_address(index);
    const auto place = std::find(scalars_.begin(), scalars_.end(), index) - scalars_.begin();
    if (place == static_cast<std::ptrdiff_t>(scalars_.size())) scalars_.push_back(index);
    return {Space::scalars, static_cast<int>(place)};
  }

  // A register is free again after its last reader, which may then write to it.
  void assign_registers() {
    std::vector<Instruction>& all = sweep_.instructions;
    for (int at = 0; at < static_cast<int>(all.size()); ++at) {
      for (const Address& operand : all[at].operands) {
        if (operand.space == Space::registers) all[operand.index].last_reader = at;
      }
    }
    std::vector<int> unused;
    std::vector<int> assigned(all.size());
    std::vector<bool> is_released(all.size());
    for (int at = 0; at < static_cast<int>(all.size()); ++at) {
      for (Address& operand : all[at].operands) {
        if (operand.space != Space::registers) continue;
        const int writer = operand.index;
        if (writer == at) {
          if (unused.empty()) unused.push_back(sweep_.registers++);
          assigned[at] = unused.back();
          unused.pop_back();
        } else if (all[writer].last_reader == at && !is_released[writer]) {
          is_released[writer] = true;
          unused.push_back(assigned[writer]);
        }
        operand.index = assigned[writer];
      }
    }
  }

  const equation::Graph& graph_;
  int fields_;
  std::vector<int>& scalars_;
  bool has_multiply_add_;
  std::vector<int> readers_;      // how many there are of each node
  std::map<int, Address> homes_;  // of the nodes that are computed
  Sweep sweep_ = {};
};

}  // namespace

std::string_view exact_operation(int code) {
  // A costlier function is a call to the C library, which rounds as its vector version does.
  constexpr int cost_of_call = 20;
  constexpr std::string_view own[] = {"MultiplyAdd", "MultiplySubtract", "SubtractProduct",
                                      "SumOfDifferences", "Copy"};
  if (code >= code_of(code_scatter)) return {};
  if (code >= code_of(code_multiply_add)) return own[code - code_of(code_multiply_add)];
  const equation::Function& function = equation::functions()[code];
  return function.cost < cost_of_call ? function.type : std::string_view();
}

Routine make_routine(const equation::Program& program, const equation::Stages& stages,
                     const std::vector<Address>& results, bool has_multiply_add) {
  // Inner stages of one depth and margin share a sweep, and so their common terms.
  std::map<std::pair<int, int>, Targets> groups;
  for (int index = 0; index < static_cast<int>(stages.inners.size()); ++index) {
    const equation::InnerStage& inner = stages.inners[index];
    groups[{inner.depth, inner.margin}].emplace_back(inner.root, Address{Space::inners, index});
  }
  Targets& last = groups[{static_cast<int>(stages.inners.size()), 0}];
  for (std::size_t i = 0; i < results.size(); ++i) last.emplace_back(stages.results[i], results[i]);

  Routine routine;
  std::vector<int> scalars;
  for (const auto& [key, targets] : groups)
    routine.sweeps.push_back(
        SweepWriter(program, scalars, has_multiply_add).write(targets, key.second));
  routine.scalars = {program, scalars};
  routine.fields = program.fields;
  return routine;
}

}  // namespace tase::detail::cpu
