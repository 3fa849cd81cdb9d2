// Walls that run, but are unlikely to be what is meant.

#include <cmath>

#include "host/equation/conditions.hpp"
#include "host/equation/derivative.hpp"
#include "host/equation/wall_form.hpp"
#include "host/model/nonlocal.hpp"
#include "host/text/description.hpp"

namespace tase::detail::text {
namespace {

using equation::FieldWall;
using equation::Term;

// Of a Robin wall that feeds a layer: the spacing, in thicknesses of that layer.
constexpr double coarse_layer = 0.5;
constexpr double singular_layer = 2;  // at order 2
// A coefficient jumps if it changes by the first factor between two points, and by less than the
// second between the pairs before and after.
constexpr double jump_ratio = 4;
constexpr double calm_ratio = 1.5;

int count_of(const FieldWall& wall) {
  return static_cast<int>(wall.conditions.size()) + (wall.flux >= 0 ? 1 : 0);
}

class WallDoubts {
 public:
  // Only the first `named` fields are the user's.
  WallDoubts(const equation::Equation& description, int named,
             const std::vector<double>& parameters, const Grid& grid, int axis,
             std::vector<std::string>& doubts)
      : stated_(description),
        named_(named),
        completed_(description),
        parameters_(parameters),
        line_(grid.axis(axis)),
        axis_(axis),
        readings_(complete(completed_), axis),
        doubts_(doubts) {}

  void look() {
    for (int face = 2 * axis_; face < 2 * axis_ + 2; ++face) {
      const bool is_centre =
          face == 0 && stated_.radial_power > 0 && value_at(face, term(stated_.begin)) == 0;
      // The fields of a system may share their conditions out among them.
      int excess = 0;
      for (int field = 0; field < fields(); ++field) {
        if (readings_.degree_of(field) > 1 && wall_of(face, field).kind != FieldWall::unnamed)
          excess += count_of(wall_of(face, field)) - needed_at(face, field);
      }
      for (int field = 0; field < fields() && !is_centre; ++field) {
        if (excess != 0 || readings_.degree_of(field) % 2 == 1) count_conditions(face, field);
        if (wall_of(face, field).kind == FieldWall::unnamed && !readings_.is_passive(field))
          find_leak(face, field);
        if (wall_of(face, field).kind == FieldWall::single) check_robin(face, field);
      }
    }
  }

 private:
  static const equation::Equation& complete(equation::Equation& equation) {
    equation::complete_conditions(equation);
    return equation;
  }
  int fields() const { return named_; }
  Term term(int node) { return {&completed_.graph, node}; }
  const FieldWall& wall_of(int face, int field) const { return stated_.faces[face][field]; }
  std::string key_of(int face, int field) const {
    return concat(stated_.fields[field], face % 2 == 0 ? ".left" : ".right");
  }
  std::string derivative_name(int field, int degree) const {
    return degree == 0 ? stated_.fields[field]
           : degree <= 4
               ? concat("d", std::string(degree, "xyz"[axis_]), "(", stated_.fields[field], ")")
               : concat("diff(", stated_.fields[field], ", ", "xyz"[axis_], ", ", degree, ")");
  }

  // With its leaves replaced by rule(leaf), where that is not negative.
  template <class Rule>
  Term replaced(Term form, const Rule& rule) {
    return term(equation::rewrite<int>(
                    completed_.graph, {form.node},
                    [&](const Node& node, int /*index*/, const auto& arguments) {
                      const int own = node.is_leaf() ? rule(node) : -1;
                      return own >= 0 ? own : equation::folded(completed_.graph, node, arguments);
                    })
                    .front());
  }

  // NaN unless it is one number all over the wall, and at all times.
  double value_at(int face, Term form) {
    const double place =
        line_.left_edge() +
        (face % 2 == 0 ? 0 : static_cast<double>(line_.points()) * line_.spacing());
    form = replaced(form, [&](const Node& leaf) {
      return leaf.op == Op::position && leaf.index == axis_ ? form.number(place).node : -1;
    });
    return completed_.graph[form.node].is_uniform()
               ? completed_.graph.uniform_values(parameters_)[form.node]
               : NAN;
  }

