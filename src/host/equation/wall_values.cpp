#include "host/equation/wall_values.hpp"

#include <algorithm>
#include <cmath>

#include "host/base/fail.hpp"
#include "host/equation/derivative.hpp"
#include "host/equation/small_system.hpp"
#include "host/equation/upwind.hpp"
#include "host/equation/wall_form.hpp"

namespace tase::detail::equation {
namespace {

// With no condition: at order 2, and beside a flux, which is of that order. So it is for a field of
// a wave, whose shortest one would otherwise gain at each reflection.
constexpr int least_free_degree = 2;
// One more step of Newton's method follows, which squares this.
constexpr double newton_tolerance = 1e-8;

}  // namespace

int fit_degree(int degree, int order) {
  return order == 4 ? std::max(4, degree + 1) : std::max(1, degree - 1);
}

WallValues::WallValues(RimGraph& rim, const Equation& equation, const Readings& readings, int face,
                       bool takes_all)
    : rim_(rim), equation_(equation), readings_(readings), face_(face) {
  std::vector<Term> residuals;
  std::vector<Term> unknowns;
  for (int field = 0; field < static_cast<int>(equation.rates.size()); ++field)
    add_polynomial(field, takes_all, residuals, unknowns);
  if (residuals.empty()) return;
  if (std::ranges::any_of(residuals, [&](Term form) { return reads_along(form); }))
    earlier_ = std::make_unique<WallValues>(rim, equation, readings, face, false);
  solve(residuals, unknowns);
  earlier_.reset();
  placed_.clear();
}

Term WallValues::form_of(int node, int degree) const {
  return wall_form(rim_.term(node), face_ / 2, degree);
}

Term WallValues::residual_of(const Condition& condition, int field) const {
  const Term given = form_of(condition.given, 0);
  if (condition.degree == Condition::vanishes) return given;
  return given.with({Op::field, field, static_cast<double>(condition.degree)}) - given;
}

bool WallValues::reads_along(Term form) const {
  const std::vector<int> nodes = rim_.graph.needed_by({form.node}, Graph::Depth::above_constants);
  return std::ranges::any_of(nodes, [&](int index) {
    return rim_.graph[index].reads_neighbours() && (rim_.graph[index].uses & uses_field) != 0;
  });
}

// A condition that gives a derivative outright is a datum. Each other one gets the lowest
// derivative that is left as its unknown.
void WallValues::add_polynomial(int field, bool takes_all, std::vector<Term>& residuals,
                                std::vector<Term>& unknowns) {
  const FieldWall& wall = equation_.faces[face_][field];
  std::vector<int> degrees;
  std::vector<Term> given;
  const auto is_taken = [&](int degree) {
    return std::count(degrees.begin(), degrees.end(), degree) > 0;
  };
  int highest = 0;
  for (const Condition& condition : wall.conditions) {
    highest = std::max({highest, condition.degree, readings_.degree(condition.given, field)});
    if (condition.degree != Condition::vanishes && !is_taken(condition.degree) &&
        readings_.degree(condition.given) < 0) {
      degrees.push_back(condition.degree);
      given.push_back(of(condition.given));
    } else if (const Term residual = residual_of(condition, field);
               takes_all || !reads_along(residual)) {
      residuals.push_back(residual);
    }
  }
  for (int degree = 0; unknowns.size() < residuals.size(); ++degree) {
    if (is_taken(degree)) continue;
    degrees.push_back(degree);
    unknowns.push_back(
        rim_.term(rim_.graph.add({Op::inner, static_cast<int>(unknowns.size()),
                                  static_cast<double>(rim_.loops.size() + (takes_all ? 1 : 0))})));
    given.push_back(unknowns.back());
  }
  // A flux stands for the outermost derivative. A condition loses an order for each of its own.
  const int order = readings_.order_of(field);
  const int needed = readings_.degree_of(field) - (wall.flux >= 0 && order == 4 ? 1 : 0);
  int degree = std::max(order == 4 ? highest + 3 : highest, fit_degree(needed, order));
  const bool is_wave = readings_.degree_of(field) == 1 && !readings_.is_passive(field);
  if (degrees.empty())
    degree = wall.flux >= 0 || is_wave ? least_free_degree : std::max(degree, least_free_degree);
  fields_.push_back({rim_.fit(face_, degree, degrees), degrees, given});
}

void WallValues::solve(const std::vector<Term>& forms, const std::vector<Term>& unknowns) {
  Graph& graph = rim_.graph;
  std::vector<Term> residuals(forms.size());
  std::vector<std::vector<Term>> jacobian(forms.size());
  bool is_linear = true;
  for (std::size_t i = 0; i < forms.size(); ++i) {
    residuals[i] = placed(forms[i]);
    for (const Term unknown : unknowns) {
      const Seed seed = [&](const Node& leaf) {
        return graph.add(leaf) == unknown.node ? graph.number(1) : -1;
      };
      jacobian[i].push_back(rim_.term(plain_derivative(graph, residuals[i].node, seed)));
      const std::vector<int> nodes = graph.needed_by({jacobian[i].back().node});
      for (const Term other : unknowns)
        is_linear = is_linear && std::count(nodes.begin(), nodes.end(), other.node) == 0;
    }
  }
  const std::vector<Term> steps = solve_small_system(std::move(jacobian), std::move(residuals));
  if (steps.empty())
    reject("walls: the conditions at ", name_of_face(face_),
           " contradict or repeat each other, or one of them reads none of the fields that it "
           "could fix");

  NewtonLoop loop = {face_, {}, {}, {}, graph.number(1)};
  for (std::size_t field = 0; field < fields_.size(); ++field) {
    Polynomial& polynomial = fields_[field];
    for (std::size_t i = 0; i < polynomial.given.size(); ++i) {
      Term& given = polynomial.given[i];
      const std::size_t place = loop.unknowns.size();
      if (place == unknowns.size() || given.node != unknowns[place].node) continue;
      const Term nearest =
          rim_.from_points(given.with({Op::field, static_cast<int>(field)}), face_, {1});
      const Term size =
          call("abs", given) +
          std::pow(std::abs(rim_.inwards(face_)), -polynomial.degrees[i]) * call("abs", nearest);
      loop.is_done = call("&&", rim_.term(loop.is_done),
                          call("<=", call("abs", steps[place]), newton_tolerance * size))
                         .node;
      loop.unknowns.push_back(given.node);
      loop.guesses.push_back(polynomial.degrees[i] == 0 ? nearest.node : graph.number(0));
      given = given - steps[place];
      // One step from anywhere then solves them.
      if (is_linear) {
        given.node =
            rewrite<int>(graph, {given.node},
                         [&](const Node& node, int /*index*/, const auto& arguments) {
                           const bool is_unknown =
                               node.op == Op::inner && node.value == graph[unknowns[0].node].value;
                           return is_unknown ? graph.number(0) : folded(graph, node, arguments);
                         })
                .front();
      }
      loop.nexts.push_back(given.node);
      rim_.solved[face_].push_back(given.node);
    }
  }
  const auto place = static_cast<std::size_t>(graph[unknowns[0].node].value);
  rim_.loops.resize(std::max(rim_.loops.size(), place + 1));
  rim_.loops[place] = std::move(loop);
}

Term WallValues::derivative_of(Polynomial& polynomial, Term source, int degree) {
  const std::vector<int>& degrees = polynomial.degrees;
  if (const auto found = std::find(degrees.begin(), degrees.end(), degree); found != degrees.end())
    return polynomial.given[found - degrees.begin()];
  std::vector<double> weights = polynomial.fit.weights(0, degree);
  for (double& weight : weights) weight /= std::pow(rim_.inwards(face_), degree);
  Term sum = rim_.number(0);
  for (std::size_t i = degrees.size(); i-- > 0; weights.pop_back())
    sum = sum + weights.back() * std::pow(rim_.inwards(face_), degrees[i]) * polynomial.given[i];
  if (polynomial.sums.count(degree) == 0)
    polynomial.sums[degree] = rim_.from_points(source, face_, weights);
  return polynomial.sums[degree] + sum;
}

Term WallValues::extended(Term source) {
  if (const auto found = extended_.find(source.node); found != extended_.end())
    return found->second;
  const auto at = [&](int index) { return rim_.near(source, face_, {}, index); };
  const Term first = at(0);
  const Term second = at(1);
  return extended_[source.node] = first - 0.5 * lesser_slope(second - first, at(2) - second);
}

Term WallValues::leaf(const Node& node) {
  const RimAxis& axis = rim_.axes[face_ / 2];
  const auto degree = static_cast<int>(node.value);
  const Term source = rim_.term(rim_.graph.add({node.op, node.index}));
  if (node.op == Op::spacing) return rim_.number(rim_.axes[node.index].spacing);
  if (node.op == Op::position)
    return node.index != face_ / 2
               ? source.with({Op::position, node.index, face_ + 1.0})
               : rim_.number(axis.first +
                             (face_ % 2 == 0 ? -0.5 : axis.points - 0.5) * axis.spacing);
  if (node.op == Op::field) {
    const bool is_coefficient =
        readings_.is_passive(node.index) && readings_.degree_of(node.index) == 1 &&
        readings_.order_of(node.index) == 2 && fields_[node.index].degrees.empty();
    return degree == 0 && is_coefficient ? extended(source)
                                         : derivative_of(fields_[node.index], source, degree);
  }
  if (node.op != Op::table) return source;
  if (degree == 0 && readings_.order() == 2) return extended(source);
  if (tables_.count(node.index) == 0)
    tables_.emplace(node.index, Polynomial{rim_.fit(face_, readings_.order(), {}), {}, {}});
  return derivative_of(tables_.at(node.index), source, degree);
}

// Towards the edges of the face it is one-sided, so an edge needs no conditions of its own.
Term WallValues::along_wall(const Node& node, Term source) {
  const bool is_shift = node.op == Op::shift;
  if (!rim_.graph[source.node].varies_over_grid()) return is_shift ? source : rim_.number(0);
  const int axis = is_shift ? node.index : operators()[node.index].axis;
  const int degree = is_shift ? 0 : operators()[node.index].degree;
  const int order = rim_.graph.order;
  const Weights offsets = is_shift ? Weights{{static_cast<int>(node.value), 1}}
                                   : central_row(degree, order, rim_.axes[axis].spacing);
  const Closure closure = closure_of(rim_.fit(2 * axis, order + std::max(0, degree - 2), {}));
  return rim_.stencil(source, axis, face_, {closure, closure}, [offsets](int index) {
    Weights row = offsets;
    for (auto& entry : row) entry.first += index;
    return row;
  });
}

Term WallValues::placed(Term form) {
  const auto rule = [&](const Node& node, int index, const auto& arguments) {
    if (node.is_uniform()) return index;
    const auto [place, is_new] = placed_.try_emplace(index);
    if (!is_new) return place->second.node;
    if (node.reads_neighbours()) {
      const bool reads_earlier = earlier_ && (node.uses & uses_field) != 0;
      place->second =
          along_wall(node, reads_earlier ? earlier_->placed(rim_.term(node.arguments[0]))
                                         : rim_.term(arguments[0]));
    } else {
      place->second = node.is_leaf() ? leaf(node) : rim_.term(folded(rim_.graph, node, arguments));
    }
    return place->second.node;
  };
  return rim_.term(rewrite<int>(rim_.graph, {form.node}, rule).front());
}

Closure WallValues::closure(int field) const {
  const Polynomial& polynomial = fields_[field];
  std::vector<Term> data = polynomial.given;
  for (std::size_t i = 0; i < data.size(); ++i)
    data[i] = std::pow(rim_.inwards(face_), polynomial.degrees[i]) * data[i];
  return closure_of(polynomial.fit, std::move(data));
}

bool WallValues::has_conditions(int node) const {
  for (int field = 0; field < static_cast<int>(fields_.size()); ++field) {
    if (readings_.degree(node, field) >= 0 && !equation_.faces[face_][field].conditions.empty())
      return true;
  }
  return false;
}

bool WallValues::has_slope(int node) const {
  const int degree = readings_.degree(node);
  bool found = false;
  for (int field = 0; field < static_cast<int>(fields_.size()); ++field) {
    if (readings_.degree(node, field) < 0) continue;
    const std::vector<Condition>& conditions = equation_.faces[face_][field].conditions;
    const auto has = [&](int wanted) {
      return std::ranges::any_of(conditions, [&](const Condition& condition) {
        return std::max(condition.degree, readings_.degree(condition.given, field)) == wanted;
      });
    };
    if (has(degree) && !has(degree + 1)) return false;
    found = found || has(degree + 1);
  }
  return found;
}

}  // namespace tase::detail::equation
