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
  grid.begin_ = begin;
  grid.spacing_ = (end - begin) / static_cast<double>(points);
  return grid;
}

}  // namespace tase
