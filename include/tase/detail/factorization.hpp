#pragma once

// Splits a constant periodic five-point matrix into a forward and a backward recurrence. The host
// does it with Wide = long double, and the fused kernel, when it changes its own step, with double.
//
// Put t = (Z - 1) / (Z + 1). Then D = 2t / (1 - t^2) and L = 4t^2 / (1 - t^2), so the matrix is a
// quartic P(t) over (1 - t^2)^2. A root inside the unit circle in Z has Re t < 0, and the split is
//   P(t) = (f0 + f1 t + f2 t^2) (b0 - b1 t + b2 t^2),   all coefficients positive.
// No root is ever formed, so complex, double and missing roots need no cases of their own.

#include <cmath>

#include "tase/detail/cascade.hpp"

namespace tase::detail {

// A stencil, as d0 + d1 D + d2 L + d3 D L + d4 L^2 with D = (Z - 1/Z) / 2 and L = Z - 2 + 1/Z.
struct Differences {
  double d[5];

  TASE_INLINE bool is_scalar() const { return d[1] == 0 && d[2] == 0 && d[3] == 0 && d[4] == 0; }
};

template <class Wide>
struct Quartic {
  Wide p0, p1, p2, p3, p4;

  // P for I - shift * A.
  static TASE_INLINE Quartic of(const Differences& a, Wide shift) {
    const Quartic m = {1 - shift * a.d[0], -shift * a.d[1], -shift * a.d[2], -shift * a.d[3],
                       -shift * a.d[4]};
    return {m.p0, 2 * m.p1, 4 * m.p2 - 2 * m.p0, 8 * m.p3 - 2 * m.p1, m.p0 - 4 * m.p2 + 16 * m.p4};
  }

  // y = f0 b2 + f2 b0, which is the largest root of the resolvent cubic.
  TASE_INLINE Wide resolvent_root() const {
    const Wide symmetric = 2 * std::sqrt(p0 * p4);
    if (p1 == 0 && p3 == 0) return symmetric;

    // The cubic is convex to the right of that root, so Newton's method descends from a bound.
    const Wide cross = p1 * p3;
    const Wide constant = p1 * p1 * p4 + p0 * p3 * p3;
    const Wide start = symmetric > p2 ? symmetric : p2;
    Wide y = start + std::sqrt(std::fabs(cross)) + std::cbrt(constant + std::fabs(cross) * start);
    while (true) {
      const Wide square = (y - symmetric) * (y + symmetric);
      const Wide value = (y - p2) * square + cross * y - constant;
      const Wide lower = y - value / (square + 2 * y * (y - p2) + cross);
      if (!(lower < y)) return y;
      y = lower;
    }
  }
};

template <class Wide, class Real>
TASE_INLINE Wide row_sum(const Recurrence<Real>& recurrence) {
  return Wide{1} - recurrence.a1 - recurrence.a2;
}

// For q0 + q1 t + q2 t^2. Three margins keep its roots inside the unit circle. If rounding has
// moved one by a percent, the recurrence no longer stands for the matrix, and this returns false.
template <class Wide, class Real>
TASE_INLINE bool round_recurrence(Wide q0, Wide q1, Wide q2, Recurrence<Real>& rounded) {
  const Wide lead = q0 + q1 + q2;
  rounded = {static_cast<Real>(2 * (q2 - q0) / lead), static_cast<Real>((q1 - q0 - q2) / lead)};
  return std::fabs(row_sum<Wide>(rounded) / 4 * lead - q0) < q0 / 100 &&
         std::fabs((Wide{1} + rounded.a2) / 2 * lead - q1) < q1 / 100 &&
         std::fabs((Wide{1} + rounded.a1 - rounded.a2) / 4 * lead - q2) < q2 / 100;
}

// Sets the sweeps and the gain of one solve, with I - shift * A. Returns false if that is singular
// to the precision of Real.
template <class Wide, class Real>
TASE_INLINE bool factorize_solve(const Differences& a, Wide shift, int solve,
                                 Cascade<Real>& cascade) {
  const auto p = Quartic<Wide>::of(a, shift);
  const Wide y = p.resolvent_root();
  const Wide constant = std::sqrt(p.p0);
  // f1 b1 and f1 - b1 are known. Take the larger from the sum, and the smaller from the product.
  const Wide product = y - p.p2;
  const Wide difference = p.p1 / constant;
  const Wide sum = std::sqrt(difference * difference + 4 * product);
  const Wide larger = (sum + std::fabs(difference)) / 2;
  const Wide f1 = difference >= 0 ? larger : product / larger;
  const Wide b1 = difference >= 0 ? product / larger : larger;

  Recurrence<Real>& forward = cascade.recurrences[2 * solve + (is_forward(2 * solve) ? 0 : 1)];
  Recurrence<Real>& backward = cascade.recurrences[2 * solve + (is_forward(2 * solve) ? 1 : 0)];
  if (!round_recurrence(constant, f1, (f1 * y / constant - p.p3) / sum, forward) ||
      !round_recurrence(constant, b1, (b1 * y / constant + p.p3) / sum, backward))
    return false;
  // Taken from the rounded recurrences, so that the smooth modes come out right.
  cascade.gains[solve] = static_cast<Real>(row_sum<Wide>(forward) * row_sum<Wide>(backward) / p.p0);
  return true;
}

// Sets all of a cascade but its solves. With a scalar A, there are none.
template <class Wide, class Real>
TASE_INLINE void begin_cascade(const Differences& a, const double* omega, int solves, double step,
                               Cascade<Real>& cascade) {
  Wide scale = 0;
  Wide lower = 0;
  for (int j = 0; j < solves && a.is_scalar(); ++j) {
    lower = scale;
    scale += (1 - scale) / (1 - Wide{omega[j]} * step * a.d[0]);
  }
  cascade.sweeps = a.is_scalar() ? 0 : 2 * solves;
  cascade.scale = static_cast<Real>(scale);
  cascade.lower_scale = static_cast<Real>(lower);
}

}  // namespace tase::detail
