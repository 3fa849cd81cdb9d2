#include "host/analysis/choose_stencils.hpp"

#include <algorithm>
#include <cmath>

#include "host/methods/record.hpp"
#include "host/model/stencil_access.hpp"

namespace tase::detail {
namespace {

// The share of the stable step that is used, since the state will move on from where it was frozen.
constexpr double safety = 0.8;
// A step for which every term of the Jacobian counts as stiff.
constexpr double any_step = 1e100;

// The screening knows only TASE-RK. It judges a W-method as if it were TRK3.
Method screening_method(const Method& method) {
  return record_of(method).is_tase() ? method : Method::trk3;
}

// second * L + fourth * L^2 along an axis, where L is the undivided second difference.
Stencil even_differences(double second, double fourth, int axis) {
  return StencilAccess::make({0, 0, second, 0, fourth}).along(axis);
}

// One field's part of the choice.
class FieldChoice {
 public:
  FieldChoice(const FrozenJacobian& frozen, int field)
      : frozen_(frozen), at_(frozen.at()), field_(field) {}

  // Along each axis the strongest diffusion, and a decay that all points share, if that is stiff.
  Stencil stiff_part(double step) const {
    const double decay = frozen_.row_sum(field_).high;
    Stencil stencil = (step * decay < -1 ? decay : 0) * Stencil::identity();
    for (int axis = 0; axis < at_.axes; ++axis) stencil += diffusion_along(axis, step);
    return stencil;
  }

  // For each of frozen.waves(), the largest k T at which it is stable.
  Vector longest_steps(const Region& region, double step) const {
    std::vector<Box> boxes;
    double growth = 0;
    for (const Wave& wave : frozen_.waves())
      growth = std::max(growth, boxes.emplace_back(box_of(wave)).growth);
    // Second-order methods amplify a purely oscillating wave at any step. A little of that is let
    // pass, and more where some wave of the problem itself grows faster.
    const double limit = 1 + 1e-4 + std::min(0.1, step * growth / 2);
    Vector steps;
    for (const Box& box : boxes) {
      steps.push_back(std::min(region.exit({box.left, box.height}, limit),
                               region.exit({box.right, box.height}, limit)));
    }
    return steps;
  }

  // What must be added to `stiff` for k T to come down to what is stable, for every wave.
  Stencil extra_damping(const Stencil& stiff, const Method& method, double step) const {
    const std::vector<Wave>& waves = frozen_.waves();
    const Vector longest = longest_steps(Region(method), step);
    Vector lacking;
    for (std::size_t i = 0; i < waves.size(); ++i) {
      const auto is_enough = [&](double s) {
        return step * operator_factor(method.omega(), -s) <= safety * longest[i];
      };
      const double present = -step * stencil_symbol(stiff, waves[i]).real();
      lacking.push_back(is_enough(present) ? 0
                                           : (bisect(1e30, 1e-6, 20, is_enough) - present) / step);
    }
    if (*std::ranges::max_element(lacking) == 0) return {};

    // Cover that by a shift, and by more of the stiff part (a kappa above 1) or by plain diffusion.
    // The error grows with A on the solution's own waves, so take the mix that adds least there.
    const Wave own_wave = solution_wave();
    Stencil best;
    double least = HUGE_VAL;
    for (const Stencil& shape :
         {stiff - real_symbol(stiff, 0) * Stencil::identity(), plain_damping()}) {
      Vector decays;
      for (const Wave& wave : waves) decays.push_back(std::abs(stencil_symbol(shape, wave).real()));
      const double own_decay = std::abs(stencil_symbol(shape, own_wave).real());
      for (const double shift : lacking) {
        double amount = 0;
        for (std::size_t i = 0; i < waves.size(); ++i) {
          if (lacking[i] > shift) amount = std::max(amount, (lacking[i] - shift) / decays[i]);
        }
        const double cost = shift + amount * own_decay;
        if (!(cost < least)) continue;
        least = cost;
        best = amount * shape - shift * Stencil::identity();
      }
    }
    return best;
  }

 private:
  // Holds the field's eigenvalues for one wave, less the growth that is the problem's own.
  struct Box {
    double left = 0;
    double right = -HUGE_VAL;
    double height = 0;
    double growth = 0;
  };

  Box box_of(const Wave& wave) const {
    Box box;
    for (const Vector& rows : frozen_.samples()) {
      // Two coupled fields move each other's eigenvalues by the geometric mean of their couplings.
      double coupling = 0;
      for (int other = 0; other < at_.fields; ++other) {
        if (other == field_) continue;
        coupling += std::sqrt(std::abs(frozen_.symbol(rows, field_, other, wave)) *
                              std::abs(frozen_.symbol(rows, other, field_, wave)));
      }
      const Complex own = frozen_.symbol(rows, field_, field_, wave);
      box.left = std::min(box.left, std::min(0.0, own.real()) - coupling);
      box.right = std::max(box.right, std::min(0.0, own.real()));
      box.height = std::max(box.height, std::abs(own.imag()) + coupling);
      box.growth = std::max(box.growth, own.real());
    }
    return box;
  }

