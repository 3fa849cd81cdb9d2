#include "host/equation/rim_rates.hpp"

#include <optional>

#include "host/equation/symmetry.hpp"
#include "host/equation/upwind.hpp"
#include "host/equation/wall_values.hpp"

namespace tase::detail::equation {
namespace {

// An outermost first derivative grows at an outflow that is given a value, if its polynomial is of
// a higher degree. It keeps order 4 with this one.
constexpr int degree_of_drift = 3;
// Beside a wall whose flux is given, which is of order 2.
constexpr int degree_beside_flux = 2;

Weights moved(Weights row, int offset, double factor = 1) {
  for (auto& [index, weight] : row)
    std::tie(index, weight) = std::pair(index + offset, factor * weight);
  return row;
}

// A difference is that of a flux between the faces of a cell. These are the weights of the right
// one.
Weights flux_row(const Weights& difference) {
  Weights row;
  const int reach = static_cast<int>(difference.size() / 2);
  for (int offset = 1 - reach; offset <= reach; ++offset) {
    row.emplace_back(offset, 0);
    for (const auto& [other, weight] : difference)
      row.back().second += other >= offset ? weight : 0;
  }
  return row;
}

// The operators along one axis.
class AxisOperators {
 public:
  // `lowered` has each node of the equation as it is on the points.
  AxisOperators(RimGraph& rim, const Equation& equation, int axis, const std::vector<int>& lowered)
      : rim_(rim),
        axis_(axis),
        readings_(equation, axis),
        lowered_(lowered),
        is_inner_(equation.graph.size()) {
    for (int side = 0; side < 2 && !rim.axes[axis].is_periodic; ++side)
      walls_.push_back({2 * axis + side,
                        {equation, readings_, 2 * axis + side},
                        {rim, equation, readings_, 2 * axis + side}});
    const std::vector<int> nodes =
        equation.graph.needed_by(equation.rates, Graph::Depth::above_constants);
    for (auto index = nodes.rbegin(); index != nodes.rend(); ++index) {
      const Node& node = equation.graph[*index];
      const bool is_above = is_inner_[*index] ||
                            (node.op == Op::derivative && operators()[node.index].acts_along(axis));
      for (const int argument : node.arguments) {
        if (argument >= 0 && is_above) is_inner_[argument] = true;
      }
    }
  }

  Term apply(const Node& node, int index) {
    const Operator& kind = operators()[node.index];
    if (kind.scheme == Scheme::central) return central(node, !is_inner_[index] && kind.degree == 1);
    if (kind.scheme == Scheme::upwind) return upwind(node);
    return kind.order(rim_.graph.order) == 4 ? wide_diffusion(node) : diffusion(node);
  }

  // Beyond a wall it repeats the points inside.
  Term shifted(Term u, int offset) {
    const Closure inside = mirror_closure(rim_.axes[axis_].points);
    return shifted(u, offset, {inside, inside});
  }

  // What a flux through the wall adds to the cells beside it.
  Term inflow(int side, int flux) {
    Wall& wall = walls_[side];
    return rim_.beside(1 / rim_.inwards(wall.face) * wall.values.of(flux), wall.face);
  }

 private:
  struct Wall {
    int face;
    Symmetry symmetry;
    WallValues values;
  };

  Term on_points(int node) const { return rim_.term(lowered_[node]); }
  static bool is_replaced(const Node& node, const Wall& wall) {
    return (static_cast<int>(node.value) >> wall.face & 1) != 0;
  }

  Term shifted(Term u, int offset, const Closures& closures) {
    if (!rim_.graph[u.node].varies_over_grid()) return u;
    return rim_.stencil(u, axis_, in_volume, closures,
                        [offset](int index) { return Weights{{index + offset, 1}}; });
  }

  // Parity spares the evaluation, which at a centre would be 0 / 0.
  Term at_wall(Wall& wall, int node, int degree) {
    const Parity parity = wall.symmetry[node];
    const bool is_zero = degree % 2 == 0 ? parity == Parity::odd : parity == Parity::even;
    return is_zero ? rim_.number(0) : wall.values.of(node, degree);
  }

  static bool has_slope(const Wall& wall, int node) {
    return wall.symmetry[node] == Parity::even || wall.values.has_slope(node);
  }

  // For an argument of an operator, which takes a derivative of this degree of it.
  Closure closure(Wall& wall, const Node& operation, int node, int degree, bool is_drift) {
    const int points = rim_.axes[axis_].points;
    if (wall.symmetry[node] == Parity::even) return mirror_closure(points);
    if (wall.symmetry[node] != Parity::none)
      return mirror_closure(points, {at_wall(wall, node, 0)});
    const int order = operators()[operation.index].order(rim_.graph.order);
    const bool is_held = wall.values.has_conditions(node);
    const bool is_cubic = is_drift && order == 4;
    if (rim_.graph[node].op == Op::field && !is_cubic && is_held)
      return wall.values.closure(rim_.graph[node].index);
    if (is_replaced(operation, wall) && (degree == 2 || (degree == 1 && !is_held)))
      return closure_of(rim_.fit(wall.face, degree_beside_flux, {}));
    const int fitted = is_cubic ? degree_of_drift : fit_degree(degree, order);
    if (!is_held && (rim_.graph[node].uses & uses_field) != 0)
      return closure_of(rim_.fit(wall.face, std::max(2, fitted), {}));
    const int given = degree % 2 == 0 && has_slope(wall, node) ? 1 : 0;
    return closure_of(rim_.fit(wall.face, fitted, {given}),
                      {(given == 1 ? rim_.inwards(wall.face) : 1) * at_wall(wall, node, given)});
  }

