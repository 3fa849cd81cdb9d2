#pragma once

#include <cstddef>

namespace tase {

/// What holds at one end of a grid, for every field. A model gives the values; see model.hpp.
enum class Boundary {
  periodic,
  dirichlet,  ///< u is given at the end, which lies one spacing beyond the last point.
  neumann,    ///< u_x is given at the end, which lies half a spacing beyond the last point.
};

/// Evenly spaced points on an interval.
class Grid {
 public:
  /// The points x_m = begin + m h for m = 0 .. points - 1, with h = (end - begin) / points.
  static Grid periodic(std::size_t points, double begin, double end);
  /// `points` unknowns between two walls.
  static Grid bounded(std::size_t points, double begin, double end, Boundary left, Boundary right);

  /// The number of unknowns per field.
  std::size_t points() const { return points_; }
  double spacing() const { return spacing_; }
  double x(std::size_t index) const { return first_ + static_cast<double>(index) * spacing_; }
  Boundary left() const { return left_; }
  Boundary right() const { return right_; }
  bool is_periodic() const { return left_ == Boundary::periodic; }

 private:
  Grid() = default;

  std::size_t points_ = 0;
  double first_ = 0;
  double spacing_ = 0;
  Boundary left_ = Boundary::periodic;
  Boundary right_ = Boundary::periodic;
};

}  // namespace tase
