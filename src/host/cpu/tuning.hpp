#pragma once

#include <cstddef>

namespace tase::detail::cpu {

// Bytes of one field in one block. The sweeps keep three such arrays in the first-level cache.
// Smaller blocks fit better, but leave more carries for the ring, which runs on one thread.
inline constexpr std::size_t block_bytes = std::size_t{16} << 10;

// Bytes of all fields in the rows that a multistep method extrapolates at a time. They pass through
// the first-level cache beside as many of each past step.
inline constexpr std::size_t strip_bytes = std::size_t{4} << 10;

// A thread needs this many blocks to outweigh the barriers of a stage.
inline constexpr std::size_t min_blocks_per_thread = 4;

// Point-steps below which waking other threads costs more than it saves.
inline constexpr double min_parallel_work = 2e4;

// On arrays in grid order, a thread needs this many points to outweigh its barriers.
inline constexpr std::size_t min_points_per_thread = 16384;

// Bytes of all fields in one tile of a model's loops. With its halo and results it should stay in
// the second-level cache.
inline constexpr std::size_t tile_bytes = std::size_t{32} << 10;

// How many step sizes keep their tables, with adaptive steps.
inline constexpr std::size_t recent_step_sizes = 12;

}  // namespace tase::detail::cpu