  Closures closures(const Node& operation, int node, int degree, bool is_drift = false) {
    Closures both;
    for (Wall& wall : walls_)
      both[wall.face % 2] = closure(wall, operation, node, degree, is_drift);
    return both;
  }

  // The difference of a flux between the faces of each cell, but for the walls in `left_out`.
  Term balance(Term source, const Weights& flux, const Closures& ends,
               std::array<bool, 2> left_out) {
    const int last = rim_.axes[axis_].points - 1;
    return rim_.stencil(source, axis_, in_volume, ends, [=](int index) {
      Weights row = index == last && left_out[1] ? Weights{} : moved(flux, index);
      for (const auto& entry : index == 0 && left_out[0] ? Weights{} : moved(flux, index - 1, -1))
        row.push_back(entry);
      return row;
    });
  }

  Term central(const Node& node, bool is_drift) {
    const Operator& kind = operators()[node.index];
    if (!rim_.graph[lowered_[node.arguments[0]]].varies_over_grid()) return rim_.number(0);
    std::array<bool, 2> left_out = {};
    for (const Wall& wall : walls_) left_out[wall.face % 2] = is_replaced(node, wall);
    return balance(
        on_points(node.arguments[0]),
        flux_row(central_row(kind.degree, kind.order(rim_.graph.order), rim_.axes[axis_].spacing)),
        closures(node, node.arguments[0], kind.degree, is_drift), left_out);
  }

  // From the flux on the right of each point, and wall_flux(wall) along the axis.
  template <class WallFlux>
  Term with_walls(const Node& node, Term flux, const WallFlux& wall_flux) {
    Term sum =
        balance(flux, {{0, 1 / rim_.axes[axis_].spacing}}, {}, {!walls_.empty(), !walls_.empty()});
    for (Wall& wall : walls_) {
      if (!is_replaced(node, wall))
        sum = sum + rim_.beside(-1 / rim_.inwards(wall.face) * wall_flux(wall), wall.face);
    }
    return sum;
  }

  int radius_of(const Node& node) {
    return node.arguments[2] < 0 ? rim_.number(1).node : node.arguments[2];
  }
  Term radius_on_points(const Node& node) {
    return node.arguments[2] < 0 ? rim_.number(1) : on_points(node.arguments[2]);
  }

  // Where u is held, the flux is that across half a cell, which stays monotone and lets a dry wall
  // drain. Elsewhere the conditions give the slope, and the coefficient must be the wall's own.
  Term diffusion(const Node& node) {
    const Scheme scheme = operators()[node.index].scheme;
    const Term a = on_points(node.arguments[0]);
    const Term u = on_points(node.arguments[1]);
    const Term radius = radius_on_points(node);
    const Term flux = mean_between(scheme, a, shifted(a, 1)) * (shifted(u, 1) - u) *
                      (radius * shifted(radius, 1));
    return with_walls(node, 1 / rim_.axes[axis_].spacing * flux, [&](Wall& wall) {
      const Term edge = wall.values.of(radius_of(node));
      const Term nearest = rim_.near(a, wall.face, {}, 0);
      Term own = wall.symmetry[node.arguments[0]] == Parity::even
                     ? nearest
                     : at_wall(wall, node.arguments[0], 0);
      if ((rim_.graph[own.node].uses & (uses_field | uses_table)) != 0)
        own = where(call("<", own * nearest, a.number(0)), a.number(0), own);
      if (has_slope(wall, node.arguments[1]) || !wall.values.has_conditions(node.arguments[1]))
        return own * (edge * edge) * at_wall(wall, node.arguments[1], 1);
      const Term rise = rim_.near(u, wall.face, {}, 0) - at_wall(wall, node.arguments[1], 0);
      return (scheme == Scheme::harmonic ? nearest : mean_between(scheme, own, nearest)) *
             (edge * rim_.near(radius, wall.face, {}, 0)) * (2 / rim_.inwards(wall.face) * rise);
    });
  }

