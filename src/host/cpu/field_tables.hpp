#pragma once

#include <array>
#include <vector>

#include "host/base/aligned_buffer.hpp"
#include "host/cpu/layout.hpp"
#include "host/linear/block_response.hpp"

namespace tase::detail::cpu {

inline constexpr int max_scan_levels = 5;  // 32 chunks

// How a sweep's carries pass from chunk to chunk.
template <class Real>
struct LaneScan {
  int levels;  // fewer than log2(width) where the recurrence forgets quickly
  std::array<Transfer<Real>, max_scan_levels> spans;  // across 2^level chunks of full rows
  Transfer<Real> closure;
};

// All that the kernels need to apply T_p(kA) to one field in one layout.
template <class Real>
struct FieldTables {
  FieldTables(const Cascade<Real>& factors, const Layout& layout);

  const BlockResponse<Real>& response(const Layout& layout, std::size_t block) const {
    return layout.is_last(block) ? last_block : other_blocks;
  }

  Cascade<Real> cascade;
  BlockResponse<Real> last_block;
  BlockResponse<Real> other_blocks;
  std::vector<LaneScan<Real>> scans;
  // Replaces `spans` where chunks differ in length: [sweep][level][matrix entry][lane].
  AlignedBuffer<Real> lane_spans;
};

template <class Real>
std::vector<FieldTables<Real>> make_tables(const std::vector<Cascade<Real>>& cascades,
                                           const Layout& layout) {
  std::vector<FieldTables<Real>> tables;
  tables.reserve(cascades.size());
  for (const Cascade<Real>& cascade : cascades) tables.emplace_back(cascade, layout);
  return tables;
}

// An upper bound on the size of one FieldTables, in values.
double table_values(const Layout& layout, std::size_t sweeps);

}  // namespace tase::detail::cpu
