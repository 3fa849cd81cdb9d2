#include "host/cpu/team.hpp"

#include "host/cpu/cpu_backend.hpp"

namespace tase::detail::cpu {

int thread_limit(int requested) {
  // OpenMP ends the process if it cannot start a thread, so an absurd request is capped.
  const int most = std::max(64, 4 * omp_get_num_procs());
  return requested > 0 ? std::min(requested, most) : omp_get_max_threads();
}

}  // namespace tase::detail::cpu
