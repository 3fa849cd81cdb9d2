#pragma once

// The loops of the CPU back end that depend on the model, and so are compiled by its user. They run
// over a tile: a piece of the grid that the library has copied, with its halo, to flat arrays. A
// neighbour is then a fixed distance away, so the scalar model vectorises.

#include <cstddef>

#include "tase/detail/model_traits.hpp"

namespace tase::detail {

// A tile of a line is rows of `width` lanes.
struct Lanes {
  std::ptrdiff_t rows;
  int width;
  const double* lane_start;  // grid index of each lane in row 0 of the grid
  double first_row;
  // In the lane-transposed layout a neighbour is a row away, and rows are one point apart. In grid
  // order it is the other way round.
  std::ptrdiff_t point_stride;
  int row_points;
};

// A tile of two or three dimensions. Its rows along the last axis are evaluated in whole cache
// lines, and so run over their ends.
struct Slab {
  int first[3];
  int count[3];
  std::ptrdiff_t strides[2];  // along the axes before the last
  std::ptrdiff_t result_strides[2];
};

template <class Real>
struct Tile {
  // At the tile's first point. The arrays of each lie `stride` apart.
  const Real* values;      // the fields, and then the tables
  const Real* directions;  // for a tangent
  Real* inners;            // work space; for a tangent, each is a value and a slope
  std::ptrdiff_t stride;
  Real* result;
  std::ptrdiff_t result_stride;
  double time;
  Volume<Real> volume;
  Lanes lanes;
  Slab slab;
  // For a tangent: the rate at which time moves, and Dual::stand_in.
  Real time_rate;
  Real stand_in;
};

enum class Task {
  slope,    // f
  tangent,  // J * directions + time_rate * df/dt
  band      // the Jacobian on a line, with ghosts as unknowns; result_stride is from diagonal to
            // diagonal
};

template <class Real>
using TileFunction = void (*)(const void* model, const Tile<Real>& tile);

// Indexes the builds of a TileFunction.
enum RowsBuild { rows_baseline, rows_avx2, rows_avx512, rows_build_count };

template <class Model, class RealType, Task Job>
struct TileSite {
  using Real = RealType;
  static constexpr int axes = ModelTraits<Model>::axes;
  const Tile<Real>& tile;
  std::ptrdiff_t place;
  std::conditional_t<axes == 1, double, int> index[axes];

  TASE_INLINE std::ptrdiff_t at(int array, int offset) const {
    const std::ptrdiff_t start = array * tile.stride + place;
    if constexpr (axes == 1) return start + offset * tile.lanes.point_stride;
    return start + offset_along(offset, 0) * tile.slab.strides[0] +
           (axes == 3 ? offset_along(offset, 1) * tile.slab.strides[1] : 0) +
           offset_along(offset, axes - 1);
  }
  template <int Index>
  TASE_INLINE auto field(int offset) const {
    if constexpr (Job == Task::tangent) {
      return Dual<Real>(tile.values[at(Index, offset)], tile.directions[at(Index, offset)], true,
                        tile.stand_in);
    } else {
      return tile.values[at(Index, offset)];
    }
  }
  template <int Index>
  TASE_INLINE Real table(int offset) const {
    return tile.values[at(ModelTraits<Model>::fields + Index, offset)];
  }
  template <int Index>
  TASE_INLINE auto inner(int offset) const {
    if constexpr (Job == Task::tangent) {
      return Dual<Real>(tile.inners[at(2 * Index, offset)], tile.inners[at(2 * Index + 1, offset)],
                        true, tile.stand_in);
    } else {
      return tile.inners[at(Index, offset)];
    }
  }
  template <int Axis>
  TASE_INLINE Real position(int offset) const {
    return tile.volume.axes[Axis].position(index[Axis] + offset_along(offset, Axis));
  }
  TASE_INLINE auto t() const {
    if constexpr (Job == Task::tangent) {
      return Dual<Real>(static_cast<Real>(tile.time), tile.time_rate, true, tile.stand_in);
    } else {
      return static_cast<Real>(tile.time);
    }
  }
  template <int Degree, int Axis>
  TASE_INLINE Real scale() const {
    return tile.volume.axes[Axis].scales[Degree - 1];
  }
};

#define TASE_INLINE_ON_HOST inline __attribute__((always_inline))

// One pass for each inner expression, and one for the rates. `Width` is that of the rows of a line,
// or 0 where it is known only at run time.
template <class Model, class Real, Task Job, int Width>
struct TilePasses {
  using Traits = ModelTraits<Model>;
  using Place = TileSite<Model, Real, Job>;
  using Value = std::conditional_t<Job == Task::tangent, Dual<Real>, Real>;
  const Tile<Real>& tile;

