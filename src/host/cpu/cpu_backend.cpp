#include "host/cpu/cpu_backend.hpp"

#include <pthread.h>

#include "host/cpu/team.hpp"
#include "host/methods/record.hpp"

namespace tase::detail::cpu {
namespace {

template <class Real>
class CpuBackEnd final : public BackEnd<Real> {
 public:
  // Members need no barriers, so threads take those if there are several.
  std::shared_ptr<Executor<Real>> executor(const Grid& grid, std::size_t members,
                                           const Options& options) const override {
    const int threads = thread_limit(options.threads);
    const bool shares_grid = members == 1 && (grid.dimensions() > 1 ||
                                              !record_of(options.method).has_stages_with_solves());
    return make_executor<Real>(shares_grid ? volume_team_size(grid.points(), threads) : 1,
                               static_cast<int>(std::min<std::size_t>(members, threads)));
  }
  std::unique_ptr<Stepper<Real>> line_stepper(const Problem<Real>& problem,
                                              const Options& options) const override {
    return make_stepper(problem, options);
  }
  std::unique_ptr<OperatorEngine<Real>> line_operator(const OperatorShape& shape,
                                                      const Options& options) const override {
    return make_operator<Real>(shape, options);
  }
};

}  // namespace

template <class Real>
const BackEnd<Real>& back_end() {
  static const CpuBackEnd<Real> instance;  // holds no state
  return instance;
}

template const BackEnd<float>& back_end();
template const BackEnd<double>& back_end();

void end_threads_before_forks() {
  [[maybe_unused]] static const int once =
      pthread_atfork([] { omp_pause_resource_all(omp_pause_soft); }, nullptr, nullptr);
}

int thread_limit(int requested) {
  // OpenMP ends the process if it cannot start a thread, so an absurd request is capped.
  const int most = std::max(64, 4 * omp_get_num_procs());
  return requested > 0 ? std::min(requested, most) : omp_get_max_threads();
}

}  // namespace tase::detail::cpu