  // An odd derivative needs one condition more where its waves come in. -1 if that is not known.
  int needed_at(int face, int field) {
    const int degree = readings_.degree_of(field);
    if (degree % 2 == 0) return degree / 2;
    const int rate = completed_.rates[field];
    for (int other = 0; other < fields(); ++other) {
      if ((readings_.degree(rate, other) >= degree) != (other == field)) return -1;
    }
    const Term factor = term(equation::plain_derivative(
        completed_.graph, equation::wall_form(term(rate), axis_).node, [&](const Node& leaf) {
          return leaf.op == Op::field && leaf.index == field && leaf.value == degree
                     ? completed_.graph.number(1)
                     : -1;
        }));
    const double inwards =
        value_at(face, factor) * (degree % 4 == 1 ? -1 : 1) * (face % 2 == 0 ? 1 : -1);
    return inwards > 0 ? degree / 2 + 1 : inwards < 0 ? degree / 2 : -1;
  }

  void count_conditions(int face, int field) {
    const FieldWall& wall = wall_of(face, field);
    const int degree = readings_.degree_of(field);
    if (degree < 1 || (wall.kind == FieldWall::unnamed && (degree == 1 || degree % 2 == 0))) return;
    const auto given_at = [&](int side) {
      return wall_of(side, field).kind == FieldWall::unnamed ? degree / 2
                                                             : count_of(wall_of(side, field));
    };
    const int needed = needed_at(face, field);
    const std::string name = in_quotes(stated_.fields[field]);
    if (needed < 0) {
      if (degree > 1 && face % 2 == 1 && given_at(face - 1) + given_at(face) != degree)
        doubts_.push_back(concat(name, " has ", given_at(face - 1) + given_at(face),
                                 " condition(s) at the walls of ", "xyz"[axis_], ", but ",
                                 derivative_name(field, degree), " needs ", degree,
                                 "; a wall takes several, as in { value = 0, slope = 0 }"));
      return;
    }
    // A flux of 0 is a wall that nothing passes, wherever the flow goes.
    if (given_at(face) == needed || (degree == 1 && wall.flux >= 0)) return;
    std::string text =
        concat(name, " has ", given_at(face), " condition(s) at ", equation::name_of_face(face),
               ", but ", derivative_name(field, degree), " needs ", needed, " there");
    const std::vector<equation::Condition>& taken = completed_.faces[face][field].conditions;
    for (std::size_t i = wall.conditions.size();
         i < taken.size() && degree % 2 == 0 && taken[i].degree >= 0; ++i)
      text += concat(i == wall.conditions.size() ? ", so it takes " : " and ",
                     derivative_name(field, taken[i].degree), " = 0");
    doubts_.push_back(
        concat(text, given_at(face) < needed
                         ? concat("; write ", key_of(face, field),
                                  needed == 1 ? " = { value = 0 }, or another condition"
                                              : " with more, as in { value = 0, slope = 0 }, { "
                                                "slope = 0, flux = 0 } or { zero = [...] }")
                     : needed == 0 ? concat("; the flow leaves there, so write ",
                                            key_of(face, field), " = { zero = [] }")
                                   : "; leave the others out"));
  }

  void find_leak(int face, int field) {
    Term flux = term(completed_.graph.number(0));
    for (const auto& [factor, operation] :
         equation::flux_terms(completed_, readings_, field, axis_).terms)
      flux = flux + term(factor) * equation::wall_form_of_flux(term(operation), axis_);
    flux = replaced(flux, [&](const Node& leaf) {
      if (leaf.op != Op::field) return -1;
      // These forms are of a straight axis, where the slope of a Laplacian is the third derivative.
      const FieldWall& wall = wall_of(face, leaf.index);
      if (wall.kind == FieldWall::unnamed && !readings_.is_passive(leaf.index) &&
          static_cast<int>(leaf.value) % 2 == 1 && leaf.value < readings_.degree_of(leaf.index))
        return flux.number(0).node;
      for (const equation::Condition& condition : completed_.faces[face][leaf.index].conditions) {
        if (condition.degree == leaf.value && completed_.graph[condition.given].is_uniform())
          return condition.given;
      }
      return -1;
    });
    // Parameters that are 0 may close it too.
    const std::vector<double> values = completed_.graph.uniform_values(parameters_);
    flux = term(equation::rewrite<int>(completed_.graph, {flux.node},
                                       [&](const Node& node, int index, const auto& arguments) {
                                         return node.is_uniform() && values[index] == 0
                                                    ? flux.number(0).node
                                                    : equation::folded(completed_.graph, node,
                                                                       arguments);
                                       })
                    .front());
    if (flux.equals(0) || value_at(face, flux) == 0) return;
    doubts_.push_back(
        concat(in_quotes(stated_.fields[field]), " is not named at ", equation::name_of_face(face),
               ", so it has slope 0 there, and passes through that wall; to close it write ",
               key_of(face, field),
               " = { flux = 0 }, or else { slope = 0 }, or { zero = [] } for an outflow"));
  }

