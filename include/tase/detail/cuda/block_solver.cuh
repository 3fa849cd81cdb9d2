#pragma once

// T_p(kA) on values that a block holds in registers, `N` consecutive points to a thread.

#include "tase/detail/cuda/kernel_support.cuh"

namespace tase::detail::cuda {

template <class Real, int N>
class BlockSolver {
 public:
  // It uses this much at the start of shared memory. The warps' carries have two buffers, so that
  // one barrier per sweep is enough.
  static constexpr std::size_t shared_bytes = carry_bytes<Real>;

  // The block holds `points` values, and `ends_grid` says whether the last is the grid's last.
  __device__ __forceinline__ BlockSolver(int points, bool ends_grid)
      : thread_(static_cast<int>(threadIdx.x)),
        last_thread_((points - 1) / N),
        count_(points - thread_ * N),
        ends_grid_(ends_grid) {}

  // Whether this thread's value `i` is a point of the grid.
  __device__ __forceinline__ bool holds(int i) const { return i < count_; }

  // Replaces f by T_p f. Every thread of the block must call it. entering(sweep, leaving) returns
  // the carry that enters the block, given the one that would leave it if none entered.
  // `lower`, if not null, receives this thread's values of T_(p-1) f.
  template <class Entering>
  __device__ __forceinline__ void apply(Real (&f)[N], const Cascade<Real>& cascade,
                                        const SweepTable<Real>* tables, const Entering& entering,
                                        Real* lower) const {
    Real y[N];
    if (cascade.sweeps == 0) store(cascade.lower_scale, f, lower);
    TASE_UNROLL
    for (int i = 0; i < N; ++i) y[i] = cascade.scale * f[i];  // zero, if there are sweeps
    TASE_NO_UNROLL
    for (int first = 0; first < cascade.sweeps; first += 2) {
      if (first + 2 == cascade.sweeps) store(1, y, lower);
      Real values[N];
      TASE_UNROLL
      for (int i = 0; i < N; ++i) values[i] = f[i] - y[i];
      // On a whole ring the two sweeps commute, and one order halves the code.
      const int turn = is_forward(first) ? 0 : 1;
      if (Entering::closes_ring || turn == 0) {
        sweep<true>(values, first + turn, 0, cascade, tables, entering);
        sweep<false>(values, first + 1 - turn, 1, cascade, tables, entering);
      } else {
        sweep<false>(values, first, 0, cascade, tables, entering);
        sweep<true>(values, first + 1, 1, cascade, tables, entering);
      }
      const Real gain = cascade.gains[first / 2];
      TASE_UNROLL
      for (int i = 0; i < N; ++i) y[i] += gain * values[i];
    }
    TASE_UNROLL
    for (int i = 0; i < N; ++i) f[i] = y[i];
  }

 private:
  __device__ __forceinline__ void store(Real factor, const Real (&values)[N], Real* to) const {
    if (to == nullptr) return;
    TASE_UNROLL
    for (int i = 0; i < N; ++i) {
      if (holds(i)) to[i] = factor * values[i];
    }
  }

  __device__ __forceinline__ int lane() const { return thread_ % warp_size; }
  __device__ __forceinline__ int warp() const { return thread_ / warp_size; }
  __device__ __forceinline__ int last_warp() const { return last_thread_ / warp_size; }

  // Thread: runs the recurrence over its chunk, and returns the carry that leaves it.
  template <bool Forward, bool Store>
  __device__ __forceinline__ Carry<Real> run_chunk(Real (&values)[N], Recurrence<Real> recurrence,
                                                   Carry<Real> carry) const {
    TASE_UNROLL
    for (int k = 0; k < N; ++k) {
      const int i = Forward ? k : N - 1 - k;
      if (!holds(i)) continue;
      const Real output = recurrence.next(carry, values[i]);
      if (Store) values[i] = output;
    }
    return carry;
  }

  // Warp: the carry of the lane that the sweep passes `distance` lanes earlier, or zero.
  template <bool Forward>
  __device__ __forceinline__ Carry<Real> from_upstream(Carry<Real> carry, int distance) const {
    constexpr unsigned all_lanes = 0xffffffff;
    if constexpr (Forward) {
      carry = {__shfl_up_sync(all_lanes, carry.last, distance),
               __shfl_up_sync(all_lanes, carry.before, distance)};
    } else {
      carry = {__shfl_down_sync(all_lanes, carry.last, distance),
               __shfl_down_sync(all_lanes, carry.before, distance)};
    }
    const bool exists = Forward ? lane() >= distance : lane() + distance < warp_size;
    return exists ? carry : Carry<Real>{0, 0};
  }

  // Block: takes `carry` across the first `count` warps in the direction of the sweep.
  template <bool Forward>
  __device__ __forceinline__ Carry<Real> across_warps(const SweepTable<Real>& table,
                                                      const Carry<Real>* of_warps, int count,
                                                      Carry<Real> carry) const {
    TASE_NO_UNROLL
    for (int k = 0; k < count; ++k) {
      const int other = Forward ? k : last_warp() - k;
      const bool ends = ends_grid_ && other == last_warp();
      carry = (ends ? table.last_warp : table.chunks[warp_size]).apply(carry, of_warps[other]);
    }
    return carry;
  }

  template <bool Forward, class Entering>
  __device__ __forceinline__ void sweep(Real (&values)[N], int index, int buffer,
                                        const Cascade<Real>& cascade,
                                        const SweepTable<Real>* tables,
                                        const Entering& entering) const {
    const Recurrence<Real> recurrence = cascade.recurrences[index];
    const SweepTable<Real>& table = tables[index];
    const bool in_last_warp = warp() == last_warp();
    const int end_lane = in_last_warp ? last_thread_ % warp_size : warp_size - 1;
    const Transfer<Real>& end_chunk =
        ends_grid_ && in_last_warp ? table.last_chunk : table.chunks[1];

    const Carry<Real> own = run_chunk<Forward, false>(values, recurrence, {0, 0});
    Carry<Real> leaving = own;
    TASE_UNROLL
    for (int distance = 1; distance < warp_size; distance *= 2) {
      leaving = table.chunks[distance].apply(from_upstream<Forward>(leaving, distance), leaving);
    }
    const Carry<Real> from_warp = from_upstream<Forward>(leaving, 1);

    Carry<Real>* of_warps = shared_at<Carry<Real>>(buffer * (shared_bytes / 2));
    if (lane() == (Forward ? end_lane : 0)) {
      of_warps[warp()] = Forward ? end_chunk.apply(from_warp, own) : leaving;
    }
    __syncthreads();

    Carry<Real> carry =
        entering(index, across_warps<Forward>(table, of_warps, last_warp() + 1, {0, 0}));
    if (thread_ > last_thread_) return;
    carry = across_warps<Forward>(table, of_warps, Forward ? warp() : last_warp() - warp(), carry);
    if (Forward) {
      carry = table.chunks[lane()].apply(carry, from_warp);
    } else if (lane() < end_lane) {
      carry = table.chunks[end_lane - 1 - lane()].apply(end_chunk.apply(carry), from_warp);
    }
    run_chunk<Forward, true>(values, recurrence, carry);
  }

  int thread_;
  int last_thread_;
  int count_;
  bool ends_grid_;
};

// The `entering` of a block that holds the whole ring.
template <class Real>
struct CloseRing {
  static constexpr bool closes_ring = true;
  const SweepTable<Real>* tables;
  __device__ __forceinline__ Carry<Real> operator()(int sweep, Carry<Real> leaving) const {
    return tables[sweep].closure.apply(leaving);
  }
};

}  // namespace tase::detail::cuda
