#pragma once

#include <algorithm>
#include <cstddef>

#include "host/base/aligned_buffer.hpp"
#include "host/cpu/kernels.hpp"
#include "host/cpu/team.hpp"

namespace tase::detail::cpu {

// All fields of one grid, in rows.
template <class Real>
class RowArray {
 public:
  RowArray(const Layout& layout, std::size_t fields)
      // The odd padding keeps the same row of different fields out of one cache set.
      : block_stride_(layout.block_rows * layout.width),
        field_stride_((layout.rows + 3) * layout.width),
        values_(fields * field_stride_) {}

  Real* at(std::size_t field, std::size_t block) const {
    return values_.data() + field * field_stride_ + block * block_stride_;
  }
  std::size_t block_stride() const { return block_stride_; }
  std::size_t field_stride() const { return field_stride_; }

 private:
  std::size_t block_stride_;
  std::size_t field_stride_;
  AlignedBuffer<Real> values_;
};

// Applies T_p(kA) to the slope that it holds, in three phases: summarize every block, close the
// rings, solve every block. The caller runs them, so that it can do its own work on a block while
// the block is in cache. `tables` has one entry per field.
template <class Real>
class GridSolver {
 public:
  GridSolver(const Kernels<Real>& kernels, const Layout& layout, std::size_t fields,
             std::size_t sweeps, int threads)
      : kernels_(kernels),
        layout_(layout),
        fields_(fields),
        block_carries_(2 * sweeps * layout.width),
        scratch_size_(layout.all_rows(layout.blocks - 1) * layout.width),
        slope_(layout, fields),
        carries_(fields * layout.blocks * block_carries_),
        scratch_(threads * scratch_size_) {}

  // The size of one, in values per field, when the grid is large.
  static double values_per_field(const Layout& layout, std::size_t sweeps) {
    return static_cast<double>(layout.points) *
           (1 + 2 * static_cast<double>(sweeps) / static_cast<double>(layout.block_rows));
  }

  const RowArray<Real>& slope() const { return slope_; }

  void summarize(const FieldTables<Real>* tables, std::size_t block) const {
    for (std::size_t field = 0; field < fields_; ++field) {
      kernels_.summarize(tables[field].response(layout_, block).weights.data(),
                         tables[field].cascade.sweeps, slope_.at(field, block),
                         layout_.full_rows(block), carries(field, block));
    }
  }

  void close_rings(const FieldTables<Real>* tables, const Team& team) const {
    team.wait();
    for (std::size_t field = team.rank; field < fields_; field += team.size) {
      if (tables[field].cascade.sweeps == 0) continue;
      kernels_.close_ring(layout_, tables[field], carries(field, 0),
                          slope_.at(field, 0) + layout_.rows * layout_.width);
    }
    team.wait();
  }

  // Writes one block of K = T_p f to `result`, or adds it to a stage. `lower`, if not null,
  // receives T_(p-1) f.
  void solve(const FieldTables<Real>* tables, std::size_t field, std::size_t block,
             const Team& team, const StageSum<Real>* stage_sum, Real* result,
             Real* lower = nullptr) const {
    const Cascade<Real>& cascade = tables[field].cascade;
    const Real* slope = slope_.at(field, block);
    if (cascade.sweeps == 0) {
      if (lower != nullptr)
        kernels_.scale(slope, cascade.lower_scale, layout_.all_rows(block), nullptr, lower);
      kernels_.scale(slope, cascade.scale, layout_.all_rows(block), stage_sum, result);
      return;
    }
    const std::size_t rows = layout_.full_rows(block);
    kernels_.solve({&cascade, carries(field, block), slope, result,
                    lower != nullptr ? lower : scratch_.data() + team.rank * scratch_size_, rows,
                    stage_sum, block + 1 < team.end_block(layout_) ? slope_.block_stride() : 0});

    if (!layout_.has_partial_row(block)) return;
    const std::size_t offset = rows * layout_.width;  // close_ring has solved this row
    if (lower != nullptr)
      std::copy_n(slope + offset + layout_.width, layout_.width, lower + offset);
    StageSum<Real> tail = {};
    if (stage_sum != nullptr) {
      tail = {stage_sum->base + offset,
              stage_sum->next,
              stage_sum->sum_in + offset,
              stage_sum->sum + offset,
              stage_sum->weight,
              stage_sum->keep != nullptr ? stage_sum->keep + offset : nullptr};
    }
    kernels_.scale(slope + offset, 1, 1, stage_sum != nullptr ? &tail : nullptr, result + offset);
  }

 private:
  Real* carries(std::size_t field, std::size_t block) const {
    return carries_.data() + (field * layout_.blocks + block) * block_carries_;
  }

  Kernels<Real> kernels_;
  Layout layout_;
  std::size_t fields_;
  std::size_t block_carries_;
  std::size_t scratch_size_;
  RowArray<Real> slope_;
  AlignedBuffer<Real> carries_;
  AlignedBuffer<Real> scratch_;
};

}  // namespace tase::detail::cpu
