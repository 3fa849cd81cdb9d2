#pragma once

// These follow from ptxas's resource reports. They have not been tuned on a device.

#include <cstddef>

#include "tase/detail/inline.hpp"

namespace tase::detail::cuda {

inline constexpr int warp_size = 32;

// Every device gives a block this much shared memory. More must be asked for.
inline constexpr std::size_t plain_shared_bytes = std::size_t{48} << 10U;

// A block of 256 threads may use 255 registers each, which the fused kernel needs at two fields.
inline constexpr int max_threads = 256;
inline constexpr int max_warps = max_threads / warp_size;

// The points that a thread of the fused kernel keeps in registers; 0 where there are too many
// fields, and the multi-block path serves every size.
TASE_INLINE constexpr int fused_points(int fields) {
  return fields <= 2 ? 8 : fields <= 4 ? 4 : fields <= 8 ? 2 : 0;
}

template <class Count>
TASE_INLINE constexpr Count divide_up(Count count, Count size) {
  return (count + size - 1) / size;
}

// The threads that hold `points` values, in whole warps.
TASE_INLINE constexpr int threads_for(int points, int per_thread) {
  return divide_up(points, per_thread * warp_size) * warp_size;
}

// In shared memory a thread's chunk of points is padded by one value, so that a warp meets no bank
// conflicts.
TASE_INLINE constexpr int fused_field_stride(int chunk, int radius, int threads) {
  return (threads + 2 * divide_up(radius, chunk)) * (chunk + 1);
}

// The warps' carries, in two buffers.
template <class Real>
inline constexpr std::size_t carry_bytes = sizeof(Real) * 2 * 2 * max_warps;

template <class Real>
constexpr std::size_t fused_shared_bytes(int fields, int radius, int points) {
  const int chunk = fused_points(fields);
  return carry_bytes<Real> +
         sizeof(Real) * fields * fused_field_stride(chunk, radius, threads_for(points, chunk));
}

// The multi-block path works on one field at a time.
inline constexpr int tile_thread_points = 8;
inline constexpr int tile_points = max_threads * tile_thread_points;

}  // namespace tase::detail::cuda