  void check_robin(int face, int field) {
    const int* terms = &stated_.walls[face][std::size_t{3} * field];
    const std::size_t inner = face % 2 == 0 ? 0 : line_.points() - 1;
    const double edge = line_.left_edge() +
                        (face % 2 == 0 ? 0 : static_cast<double>(line_.points()) * line_.spacing());
    const double layer = 2 * (line_.x(inner) - edge) * value_at(face, term(terms[0])) /
                         value_at(face, term(terms[1]));
    if (!(layer > coarse_layer) || std::isinf(layer) || readings_.degree_of(field) < 1) return;
    const std::string advice = concat("; take more points, or if nothing is to pass, write ",
                                      key_of(face, field), " = { flux = 0 }");
    const std::string subject = concat("the Robin condition of ", in_quotes(stated_.fields[field]),
                                       " at ", equation::name_of_face(face));
    if (readings_.order_of(field) == 2 && std::abs(layer - singular_layer) < 1e-9)
      reject("walls: ", subject, " cannot be solved on this grid, whose spacing is twice |b / a|",
             advice);
    doubts_.push_back(concat(
        subject, " makes a layer that this grid does not resolve, so the solution may grow falsely",
        advice));
  }

  const equation::Equation& stated_;
  int named_;
  equation::Equation completed_;
  const std::vector<double>& parameters_;
  Grid line_;
  int axis_;
  equation::Readings readings_;
  std::vector<std::string>& doubts_;
};

bool has_jump(const std::vector<double>& values, const Grid& grid) {
  std::size_t stride = grid.points();
  for (int axis = 0; axis < grid.dimensions(); ++axis) {
    const std::size_t count = grid.axis(axis).points();
    stride /= count;
    const auto ratio = [&](std::size_t i) {
      return std::max(values[i] / values[i + stride], values[i + stride] / values[i]);
    };
    for (std::size_t i = 0; i < values.size(); ++i) {
      const std::size_t place = i / stride % count;
      if (place > 0 && place + 2 < count && values[i] > 0 && values[i + stride] > 0 &&
          ratio(i) > jump_ratio &&
          (ratio(i - stride) < calm_ratio || ratio(i + stride) < calm_ratio))
        return true;
    }
  }
  return false;
}

}  // namespace

std::vector<std::string> doubts_on_grid(const Description& description,
                                        const std::vector<double>& parameters, const Grid& grid) {
  std::vector<std::string> doubts;
  if (!grid.is_periodic()) {
    equation::Equation local = description;
    if (description.is_nonlocal())
      local = make_staged_program(description, {}, spacing_of(grid)).local;
    for (int axis = 0; axis < grid.dimensions(); ++axis) {
      if (!grid.axis(axis).is_periodic())
        WallDoubts(local, static_cast<int>(description.all_fields()), parameters, grid, axis,
                   doubts)
            .look();
    }
  }
  const Graph& graph = description.graph;
  for (const int index : graph.needed_by(description.rates, Graph::Depth::above_constants)) {
    const Node& node = graph[index];
    if (node.op != Op::derivative ||
        equation::operators()[node.index].scheme != equation::Scheme::mean)
      continue;
    const Node& coefficient = graph[node.arguments[0]];
    if (!coefficient.varies_over_grid() ||
        (coefficient.uses & (equation::uses_field | equation::uses_neighbours)) != 0)
      continue;
    std::vector<double> values(grid.points());
    evaluate_on_grid(graph, node.arguments[0], graph.uniform_values(parameters), grid,
                     values.data());
    if (!has_jump(values, grid)) continue;
    doubts.emplace_back(
        "the coefficient of div_grad jumps, where its mean lets too much pass; for layers write "
        "div_grad_harmonic");
    break;
  }
  return doubts;
}

}  // namespace tase::detail::text