  Term wide_diffusion(const Node& node) {
    const Term a = on_points(node.arguments[0]);
    const Term u = on_points(node.arguments[1]);
    const Closures of_a = closures(node, node.arguments[0], 1);
    const Closures of_u = closures(node, node.arguments[1], 2);
    const Term radius = radius_on_points(node);
    const Closures of_radius =
        node.arguments[2] < 0 ? Closures{} : closures(node, node.arguments[2], 1);
    const Weights weights = central_row(2, 4, rim_.axes[axis_].spacing);
    Term sum = rim_.number(0);
    for (const auto& [offset, weight] : weights) {
      if (offset != 0)
        sum = sum + weight / 2 * (a + shifted(a, offset, of_a)) * (shifted(u, offset, of_u) - u) *
                        (radius * shifted(radius, offset, of_radius));
    }
    // What the pairs of a ghost and a point have exchanged is given back.
    for (const Wall& wall : walls_) {
      if (!is_replaced(node, wall)) continue;
      const auto at = [&](Term source, const Closures& ends, int index) {
        return rim_.near(source, wall.face, ends[wall.face % 2], index);
      };
      Term passed = rim_.number(0);
      for (const auto& [offset, weight] : weights) {
        for (int ghost = -offset; ghost < 0; ++ghost)
          passed =
              passed + weight / 2 * (at(a, of_a, ghost) + at(a, of_a, ghost + offset)) *
                           (at(u, of_u, ghost + offset) - at(u, of_u, ghost)) *
                           (at(radius, of_radius, ghost) * at(radius, of_radius, ghost + offset));
      }
      sum = sum + rim_.beside(passed, wall.face);
    }
    return sum;
  }

  // A field's value at the wall, and its change inwards across the first cell.
  std::pair<Term, Term> first_cell(Wall& wall, int field) {
    const Term u = on_points(field);
    const Term nearest = rim_.near(u, wall.face, {}, 0);
    const Term own =
        wall.values.has_conditions(field) ? at_wall(wall, field, 0) : wall.values.extended(u);
    return {own, lesser_slope(2 * (nearest - own), rim_.near(u, wall.face, {}, 1) - nearest)};
  }

  Term upwind(const Node& node) {
    const Term flux = upwind_flux(rim_.graph, node, [&](int part) {
      const Term u = on_points(part);
      const Term next = shifted(u, 1);
      if (rim_.graph[part].op != Op::field) return Sides{0.5 * (u + next)};
      Term half = 0.5 * limited_slope(u - shifted(u, -1), next - u);
      for (Wall& wall : walls_)
        half = half + rim_.beside((wall.face % 2 == 0 ? 0.5 : -0.5) * first_cell(wall, part).second,
                                  wall.face);
      return Sides{u + half, next - shifted(half, 1)};
    });
    return with_walls(node, flux, [&](Wall& wall) {
      return upwind_flux(rim_.graph, node, [&](int part) {
        if (rim_.graph[part].op != Op::field) return Sides{at_wall(wall, part, 0)};
        const auto [outside, change] = first_cell(wall, part);
        const Term inside = rim_.near(on_points(part), wall.face, {}, 0) - 0.5 * change;
        return wall.face % 2 == 0 ? Sides{outside, inside} : Sides{inside, outside};
      });
    });
  }

  RimGraph& rim_;
  int axis_;
  Readings readings_;
  const std::vector<int>& lowered_;
  std::vector<bool> is_inner_;  // whether a node lies under an operator along the axis
  std::vector<Wall> walls_;     // none along a periodic axis
};

}  // namespace

std::unique_ptr<RimGraph> discretise_rim(const Equation& equation,
                                         const std::array<int, 3>& cell_sizes,
                                         const std::array<RimAxis, 3>& axes) {
  auto rim = std::make_unique<RimGraph>(RimGraph{equation.graph, axes});
  Graph& graph = rim->graph;
  std::vector<int> lowered(graph.size());
  std::array<std::optional<AxisOperators>, 3> along_axis;
  for (int axis = 0; axis < graph.dimensions; ++axis)
    along_axis[axis].emplace(*rim, equation, axis, lowered);
  rim->rates =
      rewrite<int>(graph, equation.rates, [&](const Node& node, int index, const auto& arguments) {
        Term own = rim->number(node.op == Op::spacing ? axes[node.index].spacing : 0);
        if (node.op == Op::shift) {
          own = along_axis[node.index]->shifted(rim->term(arguments[0]),
                                                static_cast<int>(node.value));
        } else if (node.op == Op::derivative) {
          for (const int axis : operators()[node.index].axes(graph.dimensions))
            own = own + along_axis[axis]->apply(node, index);
        } else if (node.op != Op::spacing) {
          own.node = rebuilt(graph, node, arguments);
        }
        return lowered[index] = own.node;
      });
  for (int face = 0; face < 6; ++face) {
    for (std::size_t field = 0; field < equation.faces[face].size(); ++field) {
      const int flux = equation.faces[face][field].flux;
      if (flux < 0 || rim->term(flux).equals(0)) continue;
      const Term gain =
          along_axis[face / 2]->inflow(face % 2, flux) / rim->term(cell_sizes[face / 2]);
      rim->rates[field] = (rim->term(rim->rates[field]) + gain).node;
    }
  }
  return rim;
}

}  // namespace tase::detail::equation
