#pragma once

#include <array>
#include <vector>

#include "tase/stencil.hpp"

namespace tase {

/// Any constant stencil, of up to 127 points to either side. Wide stencils add, scale and compose:
/// with `WideStencil l = Stencil::laplacian(grid)`, the square of the Laplacian is `l * l`.
class WideStencil {
 public:
  /// A neighbour, by its distance in points along each axis.
  struct Term {
    std::array<int, 3> offset;
    double weight;
  };

  /// The zero stencil.
  WideStencil() = default;
  WideStencil(const Stencil& stencil);  // NOLINT(google-explicit-constructor): it is one
  /// The sum of weight * (the value at the offset).
  static WideStencil from_terms(const std::vector<Term>& terms);
  /// row_sum * u + the sum of weight * (the value at the offset - u). On a fine grid this form
  /// keeps the smooth modes, which plain weights lose to rounding.
  static WideStencil from_differences(double row_sum, const std::vector<Term>& terms);

  /// Of that second form: the terms other than the centre, in order, and the sum of all weights.
  const std::vector<Term>& terms() const { return terms_; }
  double row_sum() const { return row_sum_; }
  double weight(int x, int y = 0, int z = 0) const;

  WideStencil& operator+=(const WideStencil& other);
  WideStencil& operator*=(double factor);

  friend WideStencil operator+(WideStencil left, const WideStencil& right) { return left += right; }
  friend WideStencil operator*(double factor, WideStencil stencil) { return stencil *= factor; }
  friend WideStencil operator*(WideStencil stencil, double factor) { return stencil *= factor; }
  friend WideStencil operator-(WideStencil stencil) { return stencil *= -1; }
  friend WideStencil operator-(WideStencil left, const WideStencil& right) {
    return left += -right;
  }
  /// One applied after the other.
  friend WideStencil operator*(const WideStencil& left, const WideStencil& right) {
    return left.after(right);
  }

 private:
  WideStencil after(const WideStencil& first) const;

  std::vector<Term> terms_;
  double row_sum_ = 0;
};

}  // namespace tase
