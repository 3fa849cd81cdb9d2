#include "host/equation/conditions.hpp"

#include <algorithm>
#include <functional>
#include <map>

#include "host/base/fail.hpp"

namespace tase::detail::equation {
namespace {

std::vector<int> rates_and_conditions(const Equation& equation) {
  std::vector<int> roots = equation.rates;
  for (const std::vector<FieldWall>& face : equation.faces) {
    for (const FieldWall& wall : face) {
      for (const Condition& condition : wall.conditions) roots.push_back(condition.given);
    }
  }
  return roots;
}

// Each further one is the first, on the next even derivative. That is what a mirror does.
void add_mirrored_conditions(Equation& equation, int face, int field, int needed) {
  FieldWall& wall = equation.faces[face][field];
  Graph& graph = equation.graph;
  const int degree = wall.conditions.front().degree;
  Term u = {&graph, graph.add({Op::field, field})};
  // Along a radius, it is the slope of the Laplacian that closes a wall. A centre has no area.
  const bool has_area = face == 1 || (face == 0 && graph[equation.begin].op == Op::number &&
                                      graph[equation.begin].value > 0);
  const bool is_round = equation.radial_power > 0 && has_area && degree == 1;
  for (int count = 1; count < needed; ++count) {
    u = derivative(u, face / 2, 2) +
        (is_round ? equation.radial_power * derivative(u, 0) / u.with({Op::position, 0})
                  : u.number(0));
    if (is_round) {
      wall.conditions.push_back({Condition::vanishes, derivative(u, 0).node});
    } else if (degree != Condition::vanishes) {
      wall.conditions.push_back({degree + 2 * count, graph.number(0)});
    } else if (wall.kind == FieldWall::single) {
      const int* terms = &equation.walls[face][std::size_t{3} * field];
      const Term robin =
          Term{&graph, terms[0]} * u + Term{&graph, terms[1]} * derivative(u, face / 2);
      wall.conditions.push_back({Condition::vanishes, robin.node});
    }
  }
}

// Calls rule(operator's node, its factor, whether it is weighted) for each term of a sum that is an
// operator times a constant, and rest(node) for the others. It returns the sum of what rule gives.
class SumWalker {
 public:
  using Rule = std::function<int(int node, Term factor, bool is_weighted)>;

  SumWalker(Equation& equation, Rule rule, std::function<void(int)> rest)
      : graph_(equation.graph), rule_(std::move(rule)), rest_(std::move(rest)) {
    if (equation.radial_power > 0)
      weight_ = graph_.power(graph_.add({Op::position, 0}), graph_.number(equation.radial_power));
  }

  int walk(int index, Term factor, bool is_weighted) {
    const auto key = std::tuple(index, factor.node, is_weighted);
    if (const auto found = known_.find(key); found != known_.end()) return found->second;
    return known_[key] = walk_anew(index, factor, is_weighted);
  }

 private:
  int walk_anew(int index, Term factor, bool is_weighted) {
    Node node = graph_[index];
    if (node.op == Op::derivative) return rule_(index, factor, is_weighted);
    auto& [a, b, c] = node.arguments;
    const auto is_constant = [&](int argument) { return !graph_[argument].varies_over_grid(); };
    if ((node.uses & uses_neighbours) == 0) return index;
    if (node.is("+") || node.is("-")) {
      a = walk(a, factor, is_weighted);
      b = walk(b, node.is("+") ? factor : -factor, is_weighted);
    } else if (node.is("-()")) {
      a = walk(a, -factor, is_weighted);
    } else if (node.is("*") && (is_constant(a) || is_constant(b))) {
      int& varying = is_constant(a) ? b : a;
      varying = walk(varying, factor * Term{&graph_, is_constant(a) ? a : b}, is_weighted);
    } else if (node.is("/") && is_constant(b)) {
      a = walk(a, factor / Term{&graph_, b}, is_weighted);
    } else if (node.is("/") && b == weight_ && !is_weighted) {
      a = walk(a, factor, true);
    } else {
      rest_(index);
    }
    return graph_.add(node);
  }

