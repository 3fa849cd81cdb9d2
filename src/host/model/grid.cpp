#include "tase/grid.hpp"

#include <cmath>

#include "host/base/fail.hpp"

namespace tase {

Grid Grid::periodic(std::size_t points, double begin, double end) {
  if (points == 0) detail::reject("points: a grid needs at least 1");
  if (!std::isfinite(end - begin) || end <= begin) {
    detail::reject("begin, end: they must be finite with begin < end, but are ", begin, " and ",
                   end);
  }
  Grid grid;
  grid.axes_[0] = {points, begin, (end - begin) / static_cast<double>(points)};
  grid.dimensions_ = 1;
  return grid;
}

Grid Grid::bounded(std::size_t points, double begin, double end, Boundary left, Boundary right) {
  Grid grid = periodic(points, begin, end);
  if (left == Boundary::periodic || right == Boundary::periodic)
    detail::reject("left, right: for periodic ends, use Grid::periodic");
  if (left == Boundary::wall || right == Boundary::wall)
    detail::reject("left, right: for Boundary::wall, use Grid::cells");
  const auto gap = [](Boundary kind) { return kind == Boundary::dirichlet ? 1 : 0.5; };
  const double spacing = (end - begin) / (static_cast<double>(points - 1) + gap(left) + gap(right));
  grid.axes_[0] = {points, begin + gap(left) * spacing, spacing, left, right};
  return grid;
}

Grid Grid::cells(std::size_t points, double begin, double end) {
  Grid grid = periodic(points, begin, end);
  grid.axes_[0] = {points, begin + grid.spacing() / 2, grid.spacing(), Boundary::wall,
                   Boundary::wall};
  return grid;
}

Grid Grid::with_table(const std::vector<double>& values) const {
  if (values.size() != points())
    detail::reject("values: has ", values.size(), " values, but the grid has ", points(),
                   " points");
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (!std::isfinite(values[i])) detail::reject("values: holds ", values[i], " at point ", i);
  }
  std::vector<double> all = tables_ ? *tables_ : std::vector<double>();
  all.insert(all.end(), values.begin(), values.end());
  Grid grid = *this;
  grid.tables_ = std::make_shared<const std::vector<double>>(std::move(all));
  return grid;
}

void Grid::add_axis(const Grid& line) {
  const char name = "xyz"[dimensions_];
  if (line.dimensions() != 1 || !(line.is_periodic() || line.left() == Boundary::wall))
    detail::reject(
        name, ": an axis of a product must be periodic or of Grid::cells, and one-dimensional");
  if (line.tables_) detail::reject(name, ": has a table; add tables to the product instead");
  // Transforms count points in an int.
  if (static_cast<double>(points()) * static_cast<double>(line.points()) > 2e9)
    detail::reject(name, ": with its ", line.points(), " points, the grid would have over 2e9");
  axes_[dimensions_++] = line.axes_[0];
}

Grid Grid::product(const Grid& x, const Grid& y) {
  Grid grid;
  grid.add_axis(x);
  grid.add_axis(y);
  return grid;
}

Grid Grid::product(const Grid& x, const Grid& y, const Grid& z) {
  Grid grid = product(x, y);
  grid.add_axis(z);
  return grid;
}

Grid Grid::axis(int index) const {
  if (index < 0 || index >= dimensions_)
    detail::reject("index: is ", index, ", but the grid has ", dimensions_, " axes");
  Grid line;
  line.axes_[0] = axes_[index];
  line.dimensions_ = 1;
  return line;
}

}  // namespace tase
