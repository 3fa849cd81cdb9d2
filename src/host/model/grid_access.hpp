#pragma once

// What the library needs of a Grid beyond its public face.

#include <memory>
#include <utility>
#include <vector>

#include "tase/detail/volume.hpp"
#include "tase/grid.hpp"

namespace tase::detail {

struct GridAccess {
  // [table][point]; null if there are none.
  static const double* tables(const Grid& grid) {
    return grid.tables_ ? grid.tables_->data() : nullptr;
  }
  static int table_count(const Grid& grid) {
    return grid.tables_ ? static_cast<int>(grid.tables_->size() / grid.points()) : 0;
  }

  // Whether a constant A mirrors a field with a change of sign at a wall, as it does a value. A
  // face is 2 * axis + side. At a wall of cells that follows from the model; without one it does
  // not.
  static bool is_odd(const Grid& grid, int field, int face) {
    const Grid::Axis& axis = grid.axes_[face / 2];
    const Boundary kind = face % 2 == 0 ? axis.left : axis.right;
    if (kind != Boundary::wall) return kind == Boundary::dirichlet;
    return grid.odd_walls_ && (*grid.odd_walls_)[6 * field + face];
  }
  static void set_odd_walls(Grid& grid, std::vector<bool> by_field_and_face) {
    grid.odd_walls_ = std::make_shared<const std::vector<bool>>(std::move(by_field_and_face));
  }

  // Like the odd walls, it follows from the model. Null if a mirror serves all walls.
  static const Rim* rim(const Grid& grid) { return grid.rim_.get(); }
  static void set_rim(Grid& grid, std::shared_ptr<const Rim> rim) { grid.rim_ = std::move(rim); }

  // Along x, before any stretch.
  static double first(const Grid& grid) { return grid.axes_[0].first; }
  static void set_positions(Grid& line, std::vector<double> positions) {
    line.axes_[0].positions = std::make_shared<const std::vector<double>>(std::move(positions));
  }
};

// Along x.
template <class Real>
Geometry<Real> geometry_of(const Grid& grid) {
  Geometry<Real> geometry = {
      GridAccess::first(grid),
      grid.spacing(),
      {},
      grid.left(),
      grid.right(),
      grid.left() == Boundary::periodic ? static_cast<double>(grid.axis(0).points()) : 0};
  double power = 1;
  for (Real& scale : geometry.scales) {
    power *= grid.spacing();
    scale = static_cast<Real>(1 / power);
  }
  return geometry;
}

template <class Real>
Volume<Real> volume_of(const Grid& grid) {
  Volume<Real> volume = {{}, {1, 1, 1}, grid.dimensions()};
  for (int axis = 0; axis < grid.dimensions(); ++axis) {
    volume.axes[axis] = geometry_of<Real>(grid.axis(axis));
    volume.points[axis] = static_cast<int>(grid.axis(axis).points());
  }
  return volume;
}

// Sets a point's index along each axis.
inline void split_point(std::size_t point, const int* points, int* index) {
  for (int axis = 2; axis >= 0; point /= points[axis--])
    index[axis] = static_cast<int>(point % points[axis]);
}

inline std::size_t join_point(const int* index, const int* points) {
  return (static_cast<std::size_t>(index[0]) * points[1] + index[1]) * points[2] + index[2];
}

}  // namespace tase::detail