  Graph& graph_;
  Rule rule_;
  std::function<void(int)> rest_;
  int weight_ = -1;
  std::map<std::tuple<int, int, bool>, int> known_;
};

// Only a first derivative along the radius makes a divergence with that weight.
bool is_flux(const Operator& kind, int axis, bool is_weighted) {
  return kind.acts_along(axis) && (!is_weighted || (axis == 0 && kind.degree == 1));
}

}  // namespace

Readings::Readings(const Equation& equation, int axis)
    : degrees_(equation.graph.size()),
      rates_(equation.rates),
      in_rates_(rates_.size(), -1),
      orders_(rates_.size(), 2) {
  const Graph& graph = equation.graph;
  const std::size_t fields = rates_.size();
  for (const int index :
       graph.needed_by(rates_and_conditions(equation), Graph::Depth::above_constants)) {
    const Node& node = graph[index];
    if ((node.uses & uses_field) == 0) continue;
    std::vector<int>& own = degrees_[index] = std::vector(fields, -1);
    if (node.op == Op::field) own[node.index] = 0;
    const Operator* kind = node.op == Op::derivative ? &operators()[node.index] : nullptr;
    for (int i = 0; i < 3 && node.arguments[i] >= 0; ++i) {
      const int more = kind == nullptr || !kind->acts_along(axis) ? 0
                       : i == kind->subject()                     ? kind->degree
                                                                  : 1;
      const std::vector<int>& below = degrees_[node.arguments[i]];
      for (std::size_t field = 0; field < below.size(); ++field) {
        if (below[field] >= 0) own[field] = std::max(own[field], below[field] + more);
      }
    }
  }
  for (const int index : graph.needed_by(rates_, Graph::Depth::above_constants)) {
    const Node& node = graph[index];
    if (node.op != Op::derivative || !operators()[node.index].acts_along(axis)) continue;
    const int order = operators()[node.index].order(graph.order);
    order_ = std::max(order_, order);
    for (std::size_t field = 0; field < degrees_[index].size(); ++field) {
      if (degrees_[index][field] >= 0) orders_[field] = std::max(orders_[field], order);
    }
  }
  for (const int rate : rates_) {
    for (std::size_t field = 0; field < degrees_[rate].size(); ++field)
      in_rates_[field] = std::max(in_rates_[field], degrees_[rate][field]);
  }
}

int Readings::degree(int node) const {
  return degrees_[node].empty() ? -1
                                : *std::max_element(degrees_[node].begin(), degrees_[node].end());
}

std::string name_of_face(int face) {
  return concat(face % 2 == 0 ? "the left" : "the right", " wall of ", "xyz"[face / 2]);
}

bool shifts_across_walls(const Equation& equation) {
  const std::vector<int> nodes = equation.graph.needed_by(equation.roots());
  return std::ranges::any_of(nodes, [&](int index) {
    const Node& node = equation.graph[index];
    return node.op == Op::shift && !equation.faces[std::size_t{2} * node.index].empty();
  });
}

bool keeps_mirror(const Equation& equation) {
  bool has_odd_derivative = false;
  for (int face = 0; face < 6; ++face) {
    if (equation.faces[face].empty()) continue;
    const Readings readings(equation, face / 2);
    for (std::size_t field = 0; field < equation.rates.size(); ++field) {
      if (equation.faces[face][field].kind == FieldWall::general) return false;
      const int degree = readings.degree_of(static_cast<int>(field));
      has_odd_derivative = has_odd_derivative || (degree > 2 && degree % 2 == 1);
    }
  }
  return !equation.has_geometry() && (has_odd_derivative || shifts_across_walls(equation));
}

void complete_conditions(Equation& equation) {
  const int zero = equation.graph.number(0);
  for (int face = 0; face < 6; ++face) {
    if (equation.faces[face].empty()) continue;
    const Readings readings(equation, face / 2);
    for (int field = 0; field < static_cast<int>(equation.rates.size()); ++field) {
      FieldWall& wall = equation.faces[face][field];
      const int needed = readings.degree_of(field) / 2 - (wall.flux >= 0 ? 1 : 0);
      const bool lacks_first = wall.kind == FieldWall::unnamed ? !readings.is_passive(field)
                                                               : wall.flux >= 0 && needed > 0;
      if (wall.conditions.empty() && lacks_first) wall.conditions.push_back({1, zero});
      if (wall.conditions.size() == 1) add_mirrored_conditions(equation, face, field, needed);
      // Nothing passes through the centre, and a total that is to be exact needs that said.
      const bool is_centre = face == 0 && equation.radial_power > 0 && equation.begin == zero;
      if (is_centre && wall.kind == FieldWall::unnamed && equation.faces[1][field].flux >= 0) {
        wall.flux = zero;
        wall.conditions.resize(std::max(1, readings.degree_of(field) / 2 - 1));
      }
    }
  }
}

FluxTerms flux_terms(Equation& equation, const Readings& readings, int field, int axis) {
  FluxTerms found;
  const auto rest = [&](int node) {
    found.degree_of_rest = std::max(found.degree_of_rest, readings.degree(node));
  };
  SumWalker(
      equation,
      [&](int node, Term factor, bool is_weighted) {
        if (is_flux(operators()[equation.graph[node].index], axis, is_weighted)) {
          found.terms.emplace_back(factor.node, node);
          found.degree = std::max(found.degree, readings.degree(node));
        } else if (is_weighted) {
          rest(node);
        }
        return node;
      },
      rest)
      .walk(equation.rates[field], {&equation.graph, equation.graph.number(1)}, false);
  return found;
}

void mark_fluxes(Equation& equation) {
  Graph& graph = equation.graph;
  for (int field = 0; field < static_cast<int>(equation.rates.size()); ++field) {
    std::vector<int> faces;
    for (int face = 0; face < 6; ++face) {
      if (equation.faces[face].empty() || equation.faces[face][field].flux < 0) continue;
      faces.push_back(face);
      const FluxTerms flux = flux_terms(equation, Readings(equation, face / 2), field, face / 2);
      if (flux.terms.empty() || flux.degree_of_rest > std::max(1, flux.degree))
        reject("walls: '", equation.fields[field], "' has a flux at ", name_of_face(face),
               ", but the highest derivative across it in its equation is no difference of a flux, "
               "such as a constant times div_grad(a, u); write the condition with slope, or as "
               "zero = \"...\"");
    }
    if (faces.empty()) continue;
    const auto mark = [&](int index, Term /*factor*/, bool is_weighted) {
      Node node = graph[index];
      for (const int face : faces) {
        if (is_flux(operators()[node.index], face / 2, is_weighted))
          node.value =
              static_cast<int>(node.value) | 1 << face | (is_weighted ? mark_of_weighted : 0);
      }
      return graph.add(node);
    };
    equation.rates[field] = SumWalker(equation, mark, [](int /*node*/) {
                            }).walk(equation.rates[field], {&graph, graph.number(1)}, false);
  }
}

}  // namespace tase::detail::equation
