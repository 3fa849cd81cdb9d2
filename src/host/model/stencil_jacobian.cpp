#include "host/model/stencil_jacobian.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "host/base/memory.hpp"
#include "host/equation/program.hpp"
#include "host/model/grid_access.hpp"
#include "host/model/host_rim.hpp"

namespace tase::detail {
namespace {

Tiling tiling_for_rows(const Linearization& at) {
  const std::size_t points =
      std::clamp<std::size_t>(65536 / (at.fields * at.taps.size() + 1), 32, 2048);
  return {at.volume.points, at.axes, at.radius, points};
}

std::size_t place_in_rows(const Linearization& at, int rate, Tap tap) {
  return rate * at.taps.size() +
         (std::lower_bound(at.taps.begin(), at.taps.end(), tap) - at.taps.begin());
}

}  // namespace

JacobianRows::JacobianRows(const Linearization& at, Singularities rule)
    : at_(at),
      rule_(rule),
      tangent_(at.shape.wide_tangent),
      taps_(at.taps),
      linear_rows_(at.fields * at.taps.size()),
      tiling_(tiling_for_rows(at)),
      walls_(at.shape, at.model, at.volume, at.radius),
      rows_(linear_rows_.size()) {
  const std::size_t points = at.grid.points();
  if (at.state_size / at.fields != points || at.state_size % at.fields != 0) {
    reject("state: has ", at.state_size, " values, but the model has ", at.fields, " field(s) of ",
           points, " points");
  }
  if (at.state == nullptr) reject("state: is a null pointer");
  for (std::size_t i = 0; i < at.state_size; ++i) {
    if (!std::isfinite(at.state[i]))
      reject("state: holds NaN or infinity at field ", i / points, ", point ", i % points);
  }
  walls_.move_to(at.time);
  if (at.shape.program != nullptr) take_linear_part(*at.shape.program);
  for (int rate = 0; rate < at.fields; ++rate) {
    for (const Tap& tap : taps_) places_.push_back(place_in_rows(at, rate, tap));
  }
  if (!taps_.empty()) space_.emplace(at.shape, at.volume, tiling_.largest(), at.shape.plain_width);
}

void JacobianRows::take_linear_part(const equation::Program& program) {
  tangent_ = at_.shape.rest_tangent;
  taps_.clear();
  for (const auto& [field, offset] : program.rest_reads) taps_.push_back({field, offset});
  for (int rate = 0; rate < at_.fields; ++rate) {
    for (const auto& [monomial, node] : program.splits[rate].coefficients) {
      const double coefficient = static_cast<const double*>(at_.model)[program.slots.at(node)];
      std::vector<std::pair<int, double>> terms = {{0, coefficient}};  // by packed offset
      for (int axis = 0; axis < at_.axes; ++axis) {
        const std::vector<double> weights =
            equation::weights_along(monomial.second, axis, at_.volume.axes[axis].spacing);
        const auto reach = static_cast<int>(weights.size() / 2);
        for (const auto& [offset, weight] : std::exchange(terms, {})) {
          for (int i = -reach; i <= reach; ++i) {
            if (weights[reach + i] != 0)
              terms.emplace_back(offset + i * unit_offset(axis), weight * weights[reach + i]);
          }
        }
      }
      for (const auto& [offset, weight] : terms) {
        if (weight != 0) linear_rows_[place_in_rows(at_, rate, {monomial.first, offset})] += weight;
      }
    }
  }
  rows_ = linear_rows_;
}

std::size_t JacobianRows::place_of(const int* index) const {
  std::size_t place = 0;
  for (int axis = 0; axis < 3; ++axis)
    place = place * patch_.count[axis] + (index[axis] - patch_.first[axis]);
  return place;
}

// One point needs no colours: each tangent gives one tap. On a line, a file's loop takes a whole
// row of lanes anyway, so copies of the point's neighbourhood lie side by side and give a tap each.
void JacobianRows::differentiate_point(Tile<double> tile) {
  static constexpr double same_place[ModelShape::plain_width] = {};
  const int width = 2 * at_.radius + 1;
  std::size_t copies = 1;
  if (at_.axes == 1 && at_.shape.program != nullptr && at_.shape.inners == 0) {
    copies = std::min<std::size_t>(taps_.size(), 1 + (ModelShape::plain_width - 1) / width);
    tile.lanes.lane_start = same_place;
    for (int array = 0; array < at_.fields + at_.shape.tables; ++array) {
      double* first = space_->values(array) - at_.radius;
      for (std::size_t copy = 1; copy < copies; ++copy)
        std::copy_n(first, width, first + copy * width);
    }
  }
  const auto direction = [&](std::size_t tap) -> double& {
    const int packed = taps_[tap].offset;
    const int offset[3] = {offset_along(packed, 0), offset_along(packed, 1),
                           offset_along(packed, 2)};
    return (space_->directions(taps_[tap].field) + tap % copies * width)[space_->distance(offset)];
  };
  for (std::size_t first = 0; first < taps_.size(); first += copies) {
    const std::size_t end = std::min(taps_.size(), first + copies);
    for (std::size_t tap = first; tap < end; ++tap) direction(tap) = 1;
    tangent_(at_.model, tile);
    for (std::size_t tap = first; tap < end; ++tap) {
      direction(tap) = 0;
      for (int rate = 0; rate < at_.fields; ++rate)
        entries_[rate * taps_.size() + tap] =
            tile.result[rate * tile.result_stride + tap % copies * width];
    }
  }
}

void JacobianRows::differentiate(const Patch& patch) {
  patch_ = {};
  entries_.resize(places_.size() * patch.count[0] * patch.count[1] * patch.count[2]);
  patch_ = patch;
  Tile<double> tile = space_->load(
      patch, {at_.state, GridAccess::tables(at_.grid), &walls_.rules(), at_.time}, true);
  tile.stand_in = rule_ == Singularities::refuse ? std::nan("") : 0;
  if (entries_.size() == places_.size()) return differentiate_point(tile);
  if (colours_.empty()) colours_ = colour_taps(taps_, at_.fields);
  differentiate_tile(
      *space_, patch, tile, tangent_, at_.model, at_.radius, taps_, colours_,
      [&](int rate, std::size_t tap, const int* index, int length, int step, const double* found) {
        double* entry = &entries_[place_of(index) * places_.size() + rate * taps_.size() + tap];
        for (int i = 0; i < length; i += step) entry[i * places_.size()] = found[i];
      });
}

void JacobianRows::evaluate_at(std::size_t point) {
  int index[3];
  split_point(point, at_.volume.points, index);
  run_ = point > previous_ && point - previous_ < 8 ? std::min(run_ + 1, 4) : 0;
  previous_ = point;
  bool is_in_hand = true;
  for (int axis = 0; axis < 3; ++axis) {
    const int offset = index[axis] - patch_.first[axis];
    is_in_hand = is_in_hand && offset >= 0 && offset < patch_.count[axis];
  }
  if (!is_in_hand) {
    Patch patch =
        run_ < 4 ? Patch{{index[0], index[1], index[2]}, {1, 1, 1}} : tiling_.around(index);
    if (at_.axes == 3 && patch.count[1] < at_.volume.points[1]) {
      patch.first[0] = index[0];  // the order of the state leaves the patch after this plane
      patch.count[0] = 1;
    }
    differentiate(patch);
  }
  const double* entries = entries_.data() + place_of(index) * places_.size();
  for (const std::size_t place : places_) rows_[place] = linear_rows_[place] + *entries++;
}

void JacobianRows::move_to(std::size_t point) {
  const Rim* rim = GridAccess::rim(at_.grid);
  if (rim != nullptr) point = rim->inside_from(point);
  if (space_) evaluate_at(point);
  for (std::size_t i = 0; i < rows_.size(); ++i) {
    if (rim != nullptr && !std::isfinite(rows_[i]) && rim->holds(point)) rows_[i] = 0;
    if (std::isfinite(rows_[i])) continue;
    if (rule_ == Singularities::refuse)
      reject("model: its derivative is infinite or undefined at point ", point, " of this state");
    reject("model: its derivative is ", rows_[i], " for field ", i / at_.taps.size(), " at point ",
           point, " of the state at t = ", at_.time);
  }
}

SparseMatrix assemble_jacobian(const Linearization& at, Singularities rule) {
  const HoldTraps no_traps;
  JacobianRows rows(at, rule);
  const std::size_t points = at.grid.points();
  const std::size_t per_row = at.axes > 1 ? at.taps.size() : 2 * at.radius + at.fields;
  require_memory(static_cast<double>(at.state_size * per_row) * 2 * sizeof(SparseMatrix::Entry),
                 concat("grid: the Jacobian's ", at.state_size, " rows"));
  SparseMatrix result = {at.state_size, at.state_size};
  result.entries.reserve(at.state_size * per_row);
  std::vector<HostWalls::Source> sources(at.taps.size());
  const Rim* rim = GridAccess::rim(at.grid);
  for (std::size_t point = 0; point < points; ++point) {
    if (rim != nullptr && rim->holds(point)) continue;
    rows.move_to(point);
    int index[3];
    split_point(point, at.volume.points, index);
    for (std::size_t tap = 0; tap < at.taps.size(); ++tap) {
      int other[3];
      for (int axis = 0; axis < 3; ++axis)
        other[axis] = index[axis] + offset_along(at.taps[tap].offset, axis);
      sources[tap] = rows.walls().source_of(at.taps[tap].field, other);
    }
    for (std::size_t i = 0; i < rows.all().size(); ++i) {
      const std::size_t tap = i % at.taps.size();
      if (const double value = sources[tap].factor * rows.all()[i]; value != 0)
        result.entries.push_back({i / at.taps.size() * points + point,
                                  at.taps[tap].field * points + sources[tap].point, value});
    }
  }
  if (rim == nullptr) return result;
  HostRim<double>(*rim, at.model)
      .entries(at.time, at.state, [&](const RimEntry& entry, int point, double value) {
        if (!std::isfinite(value))
          reject("model: its derivative is infinite or undefined at point ", point,
                 " of this state, beside a wall");
        if (value != 0)
          result.entries.push_back(
              {entry.rate * points + point, entry.field * points + entry.point, value});
      });
  return result;
}

bool has_plain_walls(const Linearization& at, const HostWalls& walls, bool is_exact) {
  return walls.are_plain() &&
         (GridAccess::rim(at.grid) == nullptr || (!is_exact && at.shape.program->is_near_mirror));
}

bool has_moving_walls(const ModelShape& shape) {
  return shape.program != nullptr ? shape.program->has_moving_walls : shape.timed_walls != 0;
}

std::vector<double> slope_of(const Linearization& at) {
  std::vector<double> result =
      evaluate_on_host(at.shape, at.shape.wide_slope, at.model, at.volume, at.volume,
                       {at.state, GridAccess::tables(at.grid), nullptr, at.time});
  if (const Rim* rim = GridAccess::rim(at.grid))
    HostRim<double>(*rim, at.model).slope(at.time, at.state, [&](std::size_t index, double value) {
      result[index] = value;
    });
  return result;
}

std::vector<double> tangent_of(const Linearization& at, const double* direction) {
  std::vector<double> result =
      evaluate_on_host(at.shape, at.shape.wide_tangent, at.model, at.volume, at.volume,
                       {at.state, GridAccess::tables(at.grid), nullptr, at.time, direction});
  if (const Rim* rim = GridAccess::rim(at.grid))
    HostRim<double>(*rim, at.model)
        .tangent(at.time, at.state, direction, 0,
                 [&](std::size_t index, double value) { result[index] = value; });
  return result;
}

}  // namespace tase::detail
