#include "host/equation/symmetry.hpp"

#include <algorithm>

namespace tase::detail::equation {
namespace {

bool is_pure(Parity parity) {
  return parity == Parity::even || parity == Parity::odd;
}

Parity times(Parity a, Parity b) {
  return !is_pure(a) || !is_pure(b) ? Parity::none : a == b ? Parity::even : Parity::odd;
}

bool is_one_of(const Node& node, std::initializer_list<std::string_view> names) {
  return std::ranges::any_of(names, [&](std::string_view name) { return node.is(name); });
}

}  // namespace

Symmetry::Symmetry(const Equation& equation, const Readings& readings, int face)
    : equation_(equation),
      readings_(readings),
      face_(face),
      nodes_(equation.graph.needed_by(equation.rates, Graph::Depth::above_constants)),
      parities_(equation.graph.size()) {
  for (const FieldWall& wall : equation.faces[face]) {
    if (wall.kind == FieldWall::general || wall.flux >= 0) return;
  }
  // A field that no difference reads may have either parity, as the velocity of a string does.
  is_symmetric_ = find_parities(Parity::odd) || find_parities(Parity::even);
  is_straight_ = !is_symmetric_ && is_straight();
}

bool Symmetry::is_level(int field) const {
  return std::count(equation_.level_fields.begin(), equation_.level_fields.end(), field) > 0;
}

Parity Symmetry::of_field(int field, Parity unread) const {
  const FieldWall& wall = equation_.faces[face_][field];
  if (is_level(field)) return Parity::even;
  if (readings_.degree_of(field) < 1) return unread;
  if (wall.conditions.empty()) return Parity::even;
  const auto [degree, given] = wall.conditions.front();
  const Node& value = equation_.graph[given];
  const bool is_zero = value.op == Op::number && value.value == 0;
  if (degree == 0)
    return is_zero ? Parity::odd : value.is_uniform() ? Parity::raised : Parity::none;
  return degree == 1 && is_zero ? Parity::even : Parity::none;
}

Parity Symmetry::of_operator(const Node& node) const {
  const Operator& kind = operators()[node.index];
  const auto of = [&](int i) { return parities_[node.arguments[i]]; };
  const Parity subject = of(kind.subject()) == Parity::raised ? Parity::odd : of(kind.subject());
  const Parity result = times(
      subject, kind.acts_along(face_ / 2) && kind.degree % 2 == 1 ? Parity::odd : Parity::even);
  if (kind.scheme == Scheme::upwind)
    return of(1) == result && is_pure(of(2)) ? result : Parity::none;
  if (node.arguments[2] >= 0 && !is_pure(of(2))) return Parity::none;
  return kind.scheme == Scheme::central ? result : times(result, of(0));
}

Parity Symmetry::of_function(const Node& node) const {
  const auto of = [&](int i) {
    return node.arguments[i] < 0 ? Parity::even : parities_[node.arguments[i]];
  };
  const auto is_constant = [&](int i) { return equation_.graph[node.arguments[i]].is_uniform(); };
  const auto has_odd_part = [&](int i) { return of(i) == Parity::odd || of(i) == Parity::raised; };
  if (of(0) == Parity::even && of(1) == Parity::even && of(2) == Parity::even) return Parity::even;
  if (node.is("-()")) return of(0);
  if (node.is("+") || node.is("-")) {
    if (of(0) == Parity::odd && of(1) == Parity::odd) return Parity::odd;
    return (has_odd_part(0) || is_constant(0)) && (has_odd_part(1) || is_constant(1))
               ? Parity::raised
               : Parity::none;
  }
  if (node.is("*") && (is_constant(0) || is_constant(1))) return of(is_constant(0) ? 1 : 0);
  if (node.is("*") || node.is("/")) return times(of(0), of(1));
  if (node.is("where"))
    return of(0) == Parity::even && of(1) == of(2) ? times(of(0), of(1)) : Parity::none;
  if (of(0) != Parity::odd) return Parity::none;
  if (is_one_of(node, {"abs", "cos", "cosh"})) return Parity::even;
  return is_one_of(node,
                   {"sin", "tan", "asin", "atan", "sinh", "tanh", "asinh", "atanh", "erf", "cbrt"})
             ? Parity::odd
             : Parity::none;
}

// Returns whether each rate keeps its field's parity. At a centre that is so whatever the sources.
bool Symmetry::find_parities(Parity unread) {
  const Graph& graph = equation_.graph;
  const bool is_at_zero =
      face_ == 0 && graph[equation_.begin].op == Op::number && graph[equation_.begin].value == 0;
  bool can_mirror = true;
  for (const int index : nodes_) {
    const Node& node = graph[index];
    Parity& own = parities_[index] = node.op == Op::table ? Parity::none : Parity::even;
    if (node.is_uniform()) continue;
    if (node.op == Op::field) own = of_field(node.index, unread);
    if (node.op == Op::position && node.index == face_ / 2)
      own = is_at_zero ? Parity::odd : Parity::none;
    if (node.op == Op::function) own = of_function(node);
    if (node.op == Op::shift) own = parities_[node.arguments[0]];
    if (node.op != Op::derivative) continue;
    own = of_operator(node);
    if (own == Parity::none && operators()[node.index].acts_along(face_ / 2)) can_mirror = false;
  }
  if (is_at_zero && equation_.radial_power > 0) return can_mirror;
  for (int field = 0; field < static_cast<int>(equation_.rates.size()); ++field) {
    const Parity own = of_field(field, unread);
    const Node& rate = graph[equation_.rates[field]];
    const bool is_still = (rate.op == Op::number && rate.value == 0) || is_level(field);
    if (own == Parity::none || (!is_still && parities_[equation_.rates[field]] !=
                                                 (own == Parity::even ? own : Parity::odd)))
      return false;
  }
  return can_mirror;
}

// At order 2 that is so for a difference of a linear term, and of any that is even.
bool Symmetry::is_straight() const {
  const Graph& graph = equation_.graph;
  if (readings_.order() > 2) return false;
  for (int field = 0; field < static_cast<int>(equation_.rates.size()); ++field) {
    if (readings_.degree_of(field) > 1 && readings_.degree_of(field) % 2 == 1) return false;
  }
  std::vector<bool> is_linear(graph.size());
  for (const int index : nodes_) {
    const Node& node = graph[index];
    const auto [a, b, c] = node.arguments;
    const auto is_constant = [&](int argument) { return !graph[argument].varies_over_grid(); };
    if (is_constant(index)) {
      is_linear[index] = true;
    } else if (node.op == Op::field) {
      is_linear[index] = !equation_.faces[face_][node.index].conditions.empty();
    } else if (node.op == Op::derivative) {
      const Operator& kind = operators()[node.index];
      const int subject = node.arguments[kind.subject()];
      const bool is_plain = is_linear[subject] && (kind.scheme == Scheme::central ||
                                                   (kind.arguments() == 2 && is_constant(a)));
      const bool is_closed =
          parities_[subject] == Parity::even && kind.scheme != Scheme::upwind &&
          (kind.scheme == Scheme::central || (graph[a].uses & uses_position) == 0);
      if (kind.acts_along(face_ / 2) && ((!is_plain && !is_closed) || c >= 0)) return false;
      is_linear[index] = is_plain && (kind.degree % 2 == 0 || !kind.acts_along(face_ / 2));
    } else if (node.is("+") || node.is("-") || node.is("-()") || node.is("*")) {
      is_linear[index] = is_linear[a] && (b < 0 || is_linear[b]) &&
                         (!node.is("*") || is_constant(a) || is_constant(b));
    }
  }
  return true;
}

}  // namespace tase::detail::equation
