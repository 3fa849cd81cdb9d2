#pragma once

// The kernels of a TileSolver.

#include "tase/detail/cuda/block_solver.cuh"

namespace tase::detail::cuda {

// Per cascade, the couplings (see BlockResponse) of a whole tile and of the last, then the
// closures.
template <class Real>
struct RingTable {
  const Transfer<Real>* entries;
  int sweeps;

  static TASE_INLINE std::size_t size(int sweeps) {
    return static_cast<std::size_t>(sweeps) * (2 * sweeps + 1);
  }
  TASE_INLINE const Transfer<Real>* couplings(bool last_tile, int sweep) const {
    return entries + static_cast<std::size_t>((last_tile ? sweeps : 0) + sweep) * sweeps;
  }
  TASE_INLINE const Transfer<Real>& closure(int sweep) const {
    return entries[2 * sweeps * sweeps + sweep];
  }
};

template <class Real>
struct TileCall {
  Factors<Real> factors;
  const Transfer<Real>* ring_tables;
  Carry<Real>* carries;     // [member][field][tile][sweep]
  GridArrays<Real> arrays;  // only `slope` is set for the operator alone
  std::size_t points;
  unsigned tiles;
  int stage;  // -1 for the operator alone

  __device__ __forceinline__ bool skips(std::size_t member) const {
    return stage >= 0 && arrays.progress[member].running == 0;
  }
};

enum class TilePhase { whole_ring, summarize, solve };

template <class Real, TilePhase Phase>
struct TileEntering {
  static constexpr bool closes_ring = Phase == TilePhase::whole_ring;
  const SweepTable<Real>* tables;
  Carry<Real>* carries;

  __device__ __forceinline__ Carry<Real> operator()(int sweep, Carry<Real> leaving) const {
    if constexpr (Phase == TilePhase::whole_ring) {
      return CloseRing<Real>{tables}(sweep, leaving);
    } else if constexpr (Phase == TilePhase::summarize) {
      if (threadIdx.x == 0) carries[sweep] = leaving;
      return {0, 0};
    } else {
      return carries[sweep];
    }
  }
};

// A tile passes through shared memory, so that global accesses coalesce. The padding spreads the
// threads' chunks over the banks.
TASE_INLINE constexpr int padded(int point) {
  return point + point / tile_thread_points;
}

template <class Real>
constexpr std::size_t tile_shared_bytes(int threads) {
  return BlockSolver<Real, tile_thread_points>::shared_bytes +
         sizeof(Real) * padded(threads * tile_thread_points);
}

template <class Real>
__device__ __forceinline__ void finish_value(const TileCall<Real>& call, std::size_t member,
                                             std::size_t address, Real slope) {
  const GridArrays<Real>& arrays = call.arrays;
  if (call.stage < 0) {
    arrays.slope[address] = slope;
    return;
  }
  const bool last = call.stage + 1 == arrays.plan->count;
  const Real state[1] = {arrays.state(member)[address]};
  Real sum[1] = {call.stage == 0 ? state[0] : arrays.sum(member)[address]};
  Real next[1];
  add_stage(arrays.plan->stages[call.stage], last, {slope}, state, sum, next,
            {arrays.kept + address, arrays.members * arrays.member_size, 1});
  arrays.sum(member)[address] = sum[0];
  if (!last) {
    arrays.stage[address] = next[0];
  } else if (const int fault = arrays.plan->bounds.fault(next[0]); fault != fault_none) {
    atomicOr(&arrays.progress[member].faults, fault);
  }
}

template <class Real, TilePhase Phase>
__global__ void __launch_bounds__(max_threads, 2) tile_kernel(TileCall<Real> call) {
  constexpr int n = tile_thread_points;
  using Solver = BlockSolver<Real, n>;
  const unsigned ring = blockIdx.x / call.tiles;
  const unsigned tile = blockIdx.x % call.tiles;
  const std::size_t member = ring / call.factors.fields;
  const std::size_t factor =
      call.factors.index(member, static_cast<int>(ring % call.factors.fields));
  const Cascade<Real>& cascade = call.factors.cascades[factor];
  if (call.skips(member) || (Phase == TilePhase::summarize && cascade.sweeps == 0)) return;

  const bool last_tile = tile + 1 == call.tiles;
  const std::size_t first = std::size_t{tile} * tile_points;
  const int points = last_tile ? static_cast<int>(call.points - first) : tile_points;
  const std::size_t start = ring * call.points + first;
  const int thread = static_cast<int>(threadIdx.x);
  const int threads = static_cast<int>(blockDim.x);
  Real* shared = shared_at<Real>(Solver::shared_bytes);

  for (int i = thread; i < points; i += threads) shared[padded(i)] = call.arrays.slope[start + i];
  __syncthreads();
  const Solver solver(points, last_tile);
  Real values[n];
  TASE_UNROLL
  for (int i = 0; i < n; ++i) values[i] = solver.holds(i) ? shared[padded(thread * n + i)] : 0;

  const SweepTable<Real>* tables = call.factors.tables + factor * call.factors.sweeps;
  Real* lower = nullptr;
  if (Phase != TilePhase::summarize && call.stage >= 0) {
    const GridArrays<Real>& arrays = call.arrays;
    if (call.stage + 1 == arrays.plan->count && arrays.plan->lower_as >= 0)
      lower = arrays.kept + arrays.plan->lower_as * arrays.members * arrays.member_size + start +
              thread * n;
  }
  solver.apply(values, cascade, tables,
               TileEntering<Real, Phase>{
                   tables, call.carries + std::size_t{blockIdx.x} * call.factors.sweeps},
               lower);

  if constexpr (Phase != TilePhase::summarize) {
    TASE_UNROLL
    for (int i = 0; i < n; ++i) shared[padded(thread * n + i)] = values[i];
    __syncthreads();
    for (int i = thread; i < points; i += threads) {
      finish_value(call, member, start + i, shared[padded(i)]);
    }
  }
}

// What a run of tiles does to a carry: transfer * entering + offset.
template <class Real>
struct Passage {
  Transfer<Real> transfer;
  Carry<Real> offset;

