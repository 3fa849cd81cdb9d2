#pragma once

#include <vector>

#include "host/cpu/grid_solver.hpp"
#include "host/model/problem.hpp"

namespace tase::detail::cpu {

// Evaluates a model on blocks of the lane-transposed layout.
template <class Real>
class RingModel {
 public:
  // The fields of its input lie `stride` apart, each with the model's halo around it.
  RingModel(const Problem<Real>& problem, const Kernels<Real>& kernels, const Layout& layout,
            std::size_t stride, int threads, bool has_time_slope)
      : layout_(layout),
        fields_(problem.fields),
        slope_loop_(problem.model()->loops.slope[kernels.rows_build]),
        tangent_loop_(problem.model()->loops.tangent),
        volume_(volume_of<Real>(problem.grid)),
        lane_start_(layout.width),
        stride_(stride),
        halo_(problem.model()->shape.radius * layout.width),
        inner_arrays_(problem.model()->shape.inner_arrays),
        threads_(threads),
        work_(stride * (threads * inner_arrays_ + (has_time_slope ? fields_ : 0)) + halo_) {
    for (std::size_t chunk = 0; chunk < layout.width; ++chunk)
      lane_start_[layout.lane_of(chunk)] = static_cast<double>(layout.chunk_start(chunk));
  }

  struct Rows {
    std::size_t first;
    std::size_t count;
  };
  struct Result {
    Real* values;
    std::size_t stride;  // from field to field
  };

  // f, and df/dt too, which lies as f does, unless that is null. `values` is at the first row.
  void evaluate(const void* model, const Team& team, Rows span, double time, const Real* values,
                Result slope, Real* time_slope = nullptr) const {
    Tile<Real> rows = {values,
                       work_of(threads_),
                       work_of(team.rank),
                       static_cast<std::ptrdiff_t>(stride_),
                       slope.values,
                       static_cast<std::ptrdiff_t>(slope.stride),
                       time,
                       volume_,
                       {static_cast<std::ptrdiff_t>(span.count), static_cast<int>(layout_.width),
                        lane_start_.data(), static_cast<double>(span.first),
                        static_cast<std::ptrdiff_t>(layout_.width), 1},
                       {},
                       1,
                       0};
    slope_loop_(model, rows);
    if (time_slope == nullptr) return;
    rows.result = time_slope;
    tangent_loop_(model, rows);
  }

  // The model was also evaluated on the lanes of the partial row that hold no point.
  void clear_unused_lanes(const RowArray<Real>& array, std::size_t block) const {
    for (std::size_t field = 0; field < fields_ && layout_.has_partial_row(block); ++field) {
      Real* row = array.at(field, 0) + layout_.rows * layout_.width;
      for (std::size_t chunk = layout_.extra; chunk < layout_.width; ++chunk)
        row[layout_.lane_of(chunk)] = 0;
    }
  }

 private:
  Real* work_of(std::size_t thread) const {
    return work_.data() + thread * inner_arrays_ * stride_ + halo_;
  }

  Layout layout_;
  std::size_t fields_;
  TileFunction<Real> slope_loop_;
  TileFunction<Real> tangent_loop_;
  Volume<Real> volume_;
  std::vector<double> lane_start_;
  std::size_t stride_;
  std::size_t halo_;
  std::size_t inner_arrays_;
  std::size_t threads_;
  AlignedBuffer<Real> work_;  // each thread's inner expressions, and then zeros
};

}  // namespace tase::detail::cpu