  // It is matched for long waves and for the shortest. A wider stencil may damp most in between, as
  // nested first differences do, and the fourth difference is then raised to cover that.
  Stencil diffusion_along(int axis, double step) const {
    const FrozenJacobian::AxisRanges& ranges = frozen_.along(field_, axis);
    const double second = std::max(0.0, ranges.diffusion.high);
    const double shortest = std::min(0.0, ranges.shortest_wave.low);
    // Rounding must not turn three points into five, which are slower to solve with.
    double fourth =
        std::abs(shortest + 4 * second) > 1e-14 * second ? (shortest + 4 * second) / 16 : 0;
    double peak = -shortest;
    for (int sixteenths = 1; sixteenths < 16 && at_.radius > 1; ++sixteenths) {
      Wave wave = {};
      wave[axis] = pi * sixteenths / 16;
      const double s = 4 * std::pow(std::sin(wave[axis] / 2), 2);
      for (const Vector& rows : frozen_.samples()) {
        const Complex change =
            frozen_.symbol(rows, field_, field_, {}) - frozen_.symbol(rows, field_, field_, wave);
        const double decay = change.real() > 1e-12 * std::abs(change.imag()) ? change.real() : 0;
        peak = std::max(peak, decay);
        if (at_.radius > 2 && decay > (1 + 1e-9) * (second - fourth * s) * s)
          fourth = (second * s - decay) / (s * s);
      }
    }
    return step * peak > 1e-6 ? even_differences(second, fourth, axis) : Stencil();
  }

  // Diffusion, or fourth-order diffusion for a field whose rates grow faster than the square of the
  // wave number. That does not depend on the step, so neither can a shorter step get a worse A.
  Stencil plain_damping() const {
    Stencil second;
    Stencil fourth;
    for (int axis = 0; axis < at_.axes; ++axis) {
      const double weight = std::pow(at_.grid.spacing() / at_.grid.axis(axis).spacing(), 2);
      second += even_differences(weight, 0, axis);
      fourth += even_differences(0, -weight * weight, axis);
    }
    const auto need = [&](const Wave& wave) {
      const Box box = box_of(wave);
      return std::hypot(box.left, box.height) / -stencil_symbol(second, wave).real();
    };
    const double own_need = need(solution_wave());
    const std::vector<Wave>& waves = frozen_.waves();
    const bool is_steep = std::any_of(waves.begin() + 1, waves.end(), [&](const Wave& wave) {
      return std::ranges::max(wave) > 1 && need(wave) > 2 * own_need;
    });
    return is_steep ? fourth : second;
  }

  // Between the state's typical wave and the longest, since a rough state becomes smoother.
  Wave solution_wave() const {
    const std::size_t points = at_.grid.points();
    const double* values = at_.state + field_ * points;
    double mean = 0;
    for (std::size_t i = 0; i < points; ++i) mean += values[i] / static_cast<double>(points);
    double variance = 0;
    for (std::size_t i = 0; i < points; ++i) variance += std::pow(values[i] - mean, 2);

    Wave wave = {};
    std::size_t stride = points;
    for (int axis = 0; axis < at_.axes; ++axis) {
      const std::size_t count = at_.volume.points[axis];
      stride /= count;
      double roughness = 0;
      for (std::size_t i = stride; i < points; ++i) {
        if (i / stride % count != 0) roughness += std::pow(values[i] - values[i - stride], 2);
      }
      const double lowest = std::min(pi, 2 * pi / static_cast<double>(count));
      const double typical = std::isnormal(variance) ? std::sqrt(roughness / variance) : 0;
      wave[axis] = std::sqrt(lowest * std::clamp(typical, lowest, pi));
    }
    return wave;
  }

  const FrozenJacobian& frozen_;
  const Linearization& at_;
  int field_;
};

}  // namespace

Matrix choose_stencils(const FrozenJacobian& frozen, const Method& method, double step) {
  std::vector<Stencil> stencils;
  for (int field = 0; field < frozen.at().fields; ++field) {
    const FieldChoice choice(frozen, field);
    // Each term of A adds to the error of TASE-RK, but a W-method gains from all that brings A
    // closer to the Jacobian.
    Stencil stencil = choice.stiff_part(step > 0 && record_of(method).is_tase() ? step : any_step);
    if (step > 0) stencil += choice.extra_damping(stencil, screening_method(method), step);
    stencils.push_back(stencil);
  }
  return Matrix(stencils);
}

double stability_load(const FrozenJacobian& frozen, const Matrix& matrix, const Method& method,
                      double step) {
  const Method screened = screening_method(method);
  const Region region(screened);
  double most = 0;
  for (int field = 0; field < frozen.at().fields; ++field) {
    const Vector longest = FieldChoice(frozen, field).longest_steps(region, step);
    for (std::size_t i = 0; i < longest.size(); ++i) {
      const double y =
          step * std::min(0.0, stencil_symbol(matrix.stencils()[field], frozen.waves()[i]).real());
      most = std::max(most, step * operator_factor(screened.omega(), y) / longest[i]);
    }
  }
  return most;
}

}  // namespace tase::detail
