#pragma once

#include <algorithm>
#include <cstddef>

#include "host/cpu/tuning.hpp"

namespace tase::detail::cpu {

// The lane-transposed layout of one field. The grid is cut into `width` contiguous chunks, and row
// i holds point i of each, so a recurrence or a stencil runs down the rows with whole vectors.
//
// A row is two vectors, to hide the latency of the recurrence: the even chunks, then the odd ones.
// The first `extra` chunks are one point longer, and that point lies in a partial row at the end.
// Rows are grouped into blocks that fit in cache. The last block also takes the remainder.
struct Layout {
  std::size_t points;
  std::size_t width;
  std::size_t rows;  // full ones
  std::size_t extra;
  std::size_t block_rows;
  std::size_t blocks;

  Layout(std::size_t point_count, std::size_t row_width, std::size_t value_bytes, int radius)
      : points(point_count),
        width(row_width),
        rows(points / width),
        extra(points % width),
        block_rows(std::max<std::size_t>(block_bytes / (width * value_bytes), radius)),
        blocks(std::max<std::size_t>(1, rows / block_rows)) {}

  std::size_t lane_of(std::size_t chunk) const { return chunk % 2 * (width / 2) + chunk / 2; }
  std::size_t chunk_start(std::size_t chunk) const { return chunk * rows + std::min(chunk, extra); }

  bool is_last(std::size_t block) const { return block + 1 == blocks; }
  std::size_t first_row(std::size_t block) const { return block * block_rows; }
  std::size_t full_rows(std::size_t block) const {
    return is_last(block) ? rows - first_row(block) : block_rows;
  }
  bool has_partial_row(std::size_t block) const { return is_last(block) && extra > 0; }
  std::size_t all_rows(std::size_t block) const {
    return full_rows(block) + (has_partial_row(block) ? 1 : 0);
  }
};

// Copies one block of a field from grid order into rows. Unused lanes take a value of the field, so
// that they pass any test that the field passes.
template <class Real>
void to_rows(const Layout& layout, std::size_t block, const Real* field, Real* rows) {
  const std::size_t count = layout.full_rows(block);
  for (std::size_t chunk = 0; chunk < layout.width; ++chunk) {
    const Real* from = field + layout.chunk_start(chunk) + layout.first_row(block);
    Real* to = rows + layout.lane_of(chunk);
    for (std::size_t row = 0; row < count; ++row) to[row * layout.width] = from[row];
    if (layout.has_partial_row(block)) {
      to[count * layout.width] = chunk < layout.extra ? from[count] : field[0];
    }
  }
}

template <class Real>
void from_rows(const Layout& layout, std::size_t block, const Real* rows, Real* field) {
  for (std::size_t chunk = 0; chunk < layout.width; ++chunk) {
    const std::size_t count =
        chunk < layout.extra ? layout.all_rows(block) : layout.full_rows(block);
    const Real* from = rows + layout.lane_of(chunk);
    Real* to = field + layout.chunk_start(chunk) + layout.first_row(block);
    for (std::size_t row = 0; row < count; ++row) to[row] = from[row * layout.width];
  }
}

}  // namespace tase::detail::cpu
