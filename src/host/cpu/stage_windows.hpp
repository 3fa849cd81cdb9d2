#pragma once

#include <algorithm>
#include <cstddef>

#include "host/base/aligned_buffer.hpp"
#include "host/cpu/kernels.hpp"
#include "host/cpu/team.hpp"

namespace tase::detail::cpu {

// Holds the stage value U, block by block, each with `radius` rows of halo on either side.
//
// A block of U is needed only until the model has been evaluated on it, so U never exists whole
// and never travels to memory. A thread has four windows: two that alternate, and two for the first
// and last block of its run, which must wait for their neighbours.
template <class Real>
class StageWindows {
 public:
  StageWindows(const Layout& layout, std::size_t fields, int radius, int threads)
      : layout_(layout),
        fields_(fields),
        radius_(radius),
        halo_(radius * layout.width),
        field_stride_((layout.full_rows(layout.blocks - 1) + 1) * layout.width + 2 * halo_),
        per_thread_(std::min<std::size_t>(layout.blocks, 4)),
        values_(threads * per_thread_ * fields * field_stride_) {}

  std::size_t field_stride() const { return field_stride_; }
  // The values before row 0.
  std::size_t halo() const { return halo_; }

  // Row 0 of a block that the team's thread owns.
  Real* at(const Team& team, std::size_t field, std::size_t block) const {
    const std::size_t index = block - team.first_block(layout_);
    std::size_t window = 0;
    if (index > 0) window = block + 1 == team.end_block(layout_) ? 1 : 3 - index % 2;
    return values_.data() + ((team.rank * per_thread_ + window) * fields_ + field) * field_stride_ +
           halo_;
  }

  // Exchanges halos between `block` - 1, owned by `left`, and `block`, owned by `right`.
  void join(const Team& left, const Team& right, std::size_t block) const {
    for (std::size_t field = 0; field < fields_; ++field) {
      Real* left_end = at(left, field, block - 1) + layout_.block_rows * layout_.width;
      Real* right_start = at(right, field, block);
      std::copy_n(right_start, halo_, left_end);
      std::copy_n(left_end - halo_, halo_, right_start - halo_);
    }
  }

  // Exchanges the halos between threads, and around the ends of the chunks.
  void join_runs(const Kernels<Real>& kernels, const Team& team) const {
    if (team.rank > 0) {
      join(team.member(team.rank - 1), team, team.first_block(layout_));
      return;
    }
    const std::size_t last = layout_.blocks - 1;
    for (std::size_t field = 0; field < fields_; ++field) {
      Real* end =
          at(team.member(team.size - 1), field, last) + layout_.full_rows(last) * layout_.width;
      kernels.wrap_halo(layout_, radius_, at(team, field, 0), end);
    }
  }

 private:
  Layout layout_;
  std::size_t fields_;
  int radius_;
  std::size_t halo_;
  std::size_t field_stride_;
  std::size_t per_thread_;
  AlignedBuffer<Real> values_;
};

}  // namespace tase::detail::cpu
