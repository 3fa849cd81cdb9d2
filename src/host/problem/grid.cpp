#include "tase/grid.hpp"

#include <cmath>

#include "host/support/fail.hpp"

namespace tase {

Grid Grid::periodic(std::size_t points, double begin, double end) {
  if (points == 0) detail::reject("points: a grid needs at least 1");
  if (!std::isfinite(end - begin) || end <= begin) {
    detail::reject("begin, end: they must be finite with begin < end, but are ", begin, " and ",
                   end);
  }
  Grid grid;
  grid.points_ = points;
  grid.first_ = begin;
  grid.spacing_ = (end - begin) / static_cast<double>(points);
  return grid;
}

Grid Grid::bounded(std::size_t points, double begin, double end, Boundary left, Boundary right) {
  Grid grid = periodic(points, begin, end);
  if (left == Boundary::periodic || right == Boundary::periodic)
    detail::reject("left, right: for periodic ends, use Grid::periodic");
  const auto gap = [](Boundary kind) { return kind == Boundary::dirichlet ? 1 : 0.5; };
  grid.spacing_ = (end - begin) / (static_cast<double>(points - 1) + gap(left) + gap(right));
  grid.first_ = begin + gap(left) * grid.spacing_;
  grid.left_ = left;
  grid.right_ = right;
  return grid;
}

}  // namespace tase
