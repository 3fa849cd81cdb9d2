#include <array>
#include <charconv>
#include <map>

#include "host/equation/operators.hpp"
#include "host/text/description.hpp"

namespace tase::detail::text {
namespace {

std::string operation_name(const Node& node) {
  constexpr const char* reductions[] = {"mean", "integral", "maximum", "minimum"};
  if (node.op == Op::reduction) return reductions[node.index];
  if (node.op == Op::multiplier) return "fourier";
  if (node.op == Op::shift) return concat("shift", node.value, "xyz"[node.index]);
  return node.op == Op::function ? std::string(equation::functions()[node.index].name)
                                 : equation::operators()[node.index].name;
}

std::string leaf_name(const Description& description, const Node& node) {
  std::array<char, 32> digits = {};
  switch (node.op) {
    case Op::number:
      return {digits.data(), std::to_chars(digits.begin(), digits.end(), node.value).ptr};
    case Op::parameter:
      return description.parameter_names[node.index];
    case Op::field:
      return description.name_of(node.index);
    case Op::wave:
      return concat("k", "xyz"[node.index % 3]);
    case Op::table:
      return description.tables[node.index].name;
    case Op::position:
      return {"xyz"[node.index]};
    default:
      return node.op == Op::time ? "t" : concat("spacing(", node.index, ")");
  }
}

}  // namespace

std::string standard_form(const Description& description) {
  const Graph& graph = description.graph;
  const std::vector<int> roots = description.roots();
  std::vector<int> uses(graph.size());
  for (const int index : graph.needed_by(roots)) {
    for (const int argument : graph[index].arguments) {
      if (argument >= 0) ++uses[argument];
    }
  }
  for (const int root : roots) ++uses[root];

  // A stack of nodes and of text, since a long sum is as deep as it is long.
  std::string text;
  std::map<int, std::size_t> numbers;
  const auto write = [&](int root) {
    std::vector<std::pair<int, std::string>> stack = {{root, ""}};
    while (!stack.empty()) {
      const int index = stack.back().first;
      text += stack.back().second;
      stack.pop_back();
      if (index < 0) continue;
      const Node& node = graph[index];
      if (node.is_leaf()) {
        text += leaf_name(description, node);
        continue;
      }
      if (uses[index] > 1) {
        const auto [place, is_new] = numbers.emplace(index, numbers.size() + 1);
        text += concat("#", place->second, is_new ? ":" : "");
        if (!is_new) continue;
      }
      const std::string name = operation_name(node);
      const bool is_infix = name_length(name) == 0 && node.arguments[1] >= 0;
      text += is_infix ? "(" : name == "-()" ? "-(" : name + "(";
      stack.emplace_back(-1, ")");
      for (int i = 2; i >= 0; --i) {
        if (node.arguments[i] >= 0)
          stack.emplace_back(node.arguments[i], i == 0 ? "" : is_infix ? name : ", ");
      }
    }
  };
  for (std::size_t field = 0; field < description.fields.size(); ++field) {
    text += description.fields[field] + "' = ";
    write(description.rates[field]);
    text += "; ";
  }
  for (std::size_t i = 0; i < description.constraints.size(); ++i) {
    text += description.constrained[i] + " makes 0 = ";
    write(description.constraints[i]);
    text += "; ";
  }
  for (int axis = 0; axis < 3; ++axis) {
    if (graph.is_spectral[axis])
      text += concat("spectral ", "xyz"[axis], description.dealiases ? ", dealiased; " : "; ");
  }
  for (std::size_t face = 0; face < description.walls.size(); ++face) {
    if (!description.walls[face].empty())
      text += concat(face % 2 == 0 ? "left " : "right ", "xyz"[face / 2], ":");
    for (const int term : description.walls[face]) {
      text += " ";
      write(term);
    }
    for (std::size_t field = 0; field < description.faces[face].size(); ++field) {
      const equation::FieldWall& wall = description.faces[face][field];
      if (wall.kind != equation::FieldWall::general) continue;
      text += ", " + description.name_of(field) + " has";
      for (const equation::Condition& condition : wall.conditions) {
        text += condition.degree < 0 ? " zero " : concat(" derivative ", condition.degree, " = ");
        write(condition.given);
      }
      if (wall.flux < 0) continue;
      text += " flux ";
      write(wall.flux);
    }
    if (!description.walls[face].empty()) text += "; ";
  }
  for (std::size_t axis = 0; axis < 3; ++axis) {
    if (description.stretches[axis] < 0) continue;
    text += "points at ";
    write(description.stretches[axis]);
    text += "; ";
  }
  if (description.radial_power > 0)
    text += description.radial_power == 1 ? "cylindrical; " : "spherical; ";
  return concat(text, "order ", graph.order);
}

}  // namespace tase::detail::text
