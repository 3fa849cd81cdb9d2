// What follows the reading of a file: complex fields become real ones, and the terms that read the
// whole grid are held against the grid.

#include <algorithm>
#include <cmath>

#include "host/equation/symbols.hpp"
#include "host/text/description.hpp"

namespace tase::detail::text {
namespace {

using equation::ComplexTerm;

ComplexTerm split_at(Description& description, const Formula& formula) {
  try {
    return equation::split_complex(description.graph, formula.node, description.parts);
  } catch (const equation::NotForComplex& error) {
    description.source.refuse(formula.place, in_quotes(error.operation),
                              " takes no complex value; apply it to real(z), imag(z) or abs(z)");
  }
}

// What can make a stated field complex.
std::vector<Formula> formulas_of(const Description& description, std::size_t field) {
  const std::size_t fields = description.fields.size();
  const Place place = description.rate_places[field];
  std::vector<Formula> all = {
      {field < fields ? description.rates[field] : description.constraints[field - fields], place}};
  if (field < fields && description.initial[field].file.empty())
    all.push_back(description.initial[field].formula);
  for (const std::vector<equation::FieldWall>& face : description.faces) {
    if (face.empty()) continue;
    for (const equation::Condition& condition : face[field].conditions)
      all.push_back({condition.given, place});
    if (face[field].flux >= 0) all.push_back({face[field].flux, place});
  }
  return all;
}

void make_real(Description& description) {
  std::vector<bool> is_complex(description.all_fields());
  for (bool has_more = true; has_more;) {
    has_more = false;
    description.parts = equation::number_parts(is_complex);
    for (std::size_t field = 0; field < is_complex.size(); ++field) {
      for (const Formula& formula : formulas_of(description, field)) {
        if (split_at(description, formula).is_real() || is_complex[field]) continue;
        is_complex[field] = has_more = true;
      }
    }
  }
  std::vector<ValuesText> initial;
  std::vector<Place> places;
  for (std::size_t field = 0; field < is_complex.size(); ++field) {
    places.insert(places.end(), is_complex[field] ? 2 : 1, description.rate_places[field]);
    if (field >= description.fields.size()) continue;
    ValuesText values = description.initial[field];
    const equation::ComplexNode parts = values.file.empty()
                                            ? split_at(description, values.formula).nodes()
                                            : equation::ComplexNode{};
    values.formula.node = parts.re;
    values.part = is_complex[field] ? 0 : -1;
    initial.push_back(values);
    values.formula.node = parts.im;
    values.part = 1;
    if (is_complex[field]) initial.push_back(values);
  }
  description.initial = std::move(initial);
  description.rate_places = std::move(places);
  equation::split_complex(description, description.parts);
}

void check_constraint(const Description& description, std::size_t index) {
  using equation::Dependence;
  const auto field = static_cast<int>(description.fields.size() + index);
  const std::string name = in_quotes(description.constrained[index]);
  const Place place = description.rate_places[field];
  const Dependence own =
      equation::dependence_on(description.graph, description.constraints[index], field);
  if (own == Dependence::none)
    description.source.refuse(place, "the constraint of ", name, " is singular: it does not read ",
                              name, "; write what must vanish, or make it a definition");
  if (own == Dependence::other)
    description.source.refuse(place, "a constraint must be linear in ", name,
                              ", with constant coefficients");
  if (description.stretches != std::array{-1, -1, -1} && description.is_periodic() &&
      description.graph[description.constraints[index]].reach > 0)
    description.source.refuse(place, "on a periodic grid, a constraint needs even axes");
  for (std::size_t face = 0; face < 6; ++face) {
    if (description.faces[face].empty()) continue;
    const equation::FieldWall& wall = description.faces[face][field];
    const auto is_bad = [&](int node) {
      return equation::dependence_on(description.graph, node, field) == Dependence::other;
    };
    if ((wall.flux >= 0 && is_bad(wall.flux)) ||
        std::ranges::any_of(wall.conditions,
                            [&](const equation::Condition& each) { return is_bad(each.given); }))
      description.source.refuse(place, "the walls of ", name,
                                " must be linear in it, with constant coefficients");
    if (description.stretches[face / 2 == 0 ? 1 : 0] >= 0 &&
        description.faces[face / 2 == 0 ? 2 : 0].empty())
      description.source.refuse(place, "a constraint needs its periodic axes to be even");
  }

  std::vector<int> reached = {field};
  for (std::size_t i = 0; i < reached.size(); ++i) {
    const int root = description.constraints[reached[i] - description.fields.size()];
    for (const int node : description.graph.needed_by({root})) {
      const Node& leaf = description.graph[node];
      if (leaf.op != Op::field || leaf.index < static_cast<int>(description.fields.size()) ||
          leaf.index == reached[i])
        continue;
      if (leaf.index == field)
        description.source.refuse(place, "the constraints of ", name, " and ",
                                  in_quotes(description.name_of(reached[i])),
                                  " read each other, so neither can be solved first");
      if (std::count(reached.begin(), reached.end(), leaf.index) == 0)
        reached.push_back(leaf.index);
    }
  }
}

// A cylinder's and a sphere's count the whole way round.
equation::Term volume_of_domain(Description& description) {
  Graph& graph = description.graph;
  equation::Term volume = {&graph, graph.number(description.radial_power == 0   ? 1
                                                : description.radial_power == 1 ? M_PI
                                                                                : 4 * M_PI / 3)};
  for (const AxisText& axis : description.axes) {
    const int power =
        graph.number(&axis == &description.axes.front() ? description.radial_power + 1 : 1);
    volume = volume * (equation::Term{&graph, graph.power(axis.end.node, power)} -
                       equation::Term{&graph, graph.power(axis.begin.node, power)});
  }
  return volume;
}

bool has_multiplier(const Graph& graph, int root) {
  if ((graph[root].uses & equation::uses_whole_grid) == 0) return false;
  const std::vector<int> nodes = graph.needed_by({root});
  return std::ranges::any_of(nodes, [&](int index) { return graph[index].op == Op::multiplier; });
}

}  // namespace

void finish_reading(Description& description) {
  description.volume = volume_of_domain(description).node;
  description.stated_fields = description.fields;
  description.parts = equation::number_parts(std::vector<bool>(description.all_fields()));
  bool may_be_complex = false;
  for (std::size_t field = 0; field < description.all_fields(); ++field) {
    for (const Formula& formula : formulas_of(description, field)) {
      may_be_complex =
          may_be_complex || (description.graph[formula.node].uses & equation::uses_complex) != 0;
      if (has_multiplier(description.graph, formula.node) &&
          (!description.is_periodic() || description.has_geometry()))
        description.source.refuse(
            formula.place,
            "fourier and inverse_laplacian need a grid that is periodic and even along every axis; "
            "between walls, state the equation in [constraints]");
    }
  }
  if (may_be_complex) make_real(description);
  for (std::size_t index = 0; index < description.constraints.size(); ++index)
    check_constraint(description, index);
  if (!description.stop_text) return;
  if (const char* mistake =
          take_stop(description, split_at(description, *description.stop_text).nodes().re))
    description.source.refuse(description.stop_text->place, "stop ", mistake);
}

equation::ComplexNode parse_argument(Description& description, const std::string& label,
                                     std::string_view expression, const Purpose& purpose) {
  const Source source("'" + std::string(expression), "");
  Scope scope = {description.graph, description.names};
  try {
    const int node = parse_expression(source.text().substr(1), source, {}, scope, purpose);
    if (has_multiplier(description.graph, node) &&
        (!description.is_periodic() || description.has_geometry()))
      source.refuse({}, "fourier and inverse_laplacian need a grid that is periodic and even");
    return split_at(description, {node, {}}).nodes();
  } catch (const Error& error) {
    if (error.code() != ErrorCode::file_failure) throw;
    const std::string_view message = error.what();
    reject(label, message.substr(message.find(": ") + 2));
  }
}

}  // namespace tase::detail::text
