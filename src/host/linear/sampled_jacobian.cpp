#include "host/linear/sampled_jacobian.hpp"

#include <algorithm>
#include <limits>
#include <numeric>
#include <utility>

#include "host/model/assemble.hpp"
#include "host/model/grid_access.hpp"
#include "host/model/rim.hpp"
#include "host/model/stencil_jacobian.hpp"

namespace tase::detail {
namespace {

constexpr std::size_t typical_count = 6;
constexpr int most_fields_watched = 8;
constexpr double least_size = 1e-100;  // of a field that is 0
// The rim is stiffer than the points inside by at most this. More comes from the units of the
// fields.
constexpr double most_excess_of_rim = 16;

// Scattered points, at even quantiles of the field that varies most.
std::vector<std::size_t> typical_points(const Linearization& at) {
  const std::size_t points = at.grid.points();
  std::vector<std::size_t> scattered(std::min<std::size_t>(points, 96));
  for (std::size_t i = 0; i < scattered.size(); ++i) {
    int index[3] = {};
    constexpr double strides[] = {0.6180339887, 0.4142135624, 0.7320508076};
    for (int axis = 0; axis < at.axes; ++axis) {
      const double turns = 0.5 + strides[axis] * static_cast<double>(i);
      index[axis] = static_cast<int>((turns - static_cast<int>(turns)) * at.volume.points[axis]);
    }
    scattered[i] = join_point(index, at.volume.points);
  }
  const double* key = at.state;
  double most = 0;
  for (int field = 0; field < at.fields; ++field) {
    const double* values = at.state + field * points;
    const auto [low, high] =
        std::minmax_element(scattered.begin(), scattered.end(),
                            [&](std::size_t a, std::size_t b) { return values[a] < values[b]; });
    const double spread =
        (values[*high] - values[*low]) / (std::abs(values[*high]) + std::abs(values[*low]));
    if (spread > most) std::tie(most, key) = std::pair(spread, values);
  }
  std::vector<std::pair<double, std::size_t>> ranked;
  ranked.reserve(scattered.size());
  for (const std::size_t point : scattered) ranked.emplace_back(key[point], point);
  std::vector<std::size_t> typical(typical_count);
  auto placed = ranked.begin();
  for (std::size_t i = 0; i < typical_count; ++i) {
    const auto wanted = ranked.begin() + static_cast<std::ptrdiff_t>((2 * i + 1) * ranked.size() /
                                                                     (2 * typical_count));
    std::nth_element(std::exchange(placed, wanted), wanted, ranked.end());
    typical[i] = wanted->second;
  }
  return typical;
}

// The first value with the largest key. Four maxima at once, and then a search, are several times
// as fast as std::max_element.
template <class Key>
const double* largest_of(const double* values, std::size_t count, const Key& key) {
  double most[4] = {-HUGE_VAL, -HUGE_VAL, -HUGE_VAL, key(values[count - 1])};
  for (std::size_t i = 0; i < count; i += 4) {
    TASE_UNROLL_BY(4)
    for (std::size_t j = 0; j < 4; ++j)
      most[j] = std::max(most[j], key(values[std::min(i + j, count - 1)]));
  }
  const double largest = std::max({most[0], most[1], most[2], most[3]});
  return std::find_if(values, values + count - 1,
                      [&](double value) { return key(value) == largest; });
}

// Where each field is extreme, and where its rate answers most and least to the shortest wave.
// Those find stiff places and fronts, whatever their cause. It appends each field's size. `answer`
// is the Jacobian times that wave.
std::vector<std::size_t> extreme_points(const Linearization& at, Vector& sizes, Vector& answer) {
  const std::size_t points = at.grid.points();
  const int* counts = at.volume.points;
  std::vector<std::size_t> extremes;
  Vector wave(at.state_size);
  double* next = wave.data();
  for (int field = 0; field < at.fields; ++field) {
    const double* values = at.state + field * points;
    const double* low = largest_of(values, points, [](double value) { return -value; });
    const double* high = largest_of(values, points, [](double value) { return value; });
    if (field < most_fields_watched)
      extremes.insert(extremes.end(), {static_cast<std::size_t>(low - values),
                                       static_cast<std::size_t>(high - values)});
    sizes.push_back(std::max(-*low, *high));
    const double size = std::max(sizes.back(), least_size);
    for (int i = 0; i < counts[0]; ++i) {
      for (int j = 0; j < counts[1]; ++j) {
        for (int k = 0; k < counts[2]; ++k) *next++ = ((i + j + k) & 1) == 0 ? size : -size;
      }
    }
  }
  answer = tangent_of(at, wave.data());
  for (int field = 0; field < std::min(at.fields, 2 * most_fields_watched); ++field) {
    const double* own = &answer[field * points];
    extremes.push_back(largest_of(own, points, [](double value) { return std::abs(value); }) - own);
    extremes.push_back(largest_of(own, points, [](double value) { return -std::abs(value); }) -
                       own);
  }
  return extremes;
}

Blocks blocks_of_rows(const Linearization& at, const Vector& rows) {
  Blocks blocks(static_cast<std::size_t>(at.fields) * at.fields);
  std::vector<WideStencil::Term> terms;
  terms.reserve(at.taps.size());
  for (int rate = 0; rate < at.fields; ++rate) {
    for (std::size_t tap = 0; tap < at.taps.size();) {
      const int field = at.taps[tap].field;
      double sum = 0;
      double size = 0;
      for (terms.clear(); tap < at.taps.size() && at.taps[tap].field == field; ++tap) {
        const double weight = rows[rate * at.taps.size() + tap];
        const int offset = at.taps[tap].offset;
        if (weight != 0)
          terms.push_back(
              {{offset_along(offset, 0), offset_along(offset, 1), offset_along(offset, 2)},
               weight});
        sum += weight;
        size += std::abs(weight);
      }
      if (size > 0)
        blocks[rate * at.fields + field] =
            WideStencil::from_differences(unless_rounding(sum, size), terms);
    }
  }
  return blocks;
}

// The mean of it and its mirror image, with the axes from `first` to `last` reversed.
WideStencil even_part(const WideStencil& stencil, int first, int last) {
  std::vector<WideStencil::Term> terms;
  terms.reserve(2 * stencil.terms().size());
  for (WideStencil::Term term : stencil.terms()) {
    term.weight /= 2;
    terms.push_back(term);
    for (int axis = first; axis <= last; ++axis) term.offset[axis] *= -1;
    terms.push_back(term);
  }
  return WideStencil::from_differences(stencil.row_sum(), terms);
}

// What a stencil has beyond its mirror image through the centre.
double odd_size(const WideStencil& stencil) {
  double size = 0;
  for (const WideStencil::Term& term : stencil.terms())
    size +=
        std::abs(term.weight - stencil.weight(-term.offset[0], -term.offset[1], -term.offset[2]));
  return size;
}

// Two fields move each other's eigenvalues by the geometric mean of their couplings.
double size_without_units(const ComplexDense& x) {
  double fourth_power = 0;
  for (std::size_t i = 0; i < x.size; ++i) {
    for (std::size_t j = 0; j <= i; ++j)
      fourth_power = std::max(fourth_power, std::norm(x(i, j)) * std::norm(x(j, i)));
  }
  return std::sqrt(std::sqrt(fourth_power));
}

// Replaces x by (I / step - a)^-1 x, and spoils a.
void divide_by_shifted(ComplexDense& a, double step, ComplexDense& x) {
  const std::size_t size = a.size;
  for (std::size_t i = 0; i < size; ++i) a(i, i) -= 1 / step;
  for (std::size_t k = 0; k < size; ++k) {
    for (std::size_t i = 0; i < size; ++i) {
      if (i == k || a(i, k) == 0.0) continue;
      const Complex factor = a(i, k) / a(k, k);
      for (std::size_t j = 0; j < size; ++j) {
        a(i, j) -= factor * a(k, j);
        x(i, j) -= factor * x(k, j);
      }
    }
  }
  for (std::size_t i = 0; i < size * size; ++i) x.values[i] /= -a(i % size, i % size);
}

}  // namespace

SampledJacobian::SampledJacobian(const Linearization& at) : at_(at) {
  JacobianRows rows(at, Singularities::leave_out);
  has_plain_walls_ = detail::has_plain_walls(at, rows.walls(), false);
  if (at.shape.program != nullptr) linear_part_ = blocks_of_rows(at, rows.linear_part());
  std::vector<std::size_t> points = typical_points(at);
  Vector answer;
  for (const std::size_t point : extreme_points(at, sizes_, answer)) {
    if (!std::ranges::contains(points, point)) points.push_back(point);
  }
  if (const Rim* rim = GridAccess::rim(at.grid)) {
    const RimView view = rim->view();
    for (int i = 0; i < at.fields * view.own_points; ++i) {
      const int field = i / view.own_points;
      rim_radius_ =
          std::max(rim_radius_,
                   std::abs(answer[field * view.grid_points + view.points[i % view.own_points]]) /
                       std::max(sizes_[field], least_size));
    }
  }
  // As the first row plus the mean of the changes, so that a constant entry stays exact.
  Vector first;
  Vector changes(rows.all().size());
  for (std::size_t i = 0; i < points.size(); ++i) {
    rows.move_to(points[i]);
    if (i == 0) first = rows.all();
    for (std::size_t j = 0; j < first.size() && i < typical_count; ++j)
      changes[j] += rows.all()[j] - first[j];
    if (i == 0 || rows.all() != first) samples_.push_back(blocks_of_rows(at, rows.all()));
  }
  add_scaled(first, 1.0 / typical_count, changes);
  mean_ = blocks_of_rows(at, first);

  // A drift that is mostly the scatter of the samples is not worth complex symbols.
  for (std::size_t i = 0; i < mean_.size(); ++i) {
    const double drift = odd_size(mean_[i]);
    double scatter = 0;
    for (std::size_t j = 0; j < samples_.size() && drift > 0 && drift >= 0.5 * scatter; ++j)
      scatter = std::max(scatter, odd_size(samples_[j][i] - mean_[i]));
    if (drift < 0.5 * scatter) mean_[i] = even_part(mean_[i], 0, 2);
  }
}

Blocks SampledJacobian::mean(bool coupled) const {
  Blocks blocks(mean_.size());
  for (std::size_t i = 0; i < blocks.size(); i += coupled ? 1 : at_.fields + 1) {
    blocks[i] = mean_[i];
    for (int axis = 0; axis < at_.axes; ++axis) {
      if (!at_.volume.axes[axis].is_periodic()) blocks[i] = even_part(blocks[i], axis, axis);
    }
  }
  return blocks;
}

bool SampledJacobian::couples_by_differences() const {
  for (std::size_t i = 0; i < mean_.size(); ++i) {
    if (i % (at_.fields + 1) != 0 && !mean_[i].terms().empty()) return true;
  }
  return false;
}

bool SampledJacobian::can_couple() const {
  for (int i = 0; i < 6 * at_.fields; ++i) {
    if (GridAccess::is_odd(at_.grid, i / 6, i % 6) != GridAccess::is_odd(at_.grid, 0, i % 6))
      return false;
  }
  return at_.fields <= max_coupled;
}

// A field that follows another stiffly has no eigenvalue to show for it, but lags if A leaves that
// out. The sizes of the fields are its units.
double SampledJacobian::one_way_size(const ComplexDense& x, const ComplexDense& a,
                                     double step) const {
  double most = 0;
  for (std::size_t i = 0; i < x.size; ++i) {
    if (step * a(i, i).real() > -1 || sizes_[i] == 0) continue;
    for (std::size_t j = 0; j < x.size; ++j) {
      const bool is_left_out = j != i && a(i, j) == 0.0 && x(j, i) == 0.0;
      if (is_left_out) most = std::max(most, 2 * std::abs(x(i, j)) * sizes_[j] / sizes_[i]);
    }
  }
  return std::min(most, 2.0);
}

// remainder(x, x0) prepares the symbol x of J - A, given that for the wave 0.
template <class Remainder>
double SampledJacobian::worst(const SampleWaves& waves, const Blocks& a, double step,
                              const Remainder& remainder) const {
  ComplexDense symbol;
  ComplexDense x;
  ComplexDense shifted;
  std::vector<ComplexDense> at_zero(samples_.size());
  double most = 0;
  for (std::size_t wave = 0; wave < waves.size(); ++wave) {
    waves.find_symbol(a, wave, symbol);
    for (std::size_t sample = 0; sample < samples_.size(); ++sample) {
      waves.find_symbol(samples_[sample], wave, x);
      add_scaled(x.values, -1.0, symbol.values);
      if (wave == 0) at_zero[sample] = x;
      remainder(x, at_zero[sample]);
      shifted = symbol;
      divide_by_shifted(shifted, step, x);
      most = std::max({most, size_without_units(x), one_way_size(x, symbol, step)});
    }
  }
  return most;
}

double SampledJacobian::mismatch(const Blocks& a, double step) const {
  // A fast growth that A shares would make I - k A singular, though it needs no other A.
  return worst(SampleWaves(at_.grid, std::max(at_.radius, radius_of(a)), 2),
               without_growth(a, at_.grid), step,
               [](ComplexDense& /*x*/, const ComplexDense& /*uniform*/) {});
}

double SampledJacobian::step_that_may_hide(const Blocks& a, double factor) const {
  const SampleWaves waves(at_.grid, std::max(at_.radius, radius_of(a)), 2);
  double excess = 0;  // (1 + k own) / (1 + k lasting) reaches the factor at k = (factor - 1) / this
  ComplexDense own;
  ComplexDense symbol;
  Vector lasting(at_.fields);
  for (std::size_t wave = 0; wave < waves.size(); ++wave) {
    std::ranges::fill(lasting, HUGE_VAL);
    for (std::size_t i = 0; i < (linear_part_.empty() ? samples_.size() : 1); ++i) {
      const Blocks& blocks = linear_part_.empty() ? samples_[i] : linear_part_;
      waves.find_symbol(blocks, wave, symbol);
      for (int field = 0; field < at_.fields; ++field) {
        const double at_point =
            linear_part_.empty() ? blocks[field * (at_.fields + 1)].row_sum() : 0;
        lasting[field] = std::min(lasting[field], at_point - symbol(field, field).real());
      }
    }
    waves.find_symbol(a, wave, own);
    for (int field = 0; field < at_.fields; ++field)
      excess = std::max(excess, -own(field, field).real() - factor * std::max(0.0, lasting[field]));
  }
  return excess > 0 ? (factor - 1) / excess : HUGE_VAL;
}

// A pair of fields turns as fast as the geometric mean of their couplings, if those are opposed.
bool SampledJacobian::turns_undamped(double rate) const {
  const SampleWaves waves(at_.grid, at_.radius, 2);
  ComplexDense x;
  for (std::size_t index = 0; index < samples_.size() * waves.size(); ++index) {
    waves.find_symbol(samples_[index / waves.size()], index % waves.size(), x);
    for (std::size_t i = 0; i < x.size; ++i) {
      for (std::size_t j = 0; j <= i; ++j) {
        const double turn = i == j ? std::abs(x(i, i).imag())
                                   : std::sqrt(std::max(0.0, -(x(i, j) * x(j, i)).real()));
        if (turn > rate && turn > -(x(i, i) + x(j, j)).real()) return true;
      }
    }
  }
  return false;
}

double SampledJacobian::spectral_radius() const {
  const SampleWaves waves(at_.grid, at_.radius, 1.4, 4);
  ComplexDense x;
  double radius = 0;
  for (std::size_t i = 0; i < samples_.size() * waves.size(); ++i) {
    waves.find_symbol(samples_[i / waves.size()], i % waves.size(), x);
    for (std::size_t row = 0; row < x.size; ++row) {
      double sum = 0;
      for (std::size_t j = 0; j < x.size; ++j)
        sum += std::sqrt(std::abs(x(row, j)) * std::abs(x(j, row)));
      radius = std::max(radius, sum);
    }
  }
  return rim_radius_ > radius ? std::min(rim_radius_, most_excess_of_rim * radius) : radius;
}

double SampledJacobian::contrast(const Blocks& a, double step) const {
  const SampleWaves waves(at_.grid, std::max(at_.radius, radius_of(a)), 2, 2);
  double stiffness = std::numeric_limits<double>::min();
  Vector sizes(a.size());  // the largest of each entry, beyond its row sum
  ComplexDense uniform;
  ComplexDense symbol;
  for (const Blocks& sample : samples_) {
    waves.find_symbol(sample, 0, uniform);
    for (std::size_t wave = 1; wave < waves.size(); ++wave) {
      waves.find_symbol(sample, wave, symbol);
      stiffness = std::max(stiffness, size_without_units(symbol));
      for (std::size_t i = 0; i < sizes.size(); ++i)
        sizes[i] = std::max(sizes[i], std::norm(symbol.values[i] - uniform.values[i]));
    }
  }
  // Dispersion vanishes on the shortest wave, where any small term would then look stiff.
  return worst(waves, a, step > 0 ? step : std::min(1e3 / stiffness, 1e100),
               [&](ComplexDense& x, const ComplexDense& at_zero) {
                 for (std::size_t i = 0; i < sizes.size(); ++i) {
                   const double damping = (x.values[i] - at_zero.values[i]).real();
                   x.values[i] = damping * damping > 4e-4 * sizes[i] ? damping : 0;
                 }
               });
}

}  // namespace tase::detail
