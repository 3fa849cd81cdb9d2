#include "host/analysis/frozen_jacobian.hpp"

#include <algorithm>
#include <cmath>

#include "host/linear/turn.hpp"
#include "host/model/stencil_access.hpp"
#include "host/model/stencil_jacobian.hpp"

namespace tase::detail {
namespace {

template <class Value>
void sort_and_thin(std::vector<Value>& values) {
  std::sort(values.begin(), values.end());
  values.erase(std::unique(values.begin(), values.end()), values.end());
}

}  // namespace

Complex stencil_symbol(const Stencil& stencil, const Wave& wave) {
  Complex symbol = axis_symbol(stencil, 0, wave[0]);
  for (int axis = 1; axis < 3; ++axis) {
    if (wave[axis] != 0) symbol += axis_symbol(stencil, axis, wave[axis]);
  }
  return symbol;
}

Complex stencil_symbol(const WideStencil& stencil, const Wave& wave) {
  Complex change = 0;
  Complex size = 0;
  for (const WideStencil::Term& term : stencil.terms()) {
    const Complex own = term.weight * turn_by(term.offset[0] * wave[0] + term.offset[1] * wave[1] +
                                              term.offset[2] * wave[2]);
    change += own;
    size += Complex(std::abs(own.real()), std::abs(own.imag()));
  }
  return {stencil.row_sum() + unless_rounding(change.real(), size.real()),
          unless_rounding(change.imag(), size.imag())};
}

void FrozenJacobian::Range::note(double value, std::size_t point) {
  if (value < low) {
    low = value;
    low_point = point;
  }
  if (value > high) {
    high = value;
    high_point = point;
  }
}

FrozenJacobian::FrozenJacobian(const Linearization& at, Singularities rule)
    : at_(at),
      entries_(at.fields * at.taps.size()),
      row_sums_(at.fields),
      axes_(at.fields * at.axes) {
  JacobianRows rows(at, rule);
  has_plain_walls_ = detail::has_plain_walls(at, rows.walls(), true);
  for (std::size_t point = 0; point < at.grid.points(); ++point) {
    rows.move_to(point);
    note_rows(rows.all(), point);
  }

  std::vector<std::size_t> points = {0};
  const auto take = [&](const Range& range) {
    points.insert(points.end(), {range.low_point, range.high_point});
  };
  for (const Range& range : entries_) {
    take(range);
    is_constant_ = is_constant_ && range.low == range.high;
  }
  for (const Range& range : row_sums_) take(range);
  for (const AxisRanges& axis : axes_) {
    for (const Range* range : {&axis.drift, &axis.diffusion, &axis.shortest_wave}) take(*range);
  }
  sort_and_thin(points);
  for (const std::size_t point : points) {
    rows.move_to(point);
    samples_.push_back(rows.all());
  }
  list_waves();
}

void FrozenJacobian::note_rows(const Vector& rows, std::size_t point) {
  const std::size_t taps = at_.taps.size();
  for (std::size_t i = 0; i < entries_.size(); ++i) entries_[i].note(rows[i], point);
  for (int field = 0; field < at_.fields; ++field) {
    const double* weights = &rows[field * taps];
    for (int axis = 0; axis < at_.axes; ++axis) {
      double sum = 0;
      double size = 0;
      double first = 0;
      double second = 0;
      double second_size = 0;
      double odd = 0;
      for (std::size_t tap = 0; tap < taps; ++tap) {
        if (at_.taps[tap].field != field) continue;
        const int offset = offset_along(at_.taps[tap].offset, axis);
        sum += weights[tap];
        size += std::abs(weights[tap]);
        first += weights[tap] * offset;
        second += weights[tap] * offset * offset / 2;
        second_size += std::abs(weights[tap]) * offset * offset / 2;
        if (offset % 2 != 0) odd += weights[tap];
      }
      if (axis == 0) row_sums_[field].note(unless_rounding(sum, size), point);
      AxisRanges& ranges = axes_[field * at_.axes + axis];
      ranges.drift.note(first, point);
      ranges.diffusion.note(unless_rounding(second, second_size), point);
      ranges.shortest_wave.note(unless_rounding(-2 * odd, 2 * size), point);
    }
  }
}

void FrozenJacobian::list_waves() {
  waves_ = {Wave{}};
  const int* points = at_.volume.points;
  const int most = *std::max_element(points, points + 3);
  // Between walls, half a wave fits, and a quarter between unlike ones.
  const int period = at_.grid.is_periodic() ? 1 : 4;
  for (int direction = 14; direction < 27; ++direction) {
    const int signs[] = {direction / 9 - 1, direction / 3 % 3 - 1, direction % 3 - 1};
    if ((at_.axes < 3 && signs[2] != 0) || (at_.axes < 2 && signs[1] != 0)) continue;
    const double highest = std::floor(0.5 * period * most);
    for (double mode = highest; mode > 0;
         mode -= std::clamp(std::floor(mode / 4), 1.0, std::floor(highest / 8) + 1)) {
      Wave& wave = waves_.emplace_back();
      for (int axis = 0; axis < at_.axes; ++axis) {
        const double count = 1.0 * period * points[axis];
        const double own = std::min(std::floor(count / 2), std::ceil(mode * points[axis] / most));
        wave[axis] = signs[axis] * 2 * pi * own / count;
      }
    }
  }
}

// As the row sum plus what the wave adds, which keeps the digits of long waves.
Complex FrozenJacobian::symbol(const Vector& rows, int rate, int field, const Wave& wave) const {
  double sum = 0;
  double size = 0;
  Complex change = 0;
  for (std::size_t tap = 0; tap < at_.taps.size(); ++tap) {
    const double weight = rows[rate * at_.taps.size() + tap];
    if (at_.taps[tap].field != field || weight == 0) continue;
    sum += weight;
    size += std::abs(weight);
    const int offset = at_.taps[tap].offset;
    if (offset == 0) continue;
    double phase = 0;
    for (int axis = 0; axis < at_.axes; ++axis) phase += offset_along(offset, axis) * wave[axis];
    const Complex half = std::polar(1.0, phase / 2);
    change += 2 * weight * half.imag() * Complex(-half.imag(), half.real());
  }
  return unless_rounding(sum, size) + change;
}

auto FrozenJacobian::motion() const -> std::shared_ptr<const Motion> {
  if (motion_) return motion_;
  return motion_of(slope_of(at_));
}

auto FrozenJacobian::motion_of(Vector slope) const -> std::shared_ptr<const Motion> {
  if (is_constant_) return std::make_shared<Motion>(Motion{std::move(slope), samples_.front()});
  const std::size_t points = at_.grid.points();
  const std::size_t taps = at_.taps.size();
  Vector mean(entries_.size());
  Vector totals(at_.fields);
  JacobianRows rows(at_, Singularities::leave_out);
  // An odd stride visits every place along the last axis.
  for (std::size_t point = 0; point < points; point += points / 20000 * 2 + 1) {
    rows.move_to(point);
    for (int field = 0; field < at_.fields; ++field) {
      const double weight = std::pow(slope[field * points + point], 2) + 1e-280;
      totals[field] += weight;
      for (std::size_t i = field * taps; i < (field + 1) * taps; ++i)
        mean[i] += weight * rows.all()[i];
    }
  }
  for (std::size_t i = 0; i < mean.size(); ++i) mean[i] /= totals[i / taps];
  return std::make_shared<Motion>(Motion{std::move(slope), std::move(mean)});
}

}  // namespace tase::detail