  // Calls work(site, place in the result) for the tile and `Margin` points around it.
  template <int Margin, class Work>
  TASE_INLINE_ON_HOST void for_points(const Work& work) const {
    if constexpr (Traits::axes == 1) {
      const Lanes& lanes = tile.lanes;
      const int width = Width > 0 ? Width : lanes.width;
      const int more = (Margin + lanes.row_points - 1) / lanes.row_points;
      for (std::ptrdiff_t row = -more; row < lanes.rows + more; ++row) {
        const double row_index = lanes.first_row + static_cast<double>(row * lanes.row_points);
        TASE_INDEPENDENT_TURNS
        TASE_KEEP_LOOP
        for (int lane = 0; lane < width; ++lane)
          work(Place{tile, row * width + lane, {lanes.lane_start[lane] + row_index}},
               row * width + lane);
      }
    } else {
      constexpr int line = 64 / sizeof(Real);
      constexpr int last = Traits::axes - 1;
      constexpr int middle_margin = last / 2 * Margin;  // only three axes have a middle one
      const Slab& slab = tile.slab;
      const int length = (slab.count[last] + 2 * Margin + line - 1) / line * line;
      for (int i = -Margin; i < slab.count[0] + Margin; ++i) {
        for (int j = -middle_margin; j < (last == 2 ? slab.count[1] : 1) + middle_margin; ++j) {
          const std::ptrdiff_t row = i * slab.strides[0] + j * slab.strides[1] - Margin;
          const std::ptrdiff_t result_row = i * slab.result_strides[0] + j * slab.result_strides[1];
          TASE_INDEPENDENT_TURNS
          for (int k = 0; k < length; ++k) {
            Place site = {tile, row + k, {slab.first[0] + i, slab.first[1] + j}};
            site.index[last] = slab.first[last] - Margin + k;
            work(site, result_row + k);
          }
        }
      }
    }
  }

  template <int Index, int Base, int Margin, class Node>
  TASE_INLINE_ON_HOST void run(const Node& node) const {
    for_points<Margin>([&](const Place& site, std::ptrdiff_t /*place*/) {
      const Value value = as_number<Real>(node.template at<Base>(site, 0));
      if constexpr (Job == Task::tangent) {
        tile.inners[site.at(2 * Index, 0)] = value.value;
        tile.inners[site.at(2 * Index + 1, 0)] = value.slope;
      } else {
        tile.inners[site.at(Index, 0)] = value;
      }
    });
  }

  TASE_INLINE_ON_HOST void run_all(const Model& model) const {
    if constexpr (Job == Task::band) {
      for_points<0>([&](const Place& at, std::ptrdiff_t place) {
        const Real* centre = tile.values + place;
        const Site<Real, StridedValues<Real>> site = {
            {centre, tile.stride, tile.lanes.point_stride, centre + Traits::fields * tile.stride},
            tile.volume.axes[0],
            at.index[0],
            tile.time};
        evaluate_jacobian(model, site, tile.result + place * Traits::fields, tile.result_stride);
      });
    } else {
      const auto tree = as_rates(model(Point{}));
      for_inners<0, 0>(tree, *this);
      for_points<0>([&](const Place& site, std::ptrdiff_t place) {
        Value values[Traits::fields];
        tree.store(site, values);
        TASE_UNROLL_ON_HOST
        for (int field = 0; field < Traits::fields; ++field) {
          if constexpr (Job == Task::tangent) {
            tile.result[field * tile.result_stride + place] = values[field].slope;
          } else {
            tile.result[field * tile.result_stride + place] = values[field];
          }
        }
      });
    }
  }
};

template <class Model, class Real, Task Job, int Width>
TASE_INLINE_ON_HOST void evaluate_tile(const void* erased, const Tile<Real>& call) {
  // Local copies, which the stores cannot alias.
  const Model model = *static_cast<const Model*>(erased);
  const Tile<Real> tile = call;
  TilePasses<Model, Real, Job, Width>{tile}.run_all(model);
}

template <class Model, class Real, Task Job>
__attribute__((flatten)) void evaluate_tile_baseline(const void* model, const Tile<Real>& tile) {
  evaluate_tile<Model, Real, Job, 0>(model, tile);
}

#ifdef __x86_64__
template <class Model, class Real, Task Job>
__attribute__((flatten, target("avx2,fma"))) void evaluate_tile_avx2(const void* model,
                                                                     const Tile<Real>& tile) {
  evaluate_tile<Model, Real, Job, 64 / sizeof(Real)>(model, tile);
}

template <class Model, class Real, Task Job>
__attribute__((flatten, target("avx512f,avx512dq,avx512vl,fma"))) void evaluate_tile_avx512(
    const void* model, const Tile<Real>& tile) {
  evaluate_tile<Model, Real, Job, 128 / sizeof(Real)>(model, tile);
}
#endif

}  // namespace tase::detail
