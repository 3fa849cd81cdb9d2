#include "host/cpu/field_tables.hpp"

#include "tase/detail/transfer.hpp"

namespace tase::detail::cpu {
namespace {

using WideTransfer = Transfer<long double>;

// Fills one level of lane_spans: for each chunk, the transfer across it and the `chunks` - 1
// chunks that the sweep passes before it.
template <class Real>
void fill_lane_spans(const Layout& layout, bool forward, std::size_t chunks,
                     const Recurrence<Real>& recurrence, const WideTransfer& full_rows,
                     Real* entries) {
  std::vector<Transfer<Real>> with_long_chunks;
  const WideTransfer one_point = transfer_across(recurrence, 1);
  WideTransfer span = full_rows;
  for (std::size_t count = 0; count <= chunks; ++count, span = span * one_point) {
    with_long_chunks.push_back(narrow<Real>(span));
  }
  const std::size_t width = layout.width;
  for (std::size_t chunk = 0; chunk < width; ++chunk) {
    std::size_t long_chunks = 0;
    for (std::size_t back = 0; back < chunks; ++back) {
      if ((forward ? chunk + width - back : chunk + back) % width < layout.extra) ++long_chunks;
    }
    const Transfer<Real>& m = with_long_chunks[long_chunks];
    Real* lane = entries + layout.lane_of(chunk);
    lane[0] = m.m00;
    lane[width] = m.m01;
    lane[2 * width] = m.m10;
    lane[3 * width] = m.m11;
  }
}

}  // namespace

template <class Real>
FieldTables<Real>::FieldTables(const Cascade<Real>& factors, const Layout& layout)
    : cascade(factors), scans(factors.sweeps) {
  if (cascade.sweeps == 0) return;
  const std::size_t last_rows = layout.full_rows(layout.blocks - 1);
  last_block = block_response<Real>(cascade, last_rows);
  if (layout.blocks > 1) {
    other_blocks = last_rows == layout.block_rows
                       ? last_block
                       : block_response<Real>(cascade, layout.block_rows);
  }

  const std::size_t level_size = 4 * layout.width;
  if (layout.extra > 0)
    lane_spans = AlignedBuffer<Real>(scans.size() * max_scan_levels * level_size);
  for (int sweep = 0; sweep < cascade.sweeps; ++sweep) {
    const Recurrence<Real>& recurrence = cascade.recurrences[sweep];
    LaneScan<Real>& scan = scans[sweep];
    scan.closure = narrow<Real>(ring_closure(recurrence, layout.points));
    WideTransfer span = transfer_across(recurrence, layout.rows);
    for (std::size_t chunks = 1; chunks < layout.width && !is_negligible<Real>(span); chunks *= 2) {
      scan.spans[scan.levels] = narrow<Real>(span);
      if (layout.extra > 0) {
        fill_lane_spans(layout, is_forward(sweep), chunks, recurrence, span,
                        lane_spans.data() + (sweep * max_scan_levels + scan.levels) * level_size);
      }
      span = span * span;
      ++scan.levels;
    }
  }
}

double table_values(const Layout& layout, std::size_t sweeps) {
  const std::size_t rows = std::min(layout.rows, 3 * layout.block_rows);
  return static_cast<double>(
      sweeps * (2 * rows + 8 * sweeps + 4 * (layout.width + 2) * max_scan_levels) + 128);
}

template struct FieldTables<float>;
template struct FieldTables<double>;

}  // namespace tase::detail::cpu
