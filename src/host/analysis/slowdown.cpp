#include "host/analysis/slowdown.hpp"

#include <algorithm>
#include <cmath>

#include "host/analysis/fourier.hpp"
#include "host/analysis/linear_step.hpp"
#include "host/linear/direct_solvers.hpp"
#include "host/linear/eigenproblems.hpp"
#include "host/linear/sparse.hpp"
#include "host/model/assemble.hpp"
#include "host/model/grid_access.hpp"
#include "host/model/stencil_access.hpp"

namespace tase::detail {
namespace {

// f is filtered twice by (I - so many steps * J)^-1.
constexpr double filter_steps = 4;
// A field's modes are thinned out to about so many.
constexpr double most_shares = 2048;

// The transform of one field. `waves` gets the wave numbers along each axis, in radians per point.
// A line is mirrored at its walls, and resampled to a length that any FFT is quick at.
ComplexVector spectrum_of(const Grid& grid, int field, const double* values,
                          std::vector<Vector>& waves) {
  const auto waves_of = [](std::size_t count, double period) {
    Vector numbers(count);
    for (std::size_t mode = 0; mode < count; ++mode) {
      const double wave = 2 * pi * static_cast<double>(std::min(mode, count - mode)) / period;
      numbers[mode] = std::min(wave, pi) * (2 * mode > count ? -1 : 1);
    }
    return numbers;
  };
  const auto points = static_cast<std::ptrdiff_t>(grid.points());
  if (grid.dimensions() == 1) {
    const auto gap = [](Boundary end) { return end == Boundary::dirichlet ? 1.0 : 0.5; };
    const double length = static_cast<double>(points) - 1 + gap(grid.left()) + gap(grid.right());
    const double period =
        grid.is_periodic()
            ? length
            : (GridAccess::is_odd(grid, field, 0) == GridAccess::is_odd(grid, field, 1) ? 2 : 4) *
                  length;
    const auto value_at = [&](std::ptrdiff_t index) {
      double sign = 1;
      while (index < 0 || index >= points) {
        const Image image =
            image_of(static_cast<int>(index), static_cast<int>(points), grid.left(), grid.right());
        index = image.index;
        if (image.side >= 0 && GridAccess::is_odd(grid, field, image.side))
          sign *= grid.left() != Boundary::wall && image.layer == 0 ? 0 : -1;
      }
      return sign * values[index];
    };
    const std::size_t count = std::size_t{1} << (std::ilogb(std::max(2.0, period - 0.5)) + 1);
    ComplexVector spectrum = transform_real(count, [&](std::size_t i) {
      const double place = period * static_cast<double>(i) / static_cast<double>(count);
      const auto index = static_cast<std::ptrdiff_t>(place);
      const double share = place - static_cast<double>(index);
      return (1 - share) * value_at(index) + share * value_at(index + 1);
    });
    waves = {waves_of(spectrum.size(), period)};
    return spectrum;
  }

  ComplexVector spectrum(values, values + points);
  std::size_t stride = spectrum.size();
  waves.clear();
  for (int axis = 0; axis < grid.dimensions(); ++axis) {
    const std::size_t count = grid.axis(axis).points();
    const Fourier fourier(count);
    stride /= count;
    for (std::size_t line = 0; line < spectrum.size() / count; ++line)
      fourier.forward(&spectrum[line / stride * stride * count + line % stride], stride);
    waves.push_back(waves_of(count, static_cast<double>(count)));
  }
  return spectrum;
}

// What stencils of either kind do to a field by itself.
double decay_of(const Matrix& matrix, std::size_t field, const Wave& wave) {
  if (abilities_of(matrix).has_stencils)
    return -stencil_symbol(matrix.stencils()[field], wave).real();
  const auto fields = static_cast<std::size_t>(std::lround(std::sqrt(matrix.blocks().size())));
  return -stencil_symbol(matrix.blocks()[field * (fields + 1)], wave).real();
}

// Whether A can be larger than the Jacobian for any wave, and so is worth a transform of f.
bool may_slow(const FrozenJacobian& frozen, const Matrix& matrix, double step) {
  for (int field = 0; field < frozen.at().fields; ++field) {
    for (const Wave& wave : frozen.waves()) {
      const double decay = decay_of(matrix, field, wave);
      for (const Vector& rows : frozen.samples()) {
        const double own = std::max(0.0, -frozen.symbol(rows, field, field, wave).real());
        if (step * (decay - own) > 1e-3 * (1 + step * own)) return true;
      }
    }
  }
  return false;
}

}  // namespace

Slowdown stencil_slowdown(const FrozenJacobian& frozen, const Matrix& matrix, double step,
                          bool may_scale) {
  if (!abilities_of(matrix).is_stencil() || !(may_scale || may_slow(frozen, matrix, step)))
    return {};
  return {frozen, matrix, step};
}

Slowdown::Slowdown(const FrozenJacobian& frozen, const Matrix& matrix, double step) {
  const Grid& grid = frozen.at().grid;
  const auto motion = frozen.motion();
  const Vector& slope = motion->slope;
  const Vector& rows = motion->mean_rows;
  for (int field = 0; field < frozen.at().fields; ++field) {
    std::vector<Vector> waves;
    ComplexVector spectrum = spectrum_of(grid, field, &slope[field * grid.points()], waves);
    const auto share_at = [&](std::size_t mode, double weight) {
      Wave wave = {};
      for (std::size_t axis = waves.size(); axis-- > 0; mode /= waves[axis].size())
        wave[axis] = waves[axis][mode % waves[axis].size()];
      return Share{decay_of(matrix, field, wave),
                   std::max(0.0, -frozen.symbol(rows, field, field, wave).real()), weight};
    };

    // The filter only lowers a weight, so a mode that is faint already needs no symbol.
    double total = 0;
    for (Complex& mode : spectrum) mode = std::norm(mode);
    const double faint = 1e-6 / static_cast<double>(spectrum.size());
    for (std::size_t mode = 0; mode < spectrum.size(); ++mode) {
      double weight = spectrum[mode].real();
      weight = weight > faint * total
                   ? weight / std::pow(1 + filter_steps * step * share_at(mode, 0).own_decay, 4)
                   : 0;
      spectrum[mode] = weight;
      total += weight;
    }
    if (!std::isnormal(total)) continue;
    std::vector<Share>& shares = fields_.emplace_back();
    double gathered = 0;
    for (std::size_t mode = 0; mode < spectrum.size(); ++mode) {
      gathered += spectrum[mode].real() / total;
      if (gathered * most_shares >= 1) shares.push_back(share_at(mode, std::exchange(gathered, 0)));
    }
  }
}

Slowdown::Slowdown(const Csr& jacobian, const Csr& matrix, Vector slope, double step) {
  if (slope.empty()) slope = start_vector(jacobian.size());
  if (const SparseSolver filter(shifted(jacobian, filter_steps * step)); !filter.is_singular()) {
    filter.solve(slope.data());
    filter.solve(slope.data());
  }
  slope = normalized(std::move(slope));
  const Share share = {-dot(slope, times(matrix, slope)),
                       std::max(0.0, -dot(slope, times(jacobian, slope))), 1};
  if (std::isfinite(share.matrix_decay + share.own_decay)) fields_ = {{share}};
}

double Slowdown::at(const Method& method, double step, double kappa) const {
  const StagePlan<double> plan = linear_plan(method, 1);
  // The part of a constant slope that a step passes on, where A has this decay.
  const auto passed = [&](double decay) {
    if (method.omega().empty()) return math::exprel(-step * decay);
    const double factor = operator_factor(method.omega(), -step * decay);
    return step_increment(
               plan, Complex(), [](Complex) { return Complex(1); },
               [&](Complex slope) { return factor * slope; })
        .real();
  };
  double worst = 0;
  for (const std::vector<Share>& shares : fields_) {
    double lost = 0;
    for (const Share& share : shares) {
      if (kappa * share.matrix_decay <= share.own_decay) continue;
      const double ratio = passed(kappa * share.matrix_decay) / passed(share.own_decay);
      // A mode that still settles within a step is none the worse for being slowed.
      const double settling = step * share.own_decay * std::min(1.0, std::abs(ratio));
      lost += share.weight * std::min(1.0, std::abs(1 - ratio)) / (1 + settling);
    }
    worst = std::max(worst, lost);
  }
  return worst;
}

}  // namespace tase::detail
