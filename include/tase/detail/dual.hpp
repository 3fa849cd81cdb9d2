#pragma once

#include "tase/detail/math.hpp"

namespace tase::detail {

// A value and its derivative in one direction.
template <class Real>
struct Dual {
  Real value;
  Real slope;
  // False where the slope is known to be 0. This folds at compile time, which a product with a
  // floating-point zero does not.
  bool varies;
  // What takes the place of a term of the slope that is infinite or undefined: 0 to leave it out,
  // or NaN to have it show.
  Real stand_in;

  // NOLINTNEXTLINE(google-explicit-constructor)
  TASE_INLINE Dual(Real constant = 0) : value(constant), slope(0), varies(false), stand_in(0) {}
  TASE_INLINE Dual(Real at, Real derivative, bool can_vary = true, Real for_singular = 0)
      : value(at), slope(can_vary ? derivative : 0), varies(can_vary), stand_in(for_singular) {}

  // f(this), given f and f' at the value. An infinite f' does not spoil a direction that the
  // argument does not depend on.
  TASE_INLINE Dual chain(Real result, Real derivative) const {
    return Dual(result, math::select<Real>(slope == 0, 0, derivative * slope), varies, stand_in)
        .repaired();
  }

  // A function may be finite where its derivative is not, as the square root is at 0. Leaving such
  // a term out of the slope keeps the other terms of the model as they are.
  TASE_INLINE Dual repaired() const {
    constexpr auto largest = static_cast<Real>(sizeof(Real) == sizeof(float) ? 1e25 : 1e60);
    return {value, math::select(std::fabs(slope) < largest, slope, stand_in), varies, stand_in};
  }

  // f(a, b), given f and the slope that each argument contributes.
  static TASE_INLINE Dual join(Real result, Dual a, Real from_a, Dual b, Real from_b) {
    return {result,
            !a.varies   ? from_b
            : !b.varies ? from_a
                        : from_a + from_b,
            a.varies || b.varies, a.varies ? a.stand_in : b.stand_in};
  }

  friend TASE_INLINE Dual select(bool condition, Dual a, Dual b) {
    return {math::select(condition, a.value, b.value), math::select(condition, a.slope, b.slope),
            a.varies || b.varies, a.varies ? a.stand_in : b.stand_in};
  }

  friend TASE_INLINE Dual operator-(Dual a) { return {-a.value, -a.slope, a.varies, a.stand_in}; }
  friend TASE_INLINE Dual operator+(Dual a, Dual b) {
    return join(a.value + b.value, a, a.slope, b, b.slope);
  }
  friend TASE_INLINE Dual operator-(Dual a, Dual b) {
    return join(a.value - b.value, a, a.slope, b, -b.slope);
  }
  friend TASE_INLINE Dual operator*(Dual a, Dual b) {
    return join(a.value * b.value, a, a.slope * b.value, b, a.value * b.slope);
  }
  friend TASE_INLINE Dual operator/(Dual a, Dual b) {
    const Real quotient = a.value / b.value;
    return join(quotient, a, a.slope / b.value, b, -quotient * b.slope / b.value).repaired();
  }
  friend TASE_INLINE bool operator<(Dual a, Dual b) { return a.value < b.value; }
  friend TASE_INLINE bool operator>(Dual a, Dual b) { return a.value > b.value; }
  friend TASE_INLINE bool operator<=(Dual a, Dual b) { return a.value <= b.value; }
  friend TASE_INLINE bool operator>=(Dual a, Dual b) { return a.value >= b.value; }

  friend TASE_INLINE Dual fabs(Dual a) { return select(a.value < 0, -a, a); }
  friend TASE_INLINE Dual sqrt(Dual a) {
    const Real result = math::sqrt(a.value);
    return a.chain(result, 1 / (2 * result));
  }
  friend TASE_INLINE Dual three_halves(Dual a) {
    const Real root = math::sqrt(a.value);
    return a.chain(a.value * root, Real(1.5) * root);
  }
  friend TASE_INLINE Dual exp(Dual a) { return a.chain(math::exp(a.value), math::exp(a.value)); }
  friend TASE_INLINE Dual expm1(Dual a) {
    return a.chain(math::expm1(a.value), math::exp(a.value));
  }
  friend TASE_INLINE Dual exprel(Dual a) {
    const Real z = a.value;
    const Real result = math::exprel(z);
    // Near 0 the closed form cancels, and the series sum_j (j + 1) z^j / (j + 2)! does not.
    const Real series =
        Real(1.0 / 2) +
        z * (Real(1.0 / 3) +
             z * (Real(1.0 / 8) +
                  z * (Real(1.0 / 30) +
                       z * (Real(1.0 / 144) + z * (Real(1.0 / 840) + z * Real(1.0 / 5760))))));
    const Real closed = result + (1 - result) / z;
    constexpr auto near = static_cast<Real>(sizeof(Real) == sizeof(float) ? 0.3 : 0.03);
    return a.chain(result, math::select(std::fabs(z) < near, series, closed));
  }
  friend TASE_INLINE Dual log(Dual a) { return a.chain(math::log(a.value), 1 / a.value); }
  friend TASE_INLINE Dual log1p(Dual a) { return a.chain(math::log1p(a.value), 1 / (1 + a.value)); }
  friend TASE_INLINE Dual sin(Dual a) { return a.chain(math::sin(a.value), math::cos(a.value)); }
  friend TASE_INLINE Dual cos(Dual a) { return a.chain(math::cos(a.value), -math::sin(a.value)); }
  friend TASE_INLINE Dual sinh(Dual a) { return a.chain(math::sinh(a.value), math::cosh(a.value)); }
  friend TASE_INLINE Dual cosh(Dual a) { return a.chain(math::cosh(a.value), math::sinh(a.value)); }
  friend TASE_INLINE Dual atan(Dual a) {
    return a.chain(math::atan(a.value), 1 / (1 + a.value * a.value));
  }
  friend TASE_INLINE Dual tan(Dual a) {
    const Real result = math::tan(a.value);
    return a.chain(result, 1 + result * result);
  }
  friend TASE_INLINE Dual tanh(Dual a) {
    const Real result = math::tanh(a.value);
    return a.chain(result, 1 - result * result);
  }
  friend TASE_INLINE Dual erf(Dual a) {
    constexpr auto two_over_root_pi = static_cast<Real>(1.1283791670955125739);
    return a.chain(math::erf(a.value), two_over_root_pi * math::exp(-a.value * a.value));
  }
  friend TASE_INLINE Dual pow(Dual a, Dual b) {
    const Real result = math::pow(a.value, b.value);
    const Real by_base = b.value * math::pow(a.value, b.value - 1);
    const Real by_exponent = result * math::log(a.value);
    return a.chain(result, math::select<Real>(b.value == 0, 0, by_base)) +
           b.chain(0, math::select<Real>(result == 0, 0, by_exponent));
  }
};

template <class Real>
TASE_INLINE Real value_of(const Dual<Real>& dual) {
  return dual.value;
}
template <class Value>
TASE_INLINE Value value_of(Value value) {
  return value;
}

}  // namespace tase::detail
