#include "host/equation/graph.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstring>

#include "host/equation/operators.hpp"
#include "tase/detail/nodes.hpp"

namespace tase::detail::equation {
namespace {

int own_uses(Op op) {
  switch (op) {
    case Op::parameter:
      return uses_parameter;
    case Op::field:
    case Op::direction:
    case Op::inner:
      return uses_field;
    case Op::table:
      return uses_table;
    case Op::position:
    case Op::spacing:
      return uses_position;
    case Op::time:
      return uses_time;
    case Op::time_rate:
    case Op::stand_in:
    case Op::scale:
    case Op::weight:
      return uses_setting;
    case Op::noise:
      return uses_noise;
    case Op::wave:
      return uses_waves;
    case Op::imaginary:
    case Op::part:
      return uses_complex;
    case Op::multiplier:
    case Op::reduction:
      return uses_neighbours | uses_whole_grid;
    default:
      return op >= Op::shift ? uses_neighbours : 0;
  }
}

std::uint64_t bits_of(double value) {
  std::uint64_t bits = 0;
  std::memcpy(&bits, &value, sizeof bits);
  return bits;
}

}  // namespace

const std::vector<Function>& functions() {
  static const std::vector<Function> all = {
#define TASE_FUNCTION(name, Type, arguments, slope) \
  {name, #Type, arguments, Type::cost,              \
   [](double a, double b, double c) -> double { return apply_to<Type, arguments>(a, b, c); }},
#include "host/equation/functions.def"
#undef TASE_FUNCTION
  };
  return all;
}

int find_function(std::string_view name) {
  const std::vector<Function>& all = functions();
  const auto found =
      std::ranges::find_if(all, [&](const Function& function) { return function.name == name; });
  return found == all.end() ? -1 : static_cast<int>(found - all.begin());
}

std::size_t Graph::Identity::operator()(const Node& node) const {
  std::uint64_t hash = bits_of(node.value);
  for (const int part : {static_cast<int>(node.op), node.index, node.arguments[0],
                         node.arguments[1], node.arguments[2]})
    hash = (hash ^ hash >> 32U ^ static_cast<unsigned>(part)) * 0x9e3779b97f4a7c15ULL;
  return hash;
}

bool Graph::Identity::operator()(const Node& a, const Node& b) const {
  return a.op == b.op && a.index == b.index && bits_of(a.value) == bits_of(b.value) &&
         a.arguments == b.arguments;
}

int Graph::add(Node node) {
  node.uses = own_uses(node.op);
  node.reach = node.cost = 0;
  std::array<double, 3> values = {};
  int last = -1;  // of the arguments
  for (std::size_t i = 0; i < values.size() && node.arguments[i] >= 0; ++i) {
    const Node& argument = nodes_[last = node.arguments[i]];
    values[i] = argument.value;
    node.uses |= argument.uses;
    node.reach = std::max(node.reach, argument.reach);
    node.cost = std::min(node.cost + argument.cost, 1000);
  }
  if (node.op == Op::function && node.uses == 0)
    return number(functions()[node.index].apply(values[0], values[1], values[2]));
  if (node.is("where") && nodes_[node.arguments[0]].op == Op::number)
    return node.arguments[values[0] != 0 ? 1 : 2];
  if (node.op == Op::multiplier)
    node.uses = (node.uses & ~uses_waves) | (node.arguments[2] < 0 ? uses_complex : 0);
  if (node.op == Op::reduction) {
    const auto kind = static_cast<Reduction>(node.index);
    if (kind != Reduction::integral && !nodes_[last].varies_over_grid()) return last;
    if (kind >= Reduction::maximum) node.uses |= uses_extreme;
  }
  if (node.op == Op::part && nodes_[last].is_uniform())
    return static_cast<Part>(node.index) == Part::imaginary ? number(0) : last;
  if (node.op == Op::shift && (node.value == 0 || nodes_[last].is_uniform())) return last;
  if (node.op == Op::derivative &&
      nodes_[node.arguments[operators()[node.index].subject()]].is_uniform())
    return number(0);

  if (node.op == Op::function) node.cost += functions()[node.index].cost;
  if (node.op == Op::shift) node.reach += static_cast<int>(std::abs(node.value));
  if (node.op == Op::derivative) {
    node.cost += inner_cost;
    node.reach += operators()[node.index].reach(order);
  }
  if (node.is_uniform()) node.cost = 0;
  const auto [place, is_new] = places_.try_emplace(node, size());
  if (is_new && node.is_uniform()) uniform_nodes_.push_back(size());
  if (is_new) nodes_.push_back(node);
  return place->second;
}

int Graph::apply(std::string_view function, int first, int second, int third) {
  // The reciprocal of a constant is then taken once, and not at every point.
  if (function == "/" && nodes_[second].is_uniform() && !nodes_[first].is_uniform())
    return apply("*", first, apply("/", number(1), second));
  return add({Op::function, find_function(function), 0, {first, second, third}});
}

int Graph::power(int base, int exponent) {
  const double value = nodes_[exponent].value;
  const bool is_simple = nodes_[exponent].op == Op::number && !nodes_[base].is_uniform() &&
                         std::abs(value) <= 16 && 2 * value == std::round(2 * value);
  if (!is_simple) return apply("pow", base, exponent);
  if (value < 0) return apply("/", number(1), power(base, number(-value)));
  if (value == 0 || value == 1) return value == 0 ? number(1) : base;
  if (value == 0.5 || value == 1.5) return apply(value == 0.5 ? "sqrt" : "^1.5", base);
  const double rest = value != std::round(value) ? 1.5 : std::floor(value / 2);
  const int first = power(base, number(value - rest));
  return apply("*", first, power(base, number(rest)));
}

// With a stack of its own, since a long sum is as deep as it is long.
std::vector<int> Graph::needed_by(const std::vector<int>& roots, Depth depth) const {
  std::vector<int> needed;
  std::vector<bool> is_listed(nodes_.size());
  std::vector<int> stack(roots.rbegin(), roots.rend());
  while (!stack.empty()) {
    const int index = stack.back();
    const Node& node = nodes_[index];
    const auto* open = std::ranges::find_if(
        node.arguments, [&](int argument) { return argument >= 0 && !is_listed[argument]; });
    if (open != node.arguments.end() && (depth == Depth::all || !node.is_uniform())) {
      stack.push_back(*open);
      continue;
    }
    if (!is_listed[index]) needed.push_back(index);
    is_listed[index] = true;
    stack.pop_back();
  }
  return needed;
}

std::vector<double> Graph::uniform_values(const std::vector<double>& parameters) const {
  std::vector<double> values(nodes_.size());
  for (const int index : uniform_nodes_) {
    const Node& node = nodes_[index];
    const auto argument = [&](int i) { return values[std::max(0, node.arguments[i])]; };
    values[index] = node.op == Op::number ? node.value
                    : node.op == Op::parameter
                        ? parameters[node.index]
                        : functions()[node.index].apply(argument(0), argument(1), argument(2));
  }
  return values;
}

std::vector<int> Equation::roots() const {
  std::vector<int> all = rates;
  all.insert(all.end(), constraints.begin(), constraints.end());
  for (const std::vector<int>& terms : walls) all.insert(all.end(), terms.begin(), terms.end());
  for (const std::vector<FieldWall>& face : faces) {
    for (const FieldWall& wall : face) {
      if (wall.kind != FieldWall::general) continue;
      for (const Condition& condition : wall.conditions) all.push_back(condition.given);
      if (wall.flux >= 0) all.push_back(wall.flux);
    }
  }
  std::copy_if(stretches.begin(), stretches.end(), std::back_inserter(all),
               [](int node) { return node >= 0; });
  return all;
}

bool Equation::is_nonlocal() const {
  const std::vector<int> all = roots();
  return !constraints.empty() || graph.is_spectral != std::array<bool, 3>{} ||
         std::ranges::any_of(all,
                             [&](int root) { return (graph[root].uses & uses_whole_grid) != 0; });
}

Equation with_constraints_as_fields(Equation equation) {
  equation.fields.insert(equation.fields.end(), equation.constrained.begin(),
                         equation.constrained.end());
  equation.rates.insert(equation.rates.end(), equation.constraints.begin(),
                        equation.constraints.end());
  equation.constrained.clear();
  equation.constraints.clear();
  return equation;
}

int Equation::radius() const {
  int most = 0;
  for (const int root : constraints) most = std::max(most, graph[root].reach);
  for (const int rate : rates) most = std::max(most, graph[rate].reach);
  return most;
}

}  // namespace tase::detail::equation
