#include "host/text/graph.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>

#include "tase/detail/nodes.hpp"

namespace tase::detail::text {
namespace {

template <class Operation>
Function unary(std::string_view name, std::string_view type) {
  return {name, type, 1, Operation::cost,
          [](double a, double /*b*/) -> double { return Operation::apply(a); }};
}
template <class Operation>
Function binary(std::string_view name, std::string_view type) {
  return {name, type, 2, Operation::cost,
          [](double a, double b) -> double { return Operation::apply(a, b); }};
}

int own_uses(Op op) {
  switch (op) {
    case Op::parameter:
      return uses_parameter;
    case Op::field:
      return uses_field;
    case Op::table:
      return uses_table;
    case Op::position:
    case Op::spacing:
      return uses_position;
    case Op::time:
      return uses_time;
    case Op::noise:
      return uses_noise;
    default:
      return op >= Op::shift ? uses_neighbours : 0;
  }
}

}  // namespace

const std::vector<Function>& functions() {
#define TASE_UNARY(name, Type) unary<Type>(name, #Type)
#define TASE_BINARY(name, Type) binary<Type>(name, #Type)
  // A name that begins with a sign cannot be called from a file.
  static const std::vector<Function> all = {
      TASE_UNARY("-()", Negate),       TASE_UNARY("!", Not),
      TASE_UNARY("^1.5", ThreeHalves), TASE_UNARY("abs", Abs),
      TASE_UNARY("sqrt", Sqrt),        TASE_UNARY("exp", Exp),
      TASE_UNARY("expm1", Expm1),      TASE_UNARY("exprel", Exprel),
      TASE_UNARY("log", Log),          TASE_UNARY("log1p", Log1p),
      TASE_UNARY("sin", Sin),          TASE_UNARY("cos", Cos),
      TASE_UNARY("tan", Tan),          TASE_UNARY("atan", Atan),
      TASE_UNARY("sinh", Sinh),        TASE_UNARY("cosh", Cosh),
      TASE_UNARY("tanh", Tanh),        TASE_UNARY("erf", Erf),
      TASE_BINARY("+", Add),           TASE_BINARY("-", Subtract),
      TASE_BINARY("*", Multiply),      TASE_BINARY("/", Divide),
      TASE_BINARY("<", Less),          TASE_BINARY(">", Greater),
      TASE_BINARY("<=", LessEqual),    TASE_BINARY(">=", GreaterEqual),
      TASE_BINARY("&&", And),          TASE_BINARY("||", Or),
      TASE_BINARY("pow", Pow),         TASE_BINARY("min", Min),
      TASE_BINARY("max", Max)};
#undef TASE_BINARY
#undef TASE_UNARY
  return all;
}

int find_function(std::string_view name) {
  const std::vector<Function>& all = functions();
  const auto found = std::find_if(all.begin(), all.end(),
                                  [&](const Function& function) { return function.name == name; });
  return found == all.end() ? -1 : static_cast<int>(found - all.begin());
}

int Graph::add(Node node) {
  node.uses = own_uses(node.op);
  for (const int index : node.arguments) {
    if (index < 0) continue;
    const Node& argument = nodes_[index];
    node.uses |= argument.uses;
    node.reach = std::max(node.reach, argument.reach);
    node.cost = std::min(node.cost + argument.cost, 1000);
  }
  if (node.op == Op::function && node.uses == 0) {
    const double second = node.arguments[1] < 0 ? 0 : nodes_[node.arguments[1]].value;
    return number(functions()[node.index].apply(nodes_[node.arguments[0]].value, second));
  }
  if (node.op == Op::where && nodes_[node.arguments[0]].op == Op::number)
    return node.arguments[nodes_[node.arguments[0]].value != 0 ? 1 : 2];
  if (node.op == Op::shift && (node.value == 0 || nodes_[node.arguments[0]].is_uniform()))
    return node.arguments[0];
  if (node.reads_neighbours() &&
      nodes_[node.arguments[node.op == Op::div_grad ? 1 : 0]].is_uniform())
    return number(0);

  node.cost += node.op == Op::function ? functions()[node.index].cost
               : node.op > Op::shift   ? inner_cost
               : node.op == Op::where  ? 1
                                       : 0;
  if (node.is_uniform()) node.cost = 0;
  node.reach += node.op == Op::shift        ? static_cast<int>(std::abs(node.value))
                : node.op == Op::difference ? difference_reach(static_cast<int>(node.value), order)
                : node.op == Op::laplacian  ? difference_reach(2, order)
                : node.op == Op::div_grad   ? 1
                                            : 0;
  unsigned long long bits = 0;
  std::memcpy(&bits, &node.value, sizeof bits);
  const auto [place, is_new] =
      places_.emplace(std::tuple(node.op, node.index, bits, node.arguments), size());
  if (is_new) nodes_.push_back(node);
  return place->second;
}

int Graph::apply(std::string_view function, int first, int second) {
  // The reciprocal of a constant is then taken once, and not at every point.
  if (function == "/" && nodes_[second].is_uniform() && !nodes_[first].is_uniform())
    return apply("*", first, apply("/", number(1), second));
  return add({Op::function, find_function(function), 0, {first, second, -1}});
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

}  // namespace tase::detail::text
