#include "host/io/coordinates.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "host/base/fail.hpp"
#include "host/io/text.hpp"

namespace tase::detail {
namespace {

// Of a spacing. It allows for positions that were saved with few digits.
constexpr double position_tolerance = 0.1;

// Empty where the problem has no grid of that many points.
std::optional<Grid> grid_axis(const StateLayout& layout, std::size_t axis, std::size_t points) {
  if (!layout.grid || points == 0) return std::nullopt;
  try {
    return layout.grid(std::vector<std::size_t>(layout.dimensions, points))
        .axis(static_cast<int>(axis));
  } catch (const Error&) {
    return std::nullopt;
  }
}

// The distinct positions along one axis that are unknowns.
struct Unknowns {
  std::size_t first;
  std::size_t count;
  bool is_periodic;
};

std::optional<Unknowns> match_axis(const std::vector<double>& distinct, const StateLayout& layout,
                                   std::size_t axis) {
  for (const auto& [before, after] : {std::pair(0U, 0U), {0U, 1U}, {1U, 1U}, {1U, 0U}}) {
    if (distinct.size() <= before + after) continue;
    const std::size_t count = distinct.size() - before - after;
    const std::optional<Grid> line = grid_axis(layout, axis, count);
    if (!line || (line->is_periodic() && before > 0)) continue;
    // Three nodes look like one cell and its walls.
    if (count == 1 && before + after > 0 && line->left() == Boundary::wall) continue;
    const double h = line->spacing();
    const auto is_at = [&](std::size_t index, double position) {
      const std::size_t next = std::min(index + 1, distinct.size() - 1);
      const double own = line->is_stretched() && next > 0 ? distinct[next] - distinct[next - 1] : h;
      return std::abs(distinct[index] - position) <= position_tolerance * own;
    };
    const auto gap = [&](Boundary end) {
      return end == Boundary::neumann || end == Boundary::wall ? h / 2 : h;
    };
    const double first = line->left_edge() + h / 2;  // as if it were not stretched
    bool matches = (before == 0 || is_at(0, first - gap(line->left()))) &&
                   (after == 0 || is_at(before + count, first + static_cast<double>(count - 1) * h +
                                                            gap(line->right())));
    for (std::size_t i = 0; i < count && matches; ++i) matches = is_at(before + i, line->x(i));
    if (matches) return Unknowns{before, count, line->is_periodic()};
  }
  return std::nullopt;
}

Unknowns find_unknowns(const std::vector<double>& distinct, const StateLayout& layout,
                       std::size_t axis, const std::string& path, std::vector<std::string>& notes) {
  const char name = "xyz"[axis];
  if (const std::optional<Unknowns> found = match_axis(distinct, layout, axis)) {
    if (found->count < distinct.size()) {
      notes.push_back(found->is_periodic
                          ? concat("'", path, "' ends at ", name, " = ", distinct.back(),
                                   ", which is the first point again, so that one is left out")
                          : concat("'", path,
                                   "' has values on the walls, which are left out: the "
                                   "problem sets those"));
    }
    return *found;
  }
  if (const std::optional<Grid> line = grid_axis(layout, axis, distinct.size());
      line && line->is_stretched())
    reject("'", path, "' is not at the points of the stretched axis ", name, ", which begin with ",
           line->x(0), "; interpolate it to those");
  if (!is_evenly_spaced(distinct)) {
    reject("'", path, "' is not evenly spaced in ", name,
           ", and the grid is; interpolate it first");
  }
  if (const std::optional<Grid> line = grid_axis(layout, axis, distinct.size())) {
    const double h = line->spacing();
    if (line->left() == Boundary::wall &&
        std::abs(distinct.front() - (line->x(0) - h / 2)) <= position_tolerance * h &&
        std::abs(distinct.back() - (line->x(distinct.size() - 1) + h / 2)) <=
            position_tolerance * h) {
      const Grid own = layout.points.empty()
                           ? *line
                           : grid_axis(layout, axis, layout.points[axis]).value_or(*line);
      reject("'", path, "' has values at nodes, from wall to wall in ", name,
             ", but the grid's points are the centres of its cells, from ", own.x(0), " to ",
             own.x(own.points() - 1), "; interpolate it to those");
    }
    notes.push_back(concat("'", path, "' is for another domain: its ", name, " runs from ",
                           distinct.front(), " to ", distinct.back(), ", and the grid's from ",
                           line->x(0), " to ", line->x(distinct.size() - 1),
                           "; its values are taken point by point"));
  }
  return {0, distinct.size(), false};
}

// Whether x and y fit the grid only if they trade places.
bool is_transposed(const std::vector<std::vector<double>>& positions, const StateLayout& layout) {
  if (positions.size() < 2) return false;
  const std::vector<double> x = distinct_positions(positions[0]);
  const std::vector<double> y = distinct_positions(positions[1]);
  return !(match_axis(x, layout, 0) && match_axis(y, layout, 1)) && match_axis(x, layout, 1) &&
         match_axis(y, layout, 0);
}

std::size_t nearest(const std::vector<double>& distinct, double position) {
  return std::upper_bound(distinct.begin(), distinct.end(), position) - distinct.begin() - 1;
}

}  // namespace

bool counts_up(const std::vector<double>& values) {
  if (values.empty() || (values[0] != 0 && values[0] != 1)) return false;
  for (std::size_t i = 1; i < values.size(); ++i) {
    if (values[i] != values[i - 1] + 1) return false;
  }
  return true;
}

bool is_evenly_spaced(const std::vector<double>& values) {
  if (values.size() < 2) return false;
  const double h = (values.back() - values.front()) / static_cast<double>(values.size() - 1);
  for (std::size_t i = 0; i < values.size(); ++i) {
    const double miss = values[i] - (values.front() + static_cast<double>(i) * h);
    if (!(std::abs(miss) < position_tolerance * std::abs(h))) return false;
  }
  return true;
}

std::vector<double> distinct_positions(std::vector<double> positions) {
  if (positions.empty()) return positions;
  std::sort(positions.begin(), positions.end());
  const double rounding = 1e-10 * (positions.back() - positions.front());
  positions.erase(std::unique(positions.begin(), positions.end(),
                              [&](double a, double b) { return b - a <= rounding; }),
                  positions.end());
  return positions;
}

bool lies_on_grid(const std::vector<double>& positions, const StateLayout& layout) {
  const std::vector<double> distinct = distinct_positions(positions);
  return distinct.size() > 2 && positions.size() % distinct.size() == 0 &&
         match_axis(distinct, layout, 0);
}

std::string why_other_points(const std::vector<std::size_t>& points, const StateLayout& layout) {
  const std::vector<std::size_t>& wanted = layout.points;
  if (points.size() != wanted.size() || points == wanted) return "";
  if (std::is_permutation(points.begin(), points.end(), wanted.begin()))
    return "; it is transposed, since x must be its first axis, with a row for each x";
  for (std::size_t axis = 0; axis < points.size(); ++axis) {
    const std::optional<Grid> line = grid_axis(layout, axis, wanted[axis]);
    if (!line || points[axis] <= wanted[axis] || points[axis] > wanted[axis] + 2) continue;
    if (line->is_periodic() && points[axis] == wanted[axis] + 1)
      return "; it seems to repeat the first point at the periodic end, so leave that out";
    if (line->left() != Boundary::wall) continue;
    return points[axis] == wanted[axis] + 1
               ? concat(
                     "; it seems to have values at nodes, but the grid's points are the centres of "
                     "its cells, from ",
                     line->x(0))
               : "; it seems to include the walls, so leave those out, or give its coordinates";
  }
  return "";
}

StateFile place_on_grid(const std::vector<std::vector<double>>& positions,
                        const std::vector<std::vector<double>>& series, const StateLayout& layout,
                        const std::string& path) {
  if (is_transposed(positions, layout))
    reject("'", path,
           "' is transposed: its x are the grid's y, and its y the grid's x; a table has a row for "
           "each x");
  StateFile state;
  const std::size_t length = positions.front().size();
  std::vector<std::size_t> in_file(length);  // each entry's place among all of the file's points
  std::vector<std::size_t> on_grid(length);  // among the unknowns, or none
  double lattice = 1;
  std::size_t points = 1;
  for (std::size_t axis = 0; axis < positions.size(); ++axis) {
    const std::vector<double> distinct = distinct_positions(positions[axis]);
    const Unknowns unknowns = find_unknowns(distinct, layout, axis, path, state.notes);
    for (std::size_t i = 0; i < length; ++i) {
      const std::size_t index = nearest(distinct, positions[axis][i]);
      in_file[i] = in_file[i] * distinct.size() + index;
      const bool is_unknown = on_grid[i] != none && index - unknowns.first < unknowns.count;
      on_grid[i] = is_unknown ? on_grid[i] * unknowns.count + index - unknowns.first : none;
    }
    lattice *= static_cast<double>(distinct.size());
    points *= unknowns.count;
    state.points.push_back(unknowns.count);
  }
  std::sort(in_file.begin(), in_file.end());
  if (lattice != static_cast<double>(length) ||
      std::adjacent_find(in_file.begin(), in_file.end()) != in_file.end()) {
    reject("'", path, "' has ", length, " entries, but must have one for each of the ", lattice,
           " points that its coordinates span");
  }
  state.values.resize(series.size() * points);
  for (std::size_t field = 0; field < series.size(); ++field) {
    for (std::size_t i = 0; i < length; ++i) {
      if (on_grid[i] != none) state.values[field * points + on_grid[i]] = series[field][i];
    }
  }
  return state;
}

}  // namespace tase::detail
