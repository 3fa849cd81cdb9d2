#pragma once

#include <omp.h>

#include <algorithm>
#include <cstddef>
#include <utility>

#include "host/base/float_mode.hpp"
#include "host/cpu/layout.hpp"

namespace tase::detail::cpu {

// One thread's view of the threads that share a grid. Each owns a run of blocks. The blocks do not
// depend on the number of threads, so neither does any result.
struct Team {
  std::size_t rank = 0;
  std::size_t size = 1;

  std::size_t first_block(const Layout& layout) const { return layout.blocks * rank / size; }
  std::size_t end_block(const Layout& layout) const { return layout.blocks * (rank + 1) / size; }
  std::pair<std::size_t, std::size_t> share_of(std::size_t count) const {
    return {count * rank / size, count * (rank + 1) / size};
  }
  Team member(std::size_t other_rank) const { return {other_rank, size}; }

  void wait() const {
    if (size > 1) {
#pragma omp barrier
    }
  }
};

inline int team_size(const Layout& layout, int threads) {
  return static_cast<int>(
      std::clamp<std::size_t>(layout.blocks / min_blocks_per_thread, 1, threads));
}

inline int volume_team_size(std::size_t points, int threads) {
  return static_cast<int>(std::clamp<std::size_t>(points / min_points_per_thread, 1, threads));
}

// A forked process has none of its parent's OpenMP threads, and GCC's runtime would wait for them
// for ever. After this call, they are ended before each fork, and started again when next needed.
void end_threads_before_forks();

// Calls work(team) on up to `threads` threads. It must not throw.
template <class Work>
void in_team(int threads, const Work& work) {
  if (threads == 1) {
    const FlushSubnormals flush;
    work(Team{});
    return;
  }
  end_threads_before_forks();
  const CallersMode inherited_by_new_threads;
#pragma omp parallel num_threads(threads)
  {
    const HoldTraps no_traps;
    const FlushSubnormals flush;
    work(Team{static_cast<std::size_t>(omp_get_thread_num()),
              static_cast<std::size_t>(omp_get_num_threads())});
  }
}

}  // namespace tase::detail::cpu
