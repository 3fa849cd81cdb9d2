#pragma once

#include <array>
#include <cstddef>

namespace tase {

/// What holds at one end of a grid, for every field. A model gives the values; see model.hpp.
enum class Boundary {
  periodic,
  dirichlet,  ///< u is given at the end, which lies one spacing beyond the last point.
  neumann,    ///< u_x is given at the end, which lies half a spacing beyond the last point.
};

/// Evenly spaced points on an interval, or in a periodic rectangle or box.
class Grid {
 public:
  /// The points x_m = begin + m h for m = 0 .. points - 1, with h = (end - begin) / points.
  static Grid periodic(std::size_t points, double begin, double end);
  /// `points` unknowns between two walls.
  static Grid bounded(std::size_t points, double begin, double end, Boundary left, Boundary right);

  /// Two or three periodic axes. A field is laid out as [x][y][z], so the last axis varies fastest.
  static Grid product(const Grid& x, const Grid& y);
  static Grid product(const Grid& x, const Grid& y, const Grid& z);

  int dimensions() const { return dimensions_; }
  /// Axis 0, 1 or 2, as a grid of its own.
  Grid axis(int index) const;
  /// The number of unknowns per field.
  std::size_t points() const { return axes_[0].points * axes_[1].points * axes_[2].points; }
  /// Along x.
  double spacing() const { return axes_[0].spacing; }
  /// The position of a field's unknown.
  double x(std::size_t index) const {
    return axes_[0].at(index / (axes_[1].points * axes_[2].points));
  }
  double y(std::size_t index) const {
    return axes_[1].at(index / axes_[2].points % axes_[1].points);
  }
  double z(std::size_t index) const { return axes_[2].at(index % axes_[2].points); }
  Boundary left() const { return left_; }
  Boundary right() const { return right_; }
  bool is_periodic() const { return left_ == Boundary::periodic; }

 private:
  struct Axis {
    std::size_t points = 1;
    double first = 0;
    double spacing = 0;

    double at(std::size_t index) const { return first + static_cast<double>(index) * spacing; }
  };

  Grid() = default;
  void add_axis(const Grid& line);

  std::array<Axis, 3> axes_;
  int dimensions_ = 0;
  Boundary left_ = Boundary::periodic;
  Boundary right_ = Boundary::periodic;
};

}  // namespace tase
