#pragma once

#include <array>
#include <vector>

#include "tase/grid.hpp"

namespace tase {
namespace detail {
struct StencilAccess;
}

/// A constant periodic stencil of up to five points along each axis, symmetric or not: one field's
/// block of A. Stencils add and scale, as in `0.1 * Stencil::dxx(grid) - 2 * Stencil::identity()`.
class Stencil {
 public:
  /// The zero stencil, which leaves its field to the explicit method.
  Stencil() = default;

  /// From 1, 3 or 5 weights, leftmost neighbour first.
  static Stencil from_weights(const std::vector<double>& weights);
  static Stencil identity();
  /// Central differences, equal to the model helpers of the same name and order (2 or 4).
  static Stencil dx(const Grid& grid, int order = 4);
  static Stencil dxx(const Grid& grid, int order = 4);
  /// Only order 2 of these fits in five points.
  static Stencil dxxx(const Grid& grid, int order);
  static Stencil dxxxx(const Grid& grid, int order);

  /// The sum of the second differences along all axes of the grid.
  static Stencil laplacian(const Grid& grid, int order = 4);

  /// This stencil along x, turned to another axis: `Stencil::dx(grid.axis(1)).along(1)` is d/dy.
  Stencil along(int axis) const;
  /// The weight of the point `offset` places further along an axis; zero beyond the stencil.
  double weight(int offset, int axis = 0) const;

  Stencil& operator+=(const Stencil& other);
  Stencil& operator*=(double factor);

  friend Stencil operator+(Stencil left, const Stencil& right) { return left += right; }
  friend Stencil operator*(double factor, Stencil stencil) { return stencil *= factor; }
  friend Stencil operator*(Stencil stencil, double factor) { return stencil *= factor; }
  friend Stencil operator-(Stencil stencil) { return stencil *= -1; }
  friend Stencil operator-(Stencil left, const Stencil& right) { return left += -right; }

 private:
  friend struct detail::StencilAccess;

  // Multiples of the undivided second-order differences of degree 0 to 4. Plain weights would lose
  // the row sum, and with it the smooth modes, to rounding on a fine grid.
  // Only the first axis has one of degree 0.
  std::array<std::array<double, 5>, 3> differences_ = {};
};

}  // namespace tase
