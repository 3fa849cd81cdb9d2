#include "host/model/tile_space.hpp"

#include <algorithm>
#include <array>

#include "host/model/grid_access.hpp"
#include "host/model/host_walls.hpp"

namespace tase::detail {
namespace {

constexpr std::array<double, 32> lane_numbers = [] {
  std::array<double, 32> numbers = {};
  for (std::size_t lane = 0; lane < numbers.size(); ++lane)
    numbers[lane] = static_cast<double>(lane);
  return numbers;
}();

std::ptrdiff_t round_up(std::ptrdiff_t count, std::ptrdiff_t unit) {
  return (count + unit - 1) / unit * unit;
}

}  // namespace

Tiling::Tiling(const int* grid_points, int dimensions, int radius, std::size_t points) {
  std::copy_n(grid_points, 3, points_);
  std::copy_n(grid_points, 3, size_);
  // A patch that is thin beside its halo would mostly be copied, and its inner expressions
  // repeated.
  const auto least = static_cast<std::size_t>(4 * std::max(1, radius));
  const auto cut = [&](int axis, std::size_t wanted) {
    const std::size_t patches = std::max<std::size_t>(1, points_[axis] / std::max(least, wanted));
    size_[axis] = static_cast<int>((points_[axis] + patches - 1) / patches);
  };
  if (dimensions == 3) cut(1, points / points_[2] / least);
  cut(0, points / size_[1] / size_[2]);
  if (dimensions == 1 && size_[0] < points_[0]) size_[0] = static_cast<int>(round_up(size_[0], 32));
  for (int axis = 0; axis < 2; ++axis) patches_[axis] = (points_[axis] - 1) / size_[axis] + 1;
}

Patch Tiling::at(std::size_t index) const {
  const int first[3] = {static_cast<int>(index / patches_[1]) * size_[0],
                        static_cast<int>(index % patches_[1]) * size_[1], 0};
  return around(first);
}

Patch Tiling::around(const int* index) const {
  Patch patch = {};
  for (int axis = 0; axis < 3; ++axis) {
    patch.first[axis] = index[axis] / size_[axis] * size_[axis];
    patch.count[axis] = std::min(size_[axis], points_[axis] - patch.first[axis]);
  }
  return patch;
}

template <class Real>
TileSpace<Real>::TileSpace(const ModelShape& shape, const Volume<Real>& volume, const int* largest,
                           int width)
    : shape_(shape), volume_(volume), width_(width) {
  constexpr std::ptrdiff_t line = 64 / sizeof(Real);
  std::ptrdiff_t size = 1;
  for (int axis = volume.dimensions - 1; axis >= 0; --axis) {
    strides_[axis] = size;
    origin_ += shape.radius * size;
    size = round_up(size * (largest[axis] + 2 * shape.radius), line);
  }
  // Loops run over both ends, by up to a row of lanes each. An odd count of cache lines spreads the
  // arrays over the cache's sets.
  origin_ = round_up(origin_ + width, 2 * line);
  stride_ = ((size + 4 * width + 4 * line) / line | 1) * line;
  arrays_ = AlignedBuffer<Real>(stride_ * (values_count() + 2 * shape.fields + shape.inner_arrays));
}

// Each point gets the unknown that it is, wraps to or mirrors.
template <class Real>
template <class Source>
void TileSpace<Real>::copy_row(const Source* field, const int* index, int length, Real* row) const {
  const int last = volume_.dimensions - 1;
  const auto image = [&](int axis, int place) {
    return image_of(place, volume_.points[axis], volume_.axes[axis].left, volume_.axes[axis].right)
        .index;
  };
  std::size_t start = 0;
  for (int axis = 0; axis < last; ++axis)
    start = (start + image(axis, index[axis])) * volume_.points[axis + 1];
  field += start;
  const int first = index[last];
  const int points = volume_.points[last];
  const int begin = std::max(0, -first);
  const int end = std::min(length, points - first);
  std::copy(field + first + begin, field + first + end, row + begin);
  if (volume_.axes[last].is_periodic() && points >= shape_.radius) {
    for (int i = 0; i < begin; ++i) row[i] = static_cast<Real>(field[first + i + points]);
    for (int i = end; i < length; ++i) row[i] = static_cast<Real>(field[first + i - points]);
    return;
  }
  for (int i = 0; i < begin; ++i) row[i] = static_cast<Real>(field[image(last, first + i)]);
  for (int i = end; i < length; ++i) row[i] = static_cast<Real>(field[image(last, first + i)]);
}

// Turns those images into ghosts, wall by wall.
template <class Real>
void TileSpace<Real>::apply_rules(const TileInput<Real>& input, int field, const int* index,
                                  int length, Real* row, Real* direction) const {
  const GhostRules<double>& rules = *input.rules;
  const int last = volume_.dimensions - 1;
  const auto image = [&](int axis, int place) {
    return image_of(place, volume_.points[axis], volume_.axes[axis].left, volume_.axes[axis].right);
  };
  const auto apply = [&](const double* rule, std::size_t stride, int i) {
    using Rules = GhostRules<double>;
    if (direction != nullptr) {
      const double moving = input.time_rate == 0 ? 0
                                                 : rule[Rules::own_rate * stride] * row[i] +
                                                       rule[Rules::shift_rate * stride];
      direction[i] = static_cast<Real>(rule[Rules::own] * direction[i] + input.time_rate * moving);
    }
    row[i] = static_cast<Real>(rule[Rules::own] * row[i] + rule[Rules::shift * stride]);
  };
  for (int axis = 0; axis < last; ++axis) {
    const Image across = image(axis, index[axis]);
    if (across.side < 0) continue;
    int at[3] = {index[0], index[1], index[2]};
    for (int later = axis + 1; later < last; ++later) at[later] = image(later, index[later]).index;
    at[last] = 0;
    const double* rule =
        rules.row(axis, across.side, field, across.layer) + rules.place_of(volume_, axis, at);
    for (int i = 0; i < length; ++i)
      apply(rule + image(last, index[last] + i).index, rules.places[axis], i);
  }
  if (volume_.axes[last].is_periodic()) return;
  const std::size_t place = rules.place_of(volume_, last, index);
  const auto apply_at_end = [&](int i) {
    const Image along = image(last, index[last] + i);
    apply(rules.row(last, along.side, field, along.layer) + place, rules.places[last], i);
  };
  for (int i = 0; i < -index[last]; ++i) apply_at_end(i);
  for (int i = volume_.points[last] - index[last]; i < length; ++i) apply_at_end(i);
}

template <class Real>
Tile<Real> TileSpace<Real>::load(const Patch& patch, const TileInput<Real>& input,
                                 bool with_directions) {
  const std::size_t points = volume_.size();
  for (int field = 0; field < shape_.fields; ++field) {
    for_rows(patch, shape_.radius, [&](std::ptrdiff_t place, const int* index, int length) {
      Real* row = array(field) + place;
      Real* direction = with_directions ? directions(field) + place : nullptr;
      copy_row(input.state + field * points, index, length, row);
      if (with_directions && input.direction != nullptr) {
        copy_row(input.direction + field * points, index, length, direction);
      } else if (with_directions) {
        std::fill_n(direction, length, Real{0});
      }
      if (input.rules->size() > 0) apply_rules(input, field, index, length, row, direction);
    });
  }
  for (int table = 0; table < shape_.tables; ++table) {
    for_rows(patch, shape_.radius, [&](std::ptrdiff_t place, const int* index, int length) {
      copy_row(input.tables + table * points, index, length, array(shape_.fields + table) + place);
    });
  }
  const std::ptrdiff_t middle = volume_.dimensions == 3 ? strides_[1] : 0;
  return {array(0),
          directions(0),
          array(values_count() + 2 * shape_.fields),
          stride_,
          array(values_count() + shape_.fields),
          stride_,
          input.time,
          volume_,
          {(patch.count[0] + width_ - 1) / width_, width_, lane_numbers.data(),
           static_cast<double>(patch.first[0]), 1, width_},
          {{patch.first[0], patch.first[1], patch.first[2]},
           {patch.count[0], patch.count[1], patch.count[2]},
           {strides_[0], middle},
           {strides_[0], middle}},
          input.time_rate,
          0};
}

template <class Real>
std::vector<Real> evaluate_on_host(const ModelShape& shape, TileFunction<Real> loop,
                                   const void* model, const Volume<Real>& volume,
                                   const Volume<double>& wide, TileInput<Real> input, int width) {
  const Tiling tiling(volume.points, shape.axes, shape.radius, 2048);
  HostWalls walls(shape, model, wide, shape.radius);
  walls.move_to(input.time);
  input.rules = &walls.rules();
  TileSpace<Real> space(shape, volume, tiling.largest(), width);
  std::vector<Real> result(shape.fields * volume.size());
  for (std::size_t index = 0; index < tiling.count(); ++index) {
    const Patch patch = tiling.at(index);
    const Tile<Real> tile = space.load(patch, input, input.direction != nullptr);
    loop(model, tile);
    space.for_rows(patch, 0, [&](std::ptrdiff_t place, const int* first, int length) {
      for (int field = 0; field < shape.fields; ++field)
        std::copy_n(tile.result + field * tile.result_stride + place, length,
                    &result[field * volume.size() + join_point(first, volume.points)]);
    });
  }
  return result;
}

template std::vector<float> evaluate_on_host(const ModelShape&, TileFunction<float>, const void*,
                                             const Volume<float>&, const Volume<double>&,
                                             TileInput<float>, int);
template std::vector<double> evaluate_on_host(const ModelShape&, TileFunction<double>, const void*,
                                              const Volume<double>&, const Volume<double>&,
                                              TileInput<double>, int);
template class TileSpace<float>;
template class TileSpace<double>;

}  // namespace tase::detail
