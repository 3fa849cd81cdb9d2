#pragma once

#include <array>
#include <cstddef>
#include <memory>
#include <vector>

#include "tase/boundary.hpp"

namespace tase {
namespace detail {
struct GridAccess;
class Rim;
}  // namespace detail

/// Points on an interval, or in a rectangle or box. They are evenly spaced, unless a problem file
/// stretches an axis.
class Grid {
 public:
  /// The points x_m = begin + m h for m = 0 .. points - 1, with h = (end - begin) / points.
  static Grid periodic(std::size_t points, double begin, double end);
  /// `points` unknowns between two walls.
  static Grid bounded(std::size_t points, double begin, double end, Boundary left, Boundary right);

  /// The centres x_m = begin + (m + 1/2) h of `points` cells between two walls, with h as above.
  /// The model gives each field a Wall there.
  static Grid cells(std::size_t points, double begin, double end);

  /// Two or three axes, each periodic or of cells. A field is laid out as [x][y][z], so the last
  /// axis varies fastest.
  static Grid product(const Grid& x, const Grid& y);
  static Grid product(const Grid& x, const Grid& y, const Grid& z);

  /// This grid with one more tabulated coefficient: a value for each point, laid out as a field is.
  /// A model reads the first as `p.table()`, and the next as `p.table<1>()`. Beyond a wall a table
  /// is mirrored evenly.
  Grid with_table(const std::vector<double>& values) const;

  int dimensions() const { return dimensions_; }
  /// Axis 0, 1 or 2, as a grid of its own.
  Grid axis(int index) const;
  /// The number of unknowns per field.
  std::size_t points() const { return axes_[0].points * axes_[1].points * axes_[2].points; }
  /// Along x. On a stretched axis it is the mean.
  double spacing() const { return axes_[0].spacing; }
  /// Along x.
  bool is_stretched() const { return axes_[0].positions != nullptr; }
  /// Where the first cell along x begins. Between walls of cells, that is the left wall.
  double left_edge() const { return axes_[0].first - spacing() / 2; }
  /// The position of a field's unknown.
  double x(std::size_t index) const {
    return axes_[0].at(index / (axes_[1].points * axes_[2].points));
  }
  double y(std::size_t index) const {
    return axes_[1].at(index / axes_[2].points % axes_[1].points);
  }
  double z(std::size_t index) const { return axes_[2].at(index % axes_[2].points); }
  /// Along x.
  Boundary left() const { return axes_[0].left; }
  Boundary right() const { return axes_[0].right; }
  /// Whether every axis is.
  bool is_periodic() const {
    return axes_[0].is_periodic() && axes_[1].is_periodic() && axes_[2].is_periodic();
  }

 private:
  friend struct detail::GridAccess;

  struct Axis {
    std::size_t points = 1;
    double first = 0;
    double spacing = 0;
    Boundary left = Boundary::periodic;
    Boundary right = Boundary::periodic;
    // Of a stretched axis. The members above are then those of the even one that it comes from.
    std::shared_ptr<const std::vector<double>> positions = {};

    bool is_periodic() const { return left == Boundary::periodic; }
    double at(std::size_t index) const {
      return positions ? (*positions)[index] : first + static_cast<double>(index) * spacing;
    }
  };

  Grid() = default;
  void add_axis(const Grid& line);

  std::array<Axis, 3> axes_;
  int dimensions_ = 0;
  std::shared_ptr<const std::vector<double>> tables_;   // [table][point]
  std::shared_ptr<const std::vector<bool>> odd_walls_;  // see GridAccess
  std::shared_ptr<const detail::Rim> rim_;
};

}  // namespace tase