  TASE_INLINE Passage after(const Passage& upstream) const {
    return {transfer * upstream.transfer, transfer.apply(upstream.offset, offset)};
  }
};

// Turns the carries that leave each tile from rest into those that enter it, sweep by sweep. One
// block serves one ring, and each thread a run of its tiles.
template <class Real>
__global__ void __launch_bounds__(max_threads, 2) ring_kernel(TileCall<Real> call) {
  const std::size_t member = blockIdx.x / call.factors.fields;
  if (call.skips(member)) return;
  const std::size_t factor =
      call.factors.index(member, static_cast<int>(blockIdx.x % call.factors.fields));
  const int sweeps = call.factors.cascades[factor].sweeps;
  const RingTable<Real> table = {
      call.ring_tables + factor * RingTable<Real>::size(call.factors.sweeps), sweeps};
  Carry<Real>* ring = call.carries + std::size_t{blockIdx.x} * call.tiles * sweeps;
  const std::size_t begin = std::size_t{call.tiles} * threadIdx.x / blockDim.x;
  const std::size_t end = std::size_t{call.tiles} * (threadIdx.x + 1) / blockDim.x;
  auto* passages = shared_at<Passage<Real>>(0);

  for (int sweep = 0; sweep < sweeps; ++sweep) {
    const bool forward = is_forward(sweep);
    Passage<Real> passage = {{1, 0, 0, 1}, {0, 0}};
    for (std::size_t i = begin; i < end; ++i) {
      const std::size_t tile = forward ? i : begin + end - 1 - i;
      const Transfer<Real>* couplings = table.couplings(tile + 1 == call.tiles, sweep);
      Carry<Real>* carries = ring + tile * sweeps;
      Carry<Real> own = carries[sweep];
      for (int earlier = 0; earlier < sweep; ++earlier) {
        own = couplings[earlier].apply(carries[earlier], own);
      }
      carries[sweep] = own;
      passage = Passage<Real>{couplings[sweep], own}.after(passage);
    }

    const unsigned place = forward ? threadIdx.x : blockDim.x - 1 - threadIdx.x;
    for (unsigned distance = 1; distance < blockDim.x; distance *= 2) {
      passages[place] = passage;
      __syncthreads();
      if (place >= distance) passage = passage.after(passages[place - distance]);
      __syncthreads();
    }
    passages[place] = passage;
    __syncthreads();
    Carry<Real> carry = table.closure(sweep).apply(passages[blockDim.x - 1].offset);
    if (place > 0) carry = passages[place - 1].transfer.apply(carry, passages[place - 1].offset);
    __syncthreads();

    for (std::size_t i = begin; i < end; ++i) {
      const std::size_t tile = forward ? i : begin + end - 1 - i;
      const Carry<Real> own = ring[tile * sweeps + sweep];
      ring[tile * sweeps + sweep] = carry;
      carry = table.couplings(tile + 1 == call.tiles, sweep)[sweep].apply(carry, own);
    }
  }
}

}  // namespace tase::detail::cuda
