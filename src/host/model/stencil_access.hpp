#pragma once

#include <array>
#include <complex>
#include <string>

#include "tase/detail/factorization.hpp"
#include "tase/wide_stencil.hpp"

namespace tase::detail {

// With Z the shift to the right neighbour, D = (Z - 1/Z) / 2 and L = Z - 2 + 1/Z, a stencil is
// d0 + d1 D + d2 L + d3 D L + d4 L^2.
struct StencilAccess {
  using Differences = std::array<double, 5>;

  static const Differences& differences(const Stencil& stencil, int axis = 0) {
    return stencil.differences_[axis];
  }
  static Differences& differences(Stencil& stencil, int axis = 0) {
    return stencil.differences_[axis];
  }
  static Stencil make(const Differences& differences) {
    Stencil stencil;
    stencil.differences_[0] = differences;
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

// The same for wide ones. The second returns fewer than `count` if the numbers before `end` do not
// fit.
void append_blocks(const std::vector<WideStencil>& blocks, std::vector<double>& numbers);
std::vector<WideStencil> take_blocks(const double*& numbers, const double* end, int count);

// Throws unless it is finite, and lies along the first axes only. `name` begins the message.
void check_stencil(const Stencil& stencil, int dimensions, const std::string& name);

// Whether it is a multiple of the identity.
bool is_scalar(const Stencil& stencil);

// One axis's share of the stencil's eigenvalue for a wave, in radians per point.
std::complex<double> axis_symbol(const Stencil& stencil, int axis, double wave);

// The real part of the stencil's eigenvalue for a wave, in radians per point.
double real_symbol(const Stencil& stencil, double wave);

// The largest real part of the stencil's symbol, over all wave numbers.
double growth_rate(const Stencil& stencil);

}  // namespace tase::detail
