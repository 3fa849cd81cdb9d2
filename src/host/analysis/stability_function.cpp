#include "tase/stability_function.hpp"

#include <cmath>

#include "host/analysis/region.hpp"
#include "host/base/fail.hpp"
#include "host/base/float_mode.hpp"
#include "host/methods/record.hpp"

namespace tase {

using detail::Complex;
using detail::pi;
using detail::Region;

StabilityFunction::StabilityFunction(const Method& method) : method_(method) {
  if (!detail::record_of(method).is_tase())
    detail::reject("method: this theory is for TASE-RK, and ", method.name(),
                   method.is_rosenbrock() ? " is a Rosenbrock method" : " is none");
}

Complex StabilityFunction::operator()(Complex z) const {
  return Region(method_).polynomial(z * detail::operator_factor(method_.omega(), z));
}

Complex StabilityFunction::operator()(double y, Complex mu) const {
  return Region(method_).polynomial(scaled_operator(y) * (1.0 + mu));
}

double StabilityFunction::scaled_operator(double y) const {
  if (!(y <= 0)) detail::reject("y: k lambda must not be positive, but is ", y);
  return -detail::damped_stiffness(method_.omega(), -y);
}

double StabilityFunction::at_infinity() const {
  return (*this)(-HUGE_VAL, 0).real();
}

// The function has no pole in the left half-plane, so a sector is stable if its edge is.
double StabilityFunction::angle() const {
  const detail::HoldTraps no_traps;
  const Region region(method_);
  const double scale = detail::damped_stiffness(method_.omega(), HUGE_VAL);
  const auto edge_is_stable = [&](double degrees) {
    const Complex direction = -std::polar(scale, degrees * pi / 180);
    for (int i = -4000; i <= 8000; ++i) {
      const Complex z = std::pow(10.0, i / 1000.0) * direction;
      if (region.factor(z * detail::operator_factor(method_.omega(), z)) > detail::stable_limit)
        return false;
    }
    return true;
  };
  if (edge_is_stable(90)) return 90;
  return edge_is_stable(1e-6) ? detail::bisect(1e-6, 90, 28, edge_is_stable) : 0;
}

StabilityDiagram::StabilityDiagram(const Method& method, double y)
    : method_(method), scale_(StabilityFunction(method).scaled_operator(y)) {
  if (y == 0) detail::reject("y: at k lambda = 0 the diagram is the whole half-plane");
}

bool StabilityDiagram::contains(Complex mu) const {
  return mu.real() >= -1 && Region(method_).factor(scale_ * (1.0 + mu)) <= detail::stable_limit;
}

double StabilityDiagram::right_end() const {
  return Region(method_).exit(scale_) - 1;
}

std::vector<Complex> StabilityDiagram::boundary(int points) const {
  if (points < 2) detail::reject("points: a boundary needs at least 2, not ", points);
  const Region region(method_);
  std::vector<Complex> outline;
  for (int i = 0; i < points; ++i) {
    // Denser near the vertical, where the outline runs almost along the rays.
    const Complex direction = std::polar(1.0, -pi / 2 * std::cos(pi * i / (points - 1)));
    outline.push_back(region.exit(scale_ * direction) * direction - 1.0);
  }
  return outline;
}

}  // namespace tase
