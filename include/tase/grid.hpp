#pragma once

#include <cstddef>

namespace tase {

/// Evenly spaced points on an interval.
class Grid {
 public:
  /// The points x_m = begin + m h for m = 0 .. points - 1, with h = (end - begin) / points.
  static Grid periodic(std::size_t points, double begin, double end);

  /// The number of unknowns per field.
  std::size_t points() const { return points_; }
  double spacing() const { return spacing_; }
  double x(std::size_t index) const { return begin_ + static_cast<double>(index) * spacing_; }

 private:
  Grid() = default;

  std::size_t points_ = 0;
  double begin_ = 0;
  double spacing_ = 0;
};

}  // namespace tase
