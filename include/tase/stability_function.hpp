#pragma once

// The scalar theory, for the test equation u' = (lambda + gamma) u, of which A holds lambda.

#include <complex>
#include <limits>
#include <vector>

#include "tase/method.hpp"

namespace tase {

/// The factor by which one step multiplies a mode.
class StabilityFunction {
 public:
  explicit StabilityFunction(const Method& method);

  /// With the exact Jacobian: R_p(z T_p(z)), for z = k (lambda + gamma).
  std::complex<double> operator()(std::complex<double> z) const;
  /// With an inexact one: R_p(y T_p(y) (1 + mu)), for y = k lambda <= 0 and mu = gamma / lambda.
  std::complex<double> operator()(double y, std::complex<double> mu) const;

  /// y T_p(y), for y <= 0. At minus infinity it is -sum 1 / w_j.
  double scaled_operator(double y) const;
  /// The factor for an infinitely stiff mode, with the exact Jacobian.
  double at_infinity() const;
  /// The angle of A(theta)-stability in degrees; 0 if even the negative real axis is not stable.
  double angle() const;

 private:
  Method method_;
};

/// The set of mu = gamma / lambda, with Re mu >= -1, for which a mode with y = k lambda is stable.
/// The default y gives the unconditional diagram, which is stable at every step size.
class StabilityDiagram {
 public:
  explicit StabilityDiagram(const Method& method,
                            double y = -std::numeric_limits<double>::infinity());

  bool contains(std::complex<double> mu) const;
  /// Where it ends on the real axis. It begins at -1.
  double right_end() const;
  /// Points on its outline, as seen from -1, from the bottom to the top.
  std::vector<std::complex<double>> boundary(int points = 361) const;

 private:
  Method method_;
  double scale_;  // y T_p(y)
};

}  // namespace tase
