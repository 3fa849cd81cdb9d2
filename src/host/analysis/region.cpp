#include "host/analysis/region.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "tase/detail/stage_plan.hpp"

namespace tase::detail {
namespace {

// A polynomial on [0, 1] in Bernstein form. Its values lie in the convex hull of these points.
struct ControlPoints {
  std::array<Complex, max_stages + 1> points;
  std::size_t count;
};

// Raises `attained` to what the curve reaches in |.|^2, and returns a bound that is close to that.
double bound_norm(const ControlPoints& curve, double& attained, int depth) {
  double bound = 0;
  for (std::size_t i = 0; i < curve.count; ++i) bound = std::max(bound, std::norm(curve.points[i]));
  attained =
      std::max({attained, std::norm(curve.points[0]), std::norm(curve.points[curve.count - 1])});
  if (depth == 0 || !(bound > attained * (1 + 1e-12))) return bound;

  ControlPoints left = curve;
  ControlPoints right = curve;
  for (std::size_t level = 1; level < curve.count; ++level) {
    for (std::size_t i = 0; i + level < curve.count; ++i)
      right.points[i] = (right.points[i] + right.points[i + 1]) / 2.0;
    left.points[level] = right.points[0];
  }
  const double of_left = bound_norm(left, attained, depth - 1);
  return std::max(of_left, bound_norm(right, attained, depth - 1));
}

}  // namespace

// The coefficient of z^j is b . a^(j-1) 1.
Region::Region(const Method& method) : coefficients_{1} {
  const Tableau tableau = method.is_rosenbrock() ? Tableau{{{}}, {1}} : method.tableau();
  std::vector<double> power(tableau.b.size(), 1.0);
  for (std::size_t j = 0; j < power.size(); ++j) {
    coefficients_.push_back(std::inner_product(power.begin(), power.end(), tableau.b.begin(), 0.0));
    for (std::size_t i = power.size(); i-- > 0;) {
      power[i] = std::inner_product(power.data(), power.data() + i, tableau.a[i].begin(), 0.0);
    }
  }
  while (coefficients_.back() == 0) coefficients_.pop_back();
  // No polynomial of degree s with R'(0) = 1 is stable further out than 2 s^2.
  const auto degree = static_cast<double>(coefficients_.size() - 1);
  radius_ = 2 * degree * degree + 2;
}

Complex Region::polynomial(Complex z) const {
  double re = 0;
  double im = 0;
  for (std::size_t j = coefficients_.size(); j-- > 0;) {
    const double next = re * z.real() - im * z.imag() + coefficients_[j];
    im = re * z.imag() + im * z.real();
    re = next;
  }
  return {re, im};
}

double Region::least_factor_near(Complex z, double radius) const {
  // Taylor's series at z, by repeated synthetic division.
  std::vector<Complex> taylor(coefficients_.begin(), coefficients_.end());
  double change = 0;
  double power = 1;
  for (std::size_t order = 0; order < taylor.size(); ++order, power *= radius) {
    for (std::size_t j = taylor.size() - 1; j > order; --j) taylor[j - 1] += z * taylor[j];
    if (order > 0) change += std::abs(taylor[order]) * power;
  }
  return std::abs(taylor[0]) - change;
}

double Region::max_on_segment(Complex from, Complex to) const {
  if (!(std::abs(from) + std::abs(to) < 1e9)) return HUGE_VAL;
  // Horner's rule, in which multiplying by (1 - t) from + t to raises the degree by one.
  ControlPoints curve = {{coefficients_.back()}, 1};
  for (std::size_t j = coefficients_.size() - 1; j-- > 0;) {
    const std::size_t degree = curve.count++;
    for (std::size_t i = degree + 1; i-- > 0;) {
      const double share = static_cast<double>(i) / static_cast<double>(degree);
      Complex value = coefficients_[j];
      if (i < degree) value += (1 - share) * from * curve.points[i];
      if (i > 0) value += share * to * curve.points[i - 1];
      curve.points[i] = value;
    }
  }
  double attained = 0;
  return std::sqrt(bound_norm(curve, attained, 22));
}

double Region::exit(Complex direction, double limit) const {
  const double length = std::abs(direction);
  if (length == 0) return HUGE_VAL;
  const Complex unit = direction / length;
  const auto inside = [&](double distance) {
    return std::norm(polynomial(distance * unit)) <= limit * limit;
  };
  constexpr double stride = 1.0 / 16;
  double good = 1e-12;
  double bad = stride / 16;
  while (bad < radius_ && inside(bad)) {
    good = bad;
    bad += std::min(bad, stride);
  }
  return bisect(good, bad, 44, inside) / length;
}

double damped_stiffness(const std::vector<double>& omega, double stiffness) {
  if (stiffness < 1e200) return stiffness * operator_factor(omega, -stiffness);
  return std::accumulate(omega.begin(), omega.end(), 0.0,
                         [](double sum, double w) { return sum + 1 / w; });
}

double stiffness_for(const std::vector<double>& omega, double damped) {
  if (damped >= damped_stiffness(omega, HUGE_VAL)) return HUGE_VAL;
  if (damped <= 0) return 0;
  return bisect(damped, 1e18, 56, [&](double s) { return damped_stiffness(omega, s) <= damped; });
}

}  // namespace tase::detail
