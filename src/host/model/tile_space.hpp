#pragma once

#include <cstddef>
#include <vector>

#include "host/base/aligned_buffer.hpp"
#include "tase/detail/model_code.hpp"

namespace tase::detail {

// Part of a grid: `count` points from `first` along each axis.
struct Patch {
  int first[3];
  int count[3];
};

// Cuts a grid into patches of about `points` points, in the order of the state. They hold whole
// rows along the last axis, except on a line.
class Tiling {
 public:
  Tiling(const int* grid_points, int dimensions, int radius, std::size_t points);

  std::size_t count() const { return static_cast<std::size_t>(patches_[0]) * patches_[1]; }
  Patch at(std::size_t index) const;
  Patch around(const int* index) const;
  const int* largest() const { return size_; }

 private:
  int points_[3];
  int size_[3];
  int patches_[2];
};

// What a model is evaluated on.
template <class Real>
struct TileInput {
  const Real* state;
  const double* tables;
  const GhostRules<double>* rules;
  double time;
  const Real* direction = nullptr;  // for a tangent; null for 0
  Real time_rate = 0;
};

// One thread's arrays for a model's loops. It copies a patch of the grid there, with its halo.
template <class Real>
class TileSpace {
 public:
  // `largest` bounds a patch's count, and `width` is that of a line's rows.
  TileSpace(const ModelShape& shape, const Volume<Real>& volume, const int* largest, int width);

  // The tile's result is this object's own array, until the caller points it elsewhere.
  Tile<Real> load(const Patch& patch, const TileInput<Real>& input, bool with_directions);

  // The loaded values of a field, or after those of a table, at the tile's first point.
  Real* values(int index) const { return array(index); }
  // The directions of a field at the tile's first point, to be set by the caller.
  Real* directions(int field) const { return array(values_count() + field); }
  // From the tile's first point to another.
  std::ptrdiff_t distance(const int* offset) const {
    return offset[0] * strides_[0] + offset[1] * strides_[1] + offset[2] * strides_[2];
  }
  // Calls visit(distance, index, length) for each row of the patch along the last axis, with
  // `margin` more points on every side. `index` is that of the row's first point in the grid.
  template <class Visit>
  void for_rows(const Patch& patch, int margin, const Visit& visit) const {
    const int last = volume_.dimensions - 1;
    const int planes = last > 0 ? margin : 0;
    const int rows = last > 1 ? margin : 0;
    for (int i = -planes; i < (last > 0 ? patch.count[0] : 1) + planes; ++i) {
      for (int j = -rows; j < (last > 1 ? patch.count[1] : 1) + rows; ++j) {
        int offset[3] = {i, j, 0};
        offset[last] = -margin;
        const int index[3] = {patch.first[0] + offset[0], patch.first[1] + offset[1],
                              patch.first[2] + offset[2]};
        visit(distance(offset), index, patch.count[last] + 2 * margin);
      }
    }
  }

 private:
  int values_count() const { return shape_.fields + shape_.tables; }
  Real* array(int index) const { return arrays_.data() + index * stride_ + origin_; }

  template <class Source>
  void copy_row(const Source* field, const int* index, int length, Real* row) const;
  void apply_rules(const TileInput<Real>& input, int field, const int* index, int length, Real* row,
                   Real* direction) const;

  ModelShape shape_;
  Volume<Real> volume_;
  int width_;
  std::ptrdiff_t strides_[3] = {};
  std::ptrdiff_t origin_ = 0;
  std::ptrdiff_t stride_ = 0;
  AlignedBuffer<Real> arrays_;  // values, directions, results, inner expressions
};

// Runs a model's loop over a whole state, on one thread. The input needs no rules. `wide` is the
// volume in double.
template <class Real>
std::vector<Real> evaluate_on_host(const ModelShape& shape, TileFunction<Real> loop,
                                   const void* model, const Volume<Real>& volume,
                                   const Volume<double>& wide, TileInput<Real> input,
                                   int width = ModelShape::plain_width);

}  // namespace tase::detail
