#pragma once

// A turn by an angle is exp(i angle) - 1. Unlike the exponential, it keeps the digits of a long
// wave.

#include <cmath>
#include <complex>

namespace tase::detail {

inline std::complex<double> turn_by(double angle) {
  if (std::abs(angle) == M_PI) return -2;
  const double sine = std::sin(angle / 2);
  return {-2 * sine * sine, 2 * sine * std::cos(angle / 2)};
}

// Without the library's care for infinities, which is a call.
inline std::complex<double> product_of(std::complex<double> a, std::complex<double> b) {
  return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}

// The turn by the sum of their angles.
inline std::complex<double> add_turns(std::complex<double> a, std::complex<double> b) {
  return a + b + product_of(a, b);
}

}  // namespace tase::detail
