// The model has the members that nodes.hpp asks of a tree. Each argument of a difference is a
// struct of its own, and within one every node is evaluated once.

#include "host/text/generate.hpp"

#include <algorithm>
#include <charconv>
#include <map>
#include <set>

#include "tase/detail/nodes.hpp"

namespace tase::detail::text {
namespace {

class Generator {
 public:
  explicit Generator(const Description& description)
      : description_(description), graph_(description.graph) {
    const std::vector<bool> needed =
        graph_.needed_by(description.model_roots(),
                         [&](int index, bool /*is_root*/) { return graph_[index].is_uniform(); });
    std::set<int> inners;
    for (int index = 0; index < graph_.size(); ++index) {
      const Node& node = graph_[index];
      if (!needed[index]) continue;
      if (node.is_uniform()) constants_.emplace(index, static_cast<int>(constants_.size()));
      if (node.op == Op::table) tables_ = std::max(tables_, node.index + 1);
      for (const int argument : node.arguments) {
        if (argument < 0 || !node.reads_neighbours()) continue;
        arguments_.insert(argument);
        if (graph_[argument].cost >= inner_cost) inners.insert(argument);
      }
    }
    for (const int index : inners) inners_.emplace(index, static_cast<int>(inners_.size()));
    find_margins();
  }

  GeneratedModel model() const {
    std::string text;
    for (const int index : arguments_) {
      text += part(concat("Argument", index), index, false);
      if (inners_.count(index) > 0) text += part(concat("Inner", index), index, true);
    }
    int radius = 0;
    for (const int rate : description_.rates) radius = std::max(radius, graph_[rate].reach);
    std::string visits =
        "  template <int Base, int Margin, class Visit>\n  TASE_INLINE void visit_inners(Visit& "
        "visit) const {\n";
    for (const auto& [index, number] : inners_)
      visits += concat("    visit.template run<", number, ", 0, ", margins_[index], ">(Inner",
                       index, "{c});\n");
    text += tree("Tree", description_.rates,
                 concat("  static constexpr int reach = ", radius, ", tables = ", tables_,
                        ", axes = ", description_.axes.size(), ", inners = ", inners_.size(), ";\n",
                        visits, "  }\n"));

    constexpr const char* members[] = {"left", "right", "left_y", "right_y", "left_z", "right_z"};
    std::string walls;
    for (std::size_t face = 0; face < description_.walls.size(); ++face) {
      if (description_.walls[face].empty()) continue;
      text += tree(concat("Wall", face), description_.walls[face], "");
      walls += concat("  TASE_INLINE Wall", face, " ", members[face],
                      "(tase::Point) const { return {{}, c}; }\n");
    }
    text += concat("struct Model {\n  double c[", std::max<std::size_t>(1, constants_.size()),
                   "];\n  TASE_INLINE Tree operator()(tase::Point) const { return {{}, c}; }\n",
                   walls, "};\n");
    GeneratedModel result = {
        "namespace {\nusing namespace tase::detail;\n" + text + "}  // namespace\n", {}, radius};
    for (const auto& constant : constants_) result.constants.push_back(constant.first);
    return result;
  }

 private:
  // How far from a rate's own point each node is needed.
  void find_margins() {
    margins_.assign(graph_.size(), -1);
    for (const int rate : description_.rates) margins_[rate] = 0;
    for (int index = graph_.size(); index-- > 0;) {
      const Node& node = graph_[index];
      int own_reach = node.reach;
      for (const int argument : node.arguments)
        own_reach =
            argument < 0 ? own_reach : std::min(own_reach, node.reach - graph_[argument].reach);
      for (const int argument : node.arguments) {
        if (argument >= 0 && margins_[index] >= 0)
          margins_[argument] = std::max(margins_[argument], margins_[index] + own_reach);
      }
    }
  }

  std::string value_of(int index, bool reads_inner) const {
    const Node& node = graph_[index];
    if (reads_inner) return concat("s.template inner<", inners_.at(index), ">(o)");
    if (node.is_uniform()) return concat("Real(c[", constants_.at(index), "])");
    const auto value = [&](int i) { return concat("v", node.arguments[i]); };
    const auto argument = [&](int i) { return concat("Argument", node.arguments[i], "{c}"); };
    const std::size_t dimensions = description_.axes.size();
    switch (node.op) {
      case Op::field:
        return concat("s.template field<", node.index, ">(o)");
      case Op::table:
        return concat("s.template table<", node.index, ">(o)");
      case Op::position:
        return concat("s.template position<", node.index, ">(o)");
      case Op::time:
        return "s.t()";
      case Op::spacing:
        return concat("1 / s.template scale<1, ", node.index, ">()");
      case Op::where:
        return concat("choose(holds(", value(0), "), ", value(1), ", ", value(2), ")");
      case Op::shift:
        return concat(argument(0), ".template at<0>(s, o + ", node.value, " * unit_offset(",
                      node.index, "))");
      case Op::difference:
        return concat("difference<", node.value, ", ", graph_.order, ", ", node.index, ", 0>(",
                      argument(0), ", s, o)");
      case Op::laplacian:
        return concat("laplacian_of<", dimensions, ", ", graph_.order, ", 0>(", argument(0),
                      ", s, o)");
      case Op::div_grad:
        return concat("flux_balance<", dimensions, ", 0, 0>(", argument(0), ", ", argument(1),
                      ", s, o)");
      default:
        return concat("as_number<Real>(", functions()[node.index].type, "::apply(", value(0),
                      node.arguments[1] < 0 ? "" : ", " + value(1), "))");
    }
  }

