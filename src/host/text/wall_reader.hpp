#pragma once

// Reads the tables [walls.x], [walls.y] and [walls.z].

#include "host/equation/conditions.hpp"
#include "host/text/entry_reader.hpp"

namespace tase::detail::text {

class WallReader : public EntryReader {
 public:
  using EntryReader::EntryReader;

 protected:
  void add_walls(std::size_t axis) {
    result_.axes[axis].has_walls = true;
    for (const std::size_t face : {2 * axis, 2 * axis + 1})
      result_.faces[face].resize(result_.all_fields());
  }

  void read_walls() {
    result_.has_bare_walls = root_.find("walls") != nullptr && entries_of("walls").empty();
    for (const Entry& entry : entries_of("walls")) {
      const std::size_t axis =
          entry.key.size() == 1 ? std::string_view("xyz").find(entry.key[0]) : 3;
      if (axis >= result_.axes.size())
        source_.refuse(entry.key_place, in_quotes(entry.key),
                       " is no axis of the grid; walls go in a table such as [walls.x]");
      add_walls(axis);
      std::vector<std::string> fields = result_.fields;
      fields.insert(fields.end(), result_.constrained.begin(), result_.constrained.end());
      check_keys(entry, "[walls." + entry.key + "]", fields);
      for (const Entry& field : entry.entries) {
        check_keys(field, "the walls of " + in_quotes(field.key), {"left", "right"},
                   ", as in { left = { value = 0 }, right = { slope = 0 } }");
        const auto index = std::find(fields.begin(), fields.end(), field.key) - fields.begin();
        for (const Entry& side : field.entries)
          read_wall(side, static_cast<int>(2 * axis) + (side.key == "left" ? 0 : 1),
                    static_cast<int>(index));
        check_size(field.place);
      }
    }
    if (result_.sensitivities.empty()) check_shifts();
  }

  void check_shifts() const {
    if (equation::shifts_across_walls(result_) &&
        !equation::keeps_mirror(with_constraints_as_fields(result_)))
      source_.refuse(result_.rate_places.front(),
                     "a shift across a wall reads a mirror image. That needs an even, straight "
                     "grid, and a single value, slope or "
                     "Robin condition at each wall that reads no field; write the term with dx, "
                     "div_grad or dx_upwind");
  }

 private:
  using Condition = equation::Condition;
  using FieldWall = equation::FieldWall;
  using Term = equation::Term;

  static constexpr Purpose wall_purpose = {"a wall", not_in_equations};
  static constexpr std::size_t most_conditions = 8;

  // A derivative of the field that stands alone on one side is a condition of its degree.
  Condition as_condition(int node, int axis, int field) {
    Graph& graph = result_.graph;
    const auto degree_of = [&](int index) {
      int degree = 0;
      for (; graph[index].op == Op::derivative; index = graph[index].arguments[0]) {
        const equation::Operator& kind = equation::operators()[graph[index].index];
        if (kind.scheme != equation::Scheme::central || (kind.axis != axis && graph.dimensions > 1))
          return -1;
        degree += kind.degree;
      }
      return graph[index].op == Op::field && graph[index].index == field ? degree : -1;
    };
    const Node own = graph[node];
    if (degree_of(node) >= 0) return {degree_of(node), graph.number(0)};
    for (int side = 0; side < 2 && (own.is("+") || own.is("-")); ++side) {
      const Term other = {&graph, own.arguments[1 - side]};
      if (degree_of(own.arguments[side]) >= 0 &&
          (graph[other.node].uses & equation::uses_field) == 0)
        return {degree_of(own.arguments[side]), (own.is("+") ? -other : other).node};
    }
    return {Condition::vanishes, node};
  }

  // Returns a, b and g.
  std::array<int, 3> read_robin(const Entry& side, int axis, int field, FieldWall& wall) {
    const auto [first, second] =
        pair_of(required(side, "robin", "a wall with equals"), "[1, 0.5]", wall_purpose);
    const Term a = {&result_.graph, first.node};
    const Term b = {&result_.graph, second.node};
    if (a.equals(0) && b.equals(0))
      source_.refuse(first.place, "with a = b = 0, a u + b u' = g says nothing");
    const Term g = {&result_.graph,
                    formula(required(side, "equals", "a Robin wall"), wall_purpose).node};
    const Term u = a.with({Op::field, field});
    wall.conditions.push_back(
        {Condition::vanishes, (a * u + b * equation::derivative(u, axis) - g).node});
    if (a.equals(0) || b.equals(0))
      wall.conditions.back() = {a.equals(0) ? 1 : 0,
                                g.equals(0) || (a + b).equals(1) ? g.node : (g / (a + b)).node};
    return {a.node, b.node, g.node};
  }

  void read_wall(const Entry& side, int face, int field) {
    check_keys(side, "a wall", {"value", "slope", "flux", "robin", "equals", "zero"},
               ", as in { value = 0 } or { flux = 0 }");
    Graph& graph = result_.graph;
    const int zero = graph.number(0);
    const int one = graph.number(1);
    std::vector<int>& terms = result_.walls[face];
    while (terms.size() < 3 * result_.all_fields()) terms.insert(terms.end(), {zero, one, zero});
    if (side.entries.empty()) return;

    FieldWall& wall = result_.faces[face][field];
    std::array<int, 3> own = {zero, one, zero};
    for (const Entry& entry : side.entries) {
      if (entry.key == "flux") wall.flux = formula(entry, wall_purpose).node;
      if (entry.key == "value" || entry.key == "slope") {
        const bool is_value = entry.key == "value";
        own = {is_value ? one : zero, is_value ? zero : one, formula(entry, wall_purpose).node};
        wall.conditions.push_back({is_value ? 0 : 1, own[2]});
      }
      if (entry.key != "zero") continue;
      if (entry.kind != Entry::Kind::array)
        wall.conditions.push_back(as_condition(formula(entry, wall_purpose).node, face / 2, field));
      for (const Entry& element : entry.entries)
        wall.conditions.push_back(
            as_condition(formula(element, wall_purpose).node, face / 2, field));
    }
    if (side.find("robin") != nullptr || side.find("equals") != nullptr)
      own = read_robin(side, face / 2, field, wall);
    if (wall.conditions.size() > most_conditions)
      source_.refuse(side.place, "a field may have ", most_conditions, " conditions at a wall");

    const int uses = graph[own[0]].uses | graph[own[1]].uses | graph[own[2]].uses;
    const bool is_single = wall.conditions.size() == 1 && wall.flux < 0 &&
                           side.find("zero") == nullptr &&
                           (uses & (only_at_a_point | equation::uses_table)) == 0;
    wall.kind = is_single ? FieldWall::single : FieldWall::general;
    // The modes of the grid still need to know whether the field is held.
    const bool is_held = std::any_of(wall.conditions.begin(), wall.conditions.end(),
                                     [](const Condition& each) { return each.degree == 0; });
    if (!is_single) own = {is_held ? one : zero, is_held ? zero : one, zero};
    std::copy(own.begin(), own.end(), terms.begin() + std::ptrdiff_t{3} * field);
  }
};

}  // namespace tase::detail::text
