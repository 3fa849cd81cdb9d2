#include "host/cpu/wave_transforms.hpp"

#include <cmath>

namespace tase::detail::cpu {
namespace {

std::size_t units_for(std::size_t count, std::size_t unit) {
  return (count + unit - 1) / unit;
}

// The inner length that costs least. Work on the modes counts too, of which unused lanes make more.
int fold_of(int points, std::size_t lanes) {
  constexpr double split_cost = 14;  // for each pair of a plane, in the units of packed_cost()
  constexpr double mode_cost = 14;
  constexpr double call_cost = 60;
  int best = 1;
  double least = HUGE_VAL;
  for (int factor = 1; factor <= points / factor; ++factor) {
    if (points % factor != 0) continue;
    for (const int inner : {factor, points / factor}) {
      const int outer = points / inner;
      const auto strips = static_cast<double>(units_for(inner, 2 * lanes));
      const auto groups = static_cast<double>(units_for(outer / 2 + 1, lanes));
      const double cost = strips * (outer * packed_cost(outer) + call_cost) +
                          groups * (inner * (packed_cost(inner) + mode_cost) + 2 * call_cost) +
                          strips * groups * 2 * static_cast<double>(lanes) * split_cost;
      if (cost < least) std::tie(least, best) = std::pair(cost, inner);
    }
  }
  return best;
}

template <class Real>
WaveShape<Real> shape_of(const Grid& grid, std::size_t lanes) {
  const equation::Spacing spacing = spacing_of(grid);
  const int last = grid.dimensions() - 1;
  const int inner = last == 0 ? fold_of(spacing.points[0], lanes) : spacing.points[last];
  const int outer = spacing.points[0] / (last == 0 ? inner : 1);
  const auto plan = [](int length) { return FftPlan<Real>(length, packed_radices(length)); };
  // One more pair keeps the groups of a long row out of each other's cache sets.
  const std::size_t pairs = units_for(inner, 2 * lanes) * 2 * lanes + (inner % 32 == 0 ? 1 : 0);
  return {plan(outer),       plan(last == 2 ? spacing.points[1] : 1),
          plan(inner),       units_for(outer / 2 + 1, lanes),
          2 * lanes * pairs, static_cast<Real>(1 / static_cast<double>(grid.points()))};
}

}  // namespace

template <class Real>
WaveTransforms<Real>::WaveTransforms(const Grid& grid)
    : shape_(shape_of<Real>(grid, kernels_.lanes)),
      strips_(units_for(shape_.inner.length, std::size_t{2} * kernels_.lanes)) {
  lay_out(grid);
  list_places();
  if (grid.dimensions() == 1) tabulate_twiddles(grid.points());
}

template <class Real>
std::size_t WaveTransforms<Real>::work_size() const {
  std::size_t pairs = 0;
  for (const FftPlan<Real>* plan : {&shape_.outer, &shape_.middle, &shape_.inner})
    pairs = std::max(pairs, plan->padded ? plan->work_size() : 0);
  return pair_size() * (pairs + shape_.middle.length);
}

template <class Real>
void WaveTransforms<Real>::lay_out(const Grid& grid) {
  layout_ = {static_cast<std::size_t>(kernels_.lanes), spacing_of(grid).points, {}, {}};
  const auto mode_at = [](const FftPlan<Real>& plan, int place) {
    return plan.modes.empty() ? place : plan.modes[place];
  };
  const int outer = shape_.outer.length;
  layout_.rows.reserve(groups() * layout_.lanes);
  for (int middle = 0; middle < shape_.middle.length; ++middle) {
    for (int row = 0; row < static_cast<int>(shape_.groups * layout_.lanes); ++row)
      layout_.rows.push_back(
          {2 * row > outer ? WaveLayout::unused : row, mode_at(shape_.middle, middle), 0});
  }
  layout_.columns.resize(shape_.inner.length);
  for (int column = 0; column < shape_.inner.length; ++column)
    layout_.columns[column][grid.dimensions() - 1] =
        mode_at(shape_.inner, column) * (grid.dimensions() == 1 ? outer : 1);
}

template <class Real>
void WaveTransforms<Real>::list_places() {
  const int length = shape_.outer.length;
  const auto size = static_cast<int>(pair_size());
  const auto after = [&](StripPlace place) { return size * (length + place); };
  shape_.reads.resize(shape_.groups * layout_.lanes, {after(strip_zero), after(strip_zero)});
  shape_.writes.resize(shape_.reads.size(), {after(strip_unused), after(strip_unused)});
  for (int row = 0; 2 * row <= length; ++row) {
    const std::vector<int>& places = shape_.outer.places;
    shape_.reads[row] =
        shape_.writes[row] = {size * places[row], size * places[(length - row) % length]};
    if (row == 0 || 2 * row == length)
      shape_.writes[row][1] = after(row == 0 ? strip_first_mirror : strip_last_mirror);
  }
}

template <class Real>
void WaveTransforms<Real>::tabulate_twiddles(std::size_t points) {
  const UnitRoots roots(points);
  const std::size_t lanes = layout_.lanes;
  twiddles_ = AlignedBuffer<Real>(plane_size());
  for (std::size_t row = 0; 2 * row <= static_cast<std::size_t>(shape_.outer.length); ++row) {
    Real* pair = group_in(twiddles_.data(), row / lanes) + row % lanes;
    for (std::size_t column = 0; column < group_pairs(); ++column, pair += 2 * lanes) {
      const Root<Real> root = roots.at<Real>(row * column);
      pair[0] = root.re;
      pair[lanes] = root.im;
    }
  }
}

template <class Real>
void WaveTransforms<Real>::transform_middle(const Team& team, Real* plane, bool is_inverse,
                                            Real* work) const {
  const std::size_t length = shape_.middle.length;
  const std::size_t stride = shape_.groups * shape_.pitch;
  const std::size_t size = pair_size();
  const auto [begin, end] = team.share_of(shape_.groups * group_pairs());
  for (std::size_t line = begin; line < end; ++line) {
    Real* first = group_in(plane, line / group_pairs()) + line % group_pairs() * size;
    for (std::size_t i = 0; i < length; ++i) std::copy_n(first + i * stride, size, work + i * size);
    (is_inverse ? kernels_.invert : kernels_.transform)(shape_.middle, work, 1,
                                                        work + length * size);
    for (std::size_t i = 0; i < length; ++i) std::copy_n(work + i * size, size, first + i * stride);
  }
  team.wait();
}

template class WaveTransforms<float>;
template class WaveTransforms<double>;

}  // namespace tase::detail::cpu
