// Splits a constant periodic five-point matrix into a forward and a backward recurrence.
//
// Put t = (Z - 1) / (Z + 1). Then D = 2t / (1 - t^2) and L = 4t^2 / (1 - t^2), so the matrix is a
// quartic P(t) over (1 - t^2)^2. A root inside the unit circle in Z has Re t < 0, and the split is
//   P(t) = (f0 + f1 t + f2 t^2) (b0 - b1 t + b2 t^2),   all coefficients positive.
// No root is ever formed, so complex, double and missing roots need no cases of their own.

#include "host/solvers/factorize.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <set>
#include <string>

#include "host/problem/stencil_access.hpp"
#include "host/support/fail.hpp"

namespace tase::detail {
namespace {

using Wide = long double;
using Quadratic = std::array<Wide, 3>;
using Quartic = std::array<Wide, 5>;

struct Split {
  Quadratic forward;
  Quadratic backward;
};

// P for I - shift * A.
Quartic quartic_of(const Stencil& stencil, Wide shift) {
  const auto& d = StencilAccess::differences(stencil);
  const Quartic m = {1 - shift * d[0], -shift * d[1], -shift * d[2], -shift * d[3], -shift * d[4]};
  return {m[0], 2 * m[1], 4 * m[2] - 2 * m[0], 8 * m[3] - 2 * m[1], m[0] - 4 * m[2] + 16 * m[4]};
}

// y = f0 b2 + f2 b0, which is the largest root of the quartic's resolvent cubic.
Wide resolvent_root(const Quartic& p) {
  const Wide symmetric = 2 * std::sqrt(p[0] * p[4]);
  if (p[1] == 0 && p[3] == 0) return symmetric;

  // The cubic is convex to the right of that root, so Newton's method descends to it from a bound.
  const Wide cross = p[1] * p[3];
  const Wide constant = p[1] * p[1] * p[4] + p[0] * p[3] * p[3];
  Wide y = std::max(symmetric, p[2]) + std::sqrt(std::abs(cross)) +
           std::cbrt(constant + std::abs(cross) * std::max(symmetric, p[2]));
  while (true) {
    const Wide square = (y - symmetric) * (y + symmetric);
    const Wide value = (y - p[2]) * square + cross * y - constant;
    const Wide lower = y - value / (square + 2 * y * (y - p[2]) + cross);
    if (!(lower < y)) return y;
    y = lower;
  }
}

Split split(const Quartic& p) {
  const Wide y = resolvent_root(p);
  const Wide constant = std::sqrt(p[0]);
  // f1 b1 and f1 - b1 are known. Take the larger from the sum, and the smaller from the product.
  const Wide product = y - p[2];
  const Wide difference = p[1] / constant;
  const Wide sum = std::sqrt(difference * difference + 4 * product);
  const Wide larger = (sum + std::abs(difference)) / 2;
  const Wide f1 = difference >= 0 ? larger : product / larger;
  const Wide b1 = difference >= 0 ? product / larger : larger;
  return {{constant, f1, (f1 * y / constant - p[3]) / sum},
          {constant, b1, (b1 * y / constant + p[3]) / sum}};
}

template <class Real>
Wide row_sum(const Recurrence<Real>& recurrence) {
  return Wide{1} - recurrence.a1 - recurrence.a2;
}

template <class Real>
Recurrence<Real> recurrence_of(const Quadratic& q, const std::string& name) {
  const Wide lead = q[0] + q[1] + q[2];
  const Recurrence<Real> rounded = {static_cast<Real>(2 * (q[2] - q[0]) / lead),
                                    static_cast<Real>((q[1] - q[0] - q[2]) / lead)};
  // These three margins keep the roots inside the unit circle. If rounding has moved one by a
  // percent, the recurrence no longer stands for the matrix that the caller gave.
  const Quadratic margins = {row_sum(rounded) / 4, (Wide{1} + rounded.a2) / 2,
                             (Wide{1} + rounded.a1 - rounded.a2) / 4};
  for (std::size_t i = 0; i < margins.size(); ++i) {
    if (!(std::abs(margins[i] * lead / q[i] - 1) < 0.01L)) {
      fail(ErrorCode::singular_matrix, name, ": I - w k A is singular to ",
           sizeof(Real) == sizeof(float) ? "float" : "double",
           " precision, since k |A| is too large; use a smaller step or a coarser grid");
    }
  }
  return rounded;
}

void check_step(const Stencil& stencil, double omega, double step, const std::string& name) {
  for (const double difference : StencilAccess::differences(stencil)) {
    if (!std::isfinite(difference)) reject(name, ": a stencil weight is ", difference);
  }
  // Past the first singular step, T_p has a pole among the modes of A, and is of no use.
  const double rate = growth_rate(stencil);
  if (omega * step * rate >= 1 - 64 * std::numeric_limits<double>::epsilon()) {
    fail(ErrorCode::singular_matrix, name, ": I - w k A is singular or indefinite for w = ", omega,
         " and step ", step, ", since A has a mode that grows at rate ", rate,
         "; use a step below ", 1 / (omega * rate), " or an A with no growing mode");
  }
}

template <class Real>
Cascade<Real> cascade_of(const Stencil& stencil, const std::vector<double>& omega, double step,
                         const std::string& name) {
  check_step(stencil, *std::max_element(omega.begin(), omega.end()), step, name);
  const auto& d = StencilAccess::differences(stencil);
  Cascade<Real> cascade = {};

  if (std::all_of(d.begin() + 1, d.end(), [](double value) { return value == 0; })) {
    Wide scale = 0;
    for (const double w : omega) scale += (1 - scale) / (1 - Wide{w} * step * d[0]);
    cascade.scale = static_cast<Real>(scale);
    return cascade;
  }

  cascade.sweeps = 2 * static_cast<int>(omega.size());
  const auto sweep = [&cascade](int solve, bool forward) -> Recurrence<Real>& {
    return cascade.recurrences[2 * solve + (is_forward(2 * solve) == forward ? 0 : 1)];
  };
  for (int j = 0; j < static_cast<int>(omega.size()); ++j) {
    const auto same =
        static_cast<int>(std::find(omega.begin(), omega.end(), omega[j]) - omega.begin());
    if (same < j) {
      sweep(j, true) = sweep(same, true);
      sweep(j, false) = sweep(same, false);
      cascade.gains[j] = cascade.gains[same];
      continue;
    }
    const Quartic quartic = quartic_of(stencil, Wide{omega[j]} * step);
    const Split factors = split(quartic);
    sweep(j, true) = recurrence_of<Real>(factors.forward, name);
    sweep(j, false) = recurrence_of<Real>(factors.backward, name);
    // Taken from the rounded recurrences, so that the smooth modes come out right.
    cascade.gains[j] =
        static_cast<Real>(row_sum(sweep(j, true)) * row_sum(sweep(j, false)) / quartic[0]);
  }
  return cascade;
}

}  // namespace

template <class Real>
std::vector<Cascade<Real>> factorize(const std::vector<Matrix>& matrices,
                                     const std::vector<double>& omega, double step) {
  std::vector<Cascade<Real>> cascades;
  for (std::size_t member = 0; member < matrices.size(); ++member) {
    const std::vector<Stencil>& stencils = matrices[member].stencils();
    for (std::size_t field = 0; field < stencils.size(); ++field) {
      std::string name = "matrix";
      if (matrices.size() > 1) name += " of member " + std::to_string(member);
      if (stencils.size() > 1) name += ", field " + std::to_string(field);
      cascades.push_back(cascade_of<Real>(stencils[field], omega, step, name));
    }
  }
  return cascades;
}

int count_distinct(const std::vector<double>& omega) {
  return static_cast<int>(std::set<double>(omega.begin(), omega.end()).size());
}

template std::vector<Cascade<float>> factorize(const std::vector<Matrix>&,
                                               const std::vector<double>&, double);
template std::vector<Cascade<double>> factorize(const std::vector<Matrix>&,
                                                const std::vector<double>&, double);

}  // namespace tase::detail
