#include "host/stepping/axis_modes.hpp"

#include <algorithm>
#include <cmath>

#include "host/linear/eigenproblems.hpp"
#include "host/model/stencil_jacobian.hpp"

namespace tase::detail {
namespace {

// The eigenvectors of a longer axis take as long to find as a run does.
constexpr std::size_t longest_dense_axis = 600;
constexpr int diffusion_samples = 5;

// An index beyond an end wraps, even between walls, where nothing asks for it.
double position_on(const Grid& line, int index) {
  const auto count = static_cast<int>(line.points());
  const int turns = index < 0 ? -1 : index / count;
  return line.x(((index - turns * count) % count + count) % count) + turns * count * line.spacing();
}

double median_of(std::vector<double> values) {
  std::sort(values.begin(), values.end());
  return values[values.size() / 2];
}

}  // namespace

bool suits_axis_modes(const Linearization& at) {
  bool is_stretched = false;
  for (int axis = 0; axis < at.axes; ++axis) {
    if (at.grid.axis(axis).points() > longest_dense_axis) return false;
    is_stretched = is_stretched || at.grid.axis(axis).is_stretched();
  }
  return is_stretched && at.shape.program->highest_degree <= 2;
}

template <class Real>
AxisModes<Real>::AxisModes(Executor<Real>& executor, const Linearization& at)
    : executor_(executor),
      volume_(at.volume),
      fields_(at.fields),
      factors_(executor.template array<Real>(at.state_size)),
      spare_(executor.template array<Real>(2 * volume_.size())) {
  for (int field = 0; field < at.fields; ++field) {
    for (int axis = 0; axis < at.axes; ++axis) {
      const auto [place, is_new] =
          bases_.try_emplace({axis, GridAccess::is_odd(at.grid, field, 2 * axis),
                              GridAccess::is_odd(at.grid, field, 2 * axis + 1)});
      if (is_new) place->second = make_basis(at, field, axis);
      fields_[field].bases[axis] = &place->second;
    }
  }
}

// The difference is that of finite volumes, which is symmetric once it is scaled by their sizes.
template <class Real>
auto AxisModes<Real>::make_basis(const Linearization& at, int field, int axis) const -> Basis {
  const Grid line = at.grid.axis(axis);
  const std::size_t count = line.points();
  const auto area = [&](double place) {
    return std::pow(place, axis == 0 ? at.shape.program->radial_power : 0);
  };
  const auto edge = [&](std::size_t i) {
    const auto index = static_cast<int>(i);
    if (line.is_periodic() || (i > 0 && i < count))
      return (position_on(line, index - 1) + position_on(line, index)) / 2;
    return line.left_edge() + index * line.spacing();
  };
  std::vector<double> roots(count);
  for (std::size_t i = 0; i < count; ++i)
    roots[i] = std::sqrt((edge(i + 1) - edge(i)) * area(line.x(i)));
  Dense matrix = {count};
  for (std::size_t i = 0; i < count; ++i) {
    for (const int side : {0, 1}) {
      const int other = static_cast<int>(i) + 2 * side - 1;
      const bool is_wall = !line.is_periodic() && (other < 0 || other == static_cast<int>(count));
      if (is_wall && !GridAccess::is_odd(at.grid, field, 2 * axis + side)) continue;
      const double conductance =
          area(edge(i + side)) /
          std::abs((is_wall ? edge(i + side) : position_on(line, other)) - line.x(i));
      const std::size_t j = (other + count) % count;
      matrix(i, i) -= conductance / (roots[i] * roots[i]);
      if (!is_wall) matrix(i, j) += conductance / (roots[i] * roots[j]);
    }
  }
  const auto [values, vectors] = symmetric_eigensystem(std::move(matrix), true);
  const bool is_last = axis == at.axes - 1;
  std::vector<Real> forward(count * count);
  std::vector<Real> backward(count * count);
  for (std::size_t i = 0; i < count; ++i) {
    for (std::size_t mode = 0; mode < count; ++mode) {
      forward[is_last ? i * count + mode : mode * count + i] =
          static_cast<Real>(vectors(i, mode) * roots[i]);
      backward[is_last ? mode * count + i : i * count + mode] =
          static_cast<Real>(vectors(i, mode) / roots[i]);
    }
  }
  return {values, executor_.upload(forward), executor_.upload(backward)};
}

// A row's second moment over the true distances is its diffusivity.
template <class Real>
void AxisModes<Real>::set(const Linearization& at) {
  JacobianRows rows(at, Singularities::leave_out);
  std::vector<std::vector<double>> found(4 * fields_.size(),
                                         std::vector<double>(diffusion_samples));
  for (int sample = 0; sample < diffusion_samples; ++sample) {
    int index[3];
    for (int axis = 0; axis < 3; ++axis)
      index[axis] = (1 + sample * (axis + 1) % diffusion_samples) * volume_.points[axis] /
                    (diffusion_samples + 1);
    rows.move_to(join_point(index, volume_.points));
    for (int axis = 0; axis < at.axes; ++axis) {
      const Grid line = at.grid.axis(axis);
      for (std::size_t tap = 0; tap < at.taps.size(); ++tap) {
        const auto [field, offset] = at.taps[tap];
        const double weight = rows.all()[field * at.taps.size() + tap];
        const double distance =
            position_on(line, index[axis] + offset_along(offset, axis)) - line.x(index[axis]);
        found[4 * field + axis][sample] += weight * distance * distance / 2;
        if (axis == 0) found[4 * field + 3][sample] -= weight;
      }
    }
  }
  for (std::size_t field = 0; field < fields_.size(); ++field) {
    for (std::size_t axis = 0; axis < 3; ++axis)
      fields_[field].diffusivities[axis] = std::max(0.0, median_of(found[4 * field + axis]));
    fields_[field].decay = std::max(0.0, median_of(found[4 * field + 3]));
  }
  shift_ = 0;
}

template <class Real>
void AxisModes<Real>::tabulate(double shift) {
  std::vector<Real> factors;
  factors.reserve(fields_.size() * volume_.size());
  for (const Field& field : fields_) {
    const auto rate = [&](int axis, int mode) {
      return axis < volume_.dimensions
                 ? -field.diffusivities[axis] * std::min(0.0, field.bases[axis]->values[mode])
                 : 0;
    };
    for (int i = 0; i < volume_.points[0]; ++i) {
      for (int j = 0; j < volume_.points[1]; ++j) {
        for (int k = 0; k < volume_.points[2]; ++k)
          factors.push_back(static_cast<Real>(
              1 / (1 + shift * (field.decay + rate(0, i) + rate(1, j) + rate(2, k)))));
      }
    }
  }
  executor_.copy(factors_.get(), factors.data(), factors.size() * sizeof(Real));
  shift_ = shift;
}

template <class Real>
void AxisModes<Real>::solve(double shift, const Real* f, Real* result) {
  if (shift != shift_) tabulate(shift);
  const std::size_t size = volume_.size();
  const int axes = volume_.dimensions;
  for (std::size_t field = 0; field < fields_.size(); ++field) {
    const Real* from = f + field * size;
    for (int turn = 0; turn < 2 * axes; ++turn) {
      const int axis = turn % axes;
      const Basis& basis = *fields_[field].bases[axis];
      const Real* matrix = (turn < axes ? basis.forward : basis.backward).get();
      const auto count = static_cast<std::size_t>(volume_.points[axis]);
      const std::size_t before = axis == 0 ? 1 : axis == 1 ? volume_.points[0] : size / count;
      Real* to = turn == 2 * axes - 1 ? result + field * size : spare_.get() + turn % 2 * size;
      const Real* factors = turn == axes - 1 ? factors_.get() + field * size : nullptr;
      executor_.multiply_dense(
          axis == axes - 1 ? DenseProduct<Real>{from, matrix, factors, to, 1, before, count, count}
                           : DenseProduct<Real>{matrix, from, factors, to, before, count, count,
                                                size / before / count});
      from = to;
    }
  }
}

template class AxisModes<float>;
template class AxisModes<double>;

}  // namespace tase::detail
