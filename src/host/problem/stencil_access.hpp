#pragma once

#include <array>
#include <string>

#include "tase/detail/factorization.hpp"
#include "tase/stencil.hpp"

namespace tase::detail {

// With Z the shift to the right neighbour, D = (Z - 1/Z) / 2 and L = Z - 2 + 1/Z, a stencil is
// d0 + d1 D + d2 L + d3 D L + d4 L^2.
struct StencilAccess {
  using Differences = std::array<double, 5>;

  static const Differences& differences(const Stencil& stencil) { return stencil.differences_; }
  static Stencil make(const Differences& differences) {
    Stencil stencil;
    stencil.differences_ = differences;
    return stencil;
  }
};

inline Differences differences_of(const Stencil& stencil) {
  const auto& d = StencilAccess::differences(stencil);
  return {{d[0], d[1], d[2], d[3], d[4]}};
}

// Stencils as plain numbers, and back. The second moves `differences` on.
void append_differences(const std::vector<Stencil>& stencils, std::vector<double>& differences);
std::vector<Stencil> take_stencils(const double*& differences, int count);

// `name` begins the message.
void check_finite(const Stencil& stencil, const std::string& name);

// The real part of the stencil's eigenvalue for a wave, in radians per point.
double real_symbol(const Stencil& stencil, double wave);

// The largest real part of the stencil's symbol, over all wave numbers.
double growth_rate(const Stencil& stencil);

}  // namespace tase::detail
