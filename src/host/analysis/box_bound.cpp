#include <algorithm>
#include <cmath>

#include "host/analysis/balance.hpp"
#include "host/analysis/enclosure.hpp"
#include "host/analysis/wave_check.hpp"
#include "host/methods/record.hpp"
#include "host/model/stencil_access.hpp"

namespace tase::detail {

// J is a constant stencil D for each field, a matrix C(x) at each point, and a remainder of norm at
// most r. T and D are diagonal in the modes of the grid. So the field of values of k T^(1/2) J
// T^(1/2) lies in a box that the modes' k t (d + c + r) span, c being Gershgorin's bounds on C.
std::optional<double> box_growth_bound(const FrozenJacobian& frozen, const Matrix& matrix,
                                       const Method& method, double step) {
  if (!record_of(method).is_tase()) return std::nullopt;
  const Linearization& at = frozen.at();
  const std::size_t taps = at.taps.size();
  Dense coupling = {static_cast<std::size_t>(at.fields)};
  for (std::size_t i = 0; i < at.fields * taps; ++i)
    coupling(i / taps, at.taps[i % taps].field) +=
        frozen.entry(static_cast<int>(i / taps), i % taps).magnitude();
  const Dense units = balancing_factors(coupling);

  Dense middle = {coupling.size};
  Dense spread = middle;
  double remainder = 0;
  for (std::size_t i = 0; i < at.fields * taps; ++i) {
    const Tap& tap = at.taps[i % taps];
    const auto rate = static_cast<int>(i / taps);
    const FrozenJacobian::Range& entry = frozen.entry(rate, i % taps);
    const double unit = units(rate, tap.field);
    if (tap.offset == 0) {
      middle(rate, tap.field) = unit * entry.middle();
      spread(rate, tap.field) = unit * entry.spread();
    } else {
      remainder += tap.field == rate ? entry.spread() : unit * entry.magnitude();
    }
  }

  double box[3] = {};  // to the right, the top and the left
  const int* points = at.volume.points;
  for (int field = 0; field < at.fields; ++field) {
    double across = remainder + spread(field, field);
    double up = remainder;
    for (int other = 0; other < at.fields; ++other) {
      if (other == field) continue;
      const double doubt = spread(field, other) + spread(other, field);
      across += (std::abs(middle(field, other) + middle(other, field)) + doubt) / 2;
      up += (std::abs(middle(field, other) - middle(other, field)) + doubt) / 2;
    }
    std::vector<double> weights;
    std::vector<int> offsets;
    for (std::size_t tap = 0; tap < taps; ++tap) {
      if (at.taps[tap].field != field) continue;
      weights.push_back(frozen.entry(field, tap).middle());
      offsets.push_back(at.taps[tap].offset);
    }
    // The first axis changes slowest, and so needs no table.
    std::vector<double> symbols[3];
    std::vector<Complex> phases[3];  // [mode][tap]
    const auto add_mode = [&](int axis, int mode) {
      const double wave = 2 * pi * mode / points[axis];
      const Complex symbol = axis_symbol(matrix.stencils()[field], axis, wave);
      symbols[axis].push_back(symbol.real());
      for (const int offset : offsets)
        phases[axis].push_back(std::polar(1.0, offset_along(offset, axis) * wave));
      return symbol.imag() == 0;
    };
    for (int axis = 1; axis < 3; ++axis) {
      for (int mode = 0; mode < points[axis]; ++mode) {
        if (!add_mode(axis, mode)) return std::nullopt;
      }
    }
    const std::size_t count = weights.size();
    for (int mode = 0; mode < (points[0] / 2 + 1) * points[1] * points[2]; ++mode) {
      const int y = mode / points[2] % points[1];
      const int z = mode % points[2];
      if (y == 0 && z == 0) {
        symbols[0].clear();
        phases[0].clear();
        if (!add_mode(0, mode / points[2] / points[1])) return std::nullopt;
      }
      const double a = symbols[0][0] + symbols[1][y] + symbols[2][z];
      if (a > 0) return std::nullopt;
      Complex d = 0;
      for (std::size_t i = 0; i < count; ++i)
        d += weights[i] * phases[0][i] * phases[1][y * count + i] * phases[2][z * count + i];
      const double scale = step * operator_factor(method.omega(), step * a);
      box[0] = std::max(box[0], scale * (d.real() + across));
      box[1] = std::max(box[1], scale * (std::abs(d.imag()) + up));
      box[2] = std::max(box[2], scale * (across - d.real()));
    }
  }
  const SupportOracle sides = [&](double angle) {
    return Support{box[std::lround(2 * angle / pi)], 0};
  };
  return Enclosure(sides, 0).bound_factor(Region(method), stable_limit, stable_limit, 1);
}

}  // namespace tase::detail