  // Statements that set v<node> for the roots. Inner expressions are read, but for the one
  // `computed`.
  std::string statements(const std::vector<int>& roots, bool has_inners, int computed = -1) const {
    const auto reads_inner = [&](int index) {
      return has_inners && index != computed && inners_.count(index) > 0;
    };
    const std::vector<bool> needed = graph_.needed_by(roots, [&](int index, bool /*is_root*/) {
      return graph_[index].is_uniform() || graph_[index].reads_neighbours() || reads_inner(index);
    });
    std::string text = "    using Real = typename Site::Real;\n";
    for (int index = 0; index < graph_.size(); ++index) {
      if (needed[index])
        text +=
            concat("    const auto v", index, " = ", value_of(index, reads_inner(index)), ";\n");
    }
    return text;
  }

  std::string part(const std::string& name, int root, bool computes_inner) const {
    return concat("struct ", name,
                  " {\n  const double* c;\n  template <int Base, class Site>\n"
                  "  TASE_INLINE auto at(const Site& s, int o) const {\n",
                  statements({root}, true, computes_inner ? root : -1), "    return v", root,
                  ";\n  }\n};\n");
  }

  // Only the rates have `more`, and inner expressions.
  std::string tree(const std::string& name, const std::vector<int>& roots,
                   const std::string& more) const {
    bool timed = false;
    std::string stores;
    for (std::size_t i = 0; i < roots.size(); ++i) {
      timed = timed || (graph_[roots[i]].uses & uses_time) != 0;
      stores += concat("    values[", i, "] = v", roots[i], ";\n");
    }
    return concat("struct ", name,
                  " : Reads<> {\n  const double* c;\n  static constexpr int count = ", roots.size(),
                  ";\n  static constexpr bool timed = ", timed ? "true" : "false", ";\n", more,
                  "  template <class Site, class Value>\n  TASE_INLINE void store(const Site& s, "
                  "Value* values) const {\n"
                  "    constexpr int o = 0;\n",
                  statements(roots, !more.empty()), stores, "  }\n};\n");
  }

  const Description& description_;
  const Graph& graph_;
  std::map<int, int> constants_;  // their numbers, by node
  std::map<int, int> inners_;
  std::set<int> arguments_;  // of differences
  std::vector<int> margins_;
  int tables_ = 0;
};

std::string operation_name(const Node& node) {
  if (node.op == Op::function) return std::string(functions()[node.index].name);
  if (node.op == Op::difference)
    return "d" + std::string(static_cast<std::size_t>(node.value), "xyz"[node.index]);
  if (node.op == Op::shift) return concat("shift", node.value, "xyz"[node.index]);
  return node.op == Op::where ? "where" : node.op == Op::laplacian ? "laplacian" : "div_grad";
}

std::string leaf_name(const Description& description, const Node& node) {
  std::array<char, 32> digits = {};
  switch (node.op) {
    case Op::number:
      return {digits.data(), std::to_chars(digits.begin(), digits.end(), node.value).ptr};
    case Op::parameter:
      return description.parameter_names[node.index];
    case Op::field:
      return description.fields[node.index];
    case Op::table:
      return description.tables[node.index].name;
    case Op::position:
      return {"xyz"[node.index]};
    default:
      return node.op == Op::time ? "t" : concat("spacing(", node.index, ")");
  }
}

}  // namespace

GeneratedModel generate(const Description& description) {
  return Generator(description).model();
}

std::string standard_form(const Description& description) {
  const Graph& graph = description.graph;
  const std::vector<int> roots = description.model_roots();
  const std::vector<bool> needed = graph.needed_by(roots, [](int, bool) { return false; });
  std::vector<int> uses(graph.size());
  for (int index = 0; index < graph.size(); ++index) {
    for (const int argument : graph[index].arguments) {
      if (needed[index] && argument >= 0) ++uses[argument];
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
      if (node.arguments[0] < 0) {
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
  for (std::size_t face = 0; face < description.walls.size(); ++face) {
    if (!description.walls[face].empty())
      text += concat(face % 2 == 0 ? "left " : "right ", "xyz"[face / 2], ":");
    for (const int term : description.walls[face]) {
      text += " ";
      write(term);
    }
    if (!description.walls[face].empty()) text += "; ";
  }
  return concat(text, "order ", graph.order);
}

}  // namespace tase::detail::text
