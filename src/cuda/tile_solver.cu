#include "cuda/tile_solver.hpp"

#include <algorithm>

#include "cuda/tile_kernels.cuh"
#include "host/linear/block_response.hpp"

namespace tase::detail::cuda {
namespace {

std::size_t tiles_of(const FactorShape& shape) {
  return (shape.points - 1) / tile_points + 1;
}

template <class Real>
void enqueue(const TileCall<Real>& call, std::size_t members, cudaStream_t stream) {
  static_assert(tile_shared_bytes<Real>(max_threads) <= plain_shared_bytes &&
                max_threads * sizeof(Passage<Real>) <= plain_shared_bytes);
  const std::size_t rings = members * call.factors.fields;
  const auto run_tiles = [&](void (*kernel)(TileCall<Real>), int threads) {
    check(
        launch(kernel, rings * call.tiles, threads, tile_shared_bytes<Real>(threads), stream, call),
        "launching the tile kernel");
  };
  if (call.tiles == 1) {
    run_tiles(tile_kernel<Real, TilePhase::whole_ring>,
              threads_for(static_cast<int>(call.points), tile_thread_points));
    return;
  }
  run_tiles(tile_kernel<Real, TilePhase::summarize>, max_threads);
  const int threads = threads_for(static_cast<int>(std::min<unsigned>(call.tiles, max_threads)), 1);
  check(launch(ring_kernel<Real>, rings, threads, threads * sizeof(Passage<Real>), stream, call),
        "launching the ring kernel");
  run_tiles(tile_kernel<Real, TilePhase::solve>, max_threads);
}

}  // namespace

template <class Real>
TileSolver<Real>::TileSolver(const FactorShape& shape, std::size_t members)
    : shape_(shape),
      members_(members),
      tiles_(tiles_of(shape)),
      factors_(shape, tile_thread_points),
      ring_tables_(tiles_ > 1 ? shape.cascades() * RingTable<Real>::size(shape.sweeps) : 0),
      carries_(members * shape.fields * tiles_ * shape.sweeps) {}

template <class Real>
double TileSolver<Real>::bytes(const FactorShape& shape, std::size_t members) {
  const double carries = static_cast<double>(members) * shape.fields *
                         static_cast<double>(tiles_of(shape)) * shape.sweeps;
  return DeviceFactors<Real>::bytes(shape) + carries * sizeof(Carry<Real>) +
         static_cast<double>(shape.cascades() * RingTable<Real>::size(shape.sweeps)) *
             sizeof(Transfer<Real>);
}

template <class Real>
void TileSolver<Real>::send(const std::vector<Cascade<Real>>& cascades, cudaStream_t stream) {
  factors_.send(cascades, stream);
  if (tiles_ == 1) return;
  std::vector<Transfer<Real>> entries;
  for (const Cascade<Real>& cascade : cascades) {
    const std::size_t end = entries.size() + RingTable<Real>::size(shape_.sweeps);
    for (const std::size_t points :
         {std::size_t{tile_points}, shape_.points - (tiles_ - 1) * tile_points}) {
      const auto couplings = block_response<Real>(cascade, points).couplings;
      entries.insert(entries.end(), couplings.begin(), couplings.end());
    }
    for (int sweep = 0; sweep < cascade.sweeps; ++sweep) {
      entries.push_back(tile_closure(cascade.recurrences[sweep], shape_.points));
    }
    entries.resize(end);
  }
  ring_tables_.send(std::move(entries), stream);
}

template <class Real>
void TileSolver<Real>::enqueue_in_place(Real* slope, cudaStream_t stream) const {
  GridArrays<Real> arrays = {};
  arrays.slope = slope;
  enqueue_stage(arrays, -1, stream);
}

template <class Real>
void TileSolver<Real>::enqueue_stage(const GridArrays<Real>& arrays, int stage,
                                     cudaStream_t stream) const {
  enqueue<Real>({factors_.view(), ring_tables_.data(), carries_.data(), arrays, shape_.points,
                 static_cast<unsigned>(tiles_), stage},
                members_, stream);
}

template class TileSolver<float>;
template class TileSolver<double>;

}  // namespace tase::detail::cuda
