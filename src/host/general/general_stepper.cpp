#include "host/general/general_stepper.hpp"

#include <algorithm>
#include <atomic>
#include <exception>

#include "host/cpu/cpu_backend.hpp"
#include "host/cpu/team.hpp"
#include "host/general/batch.hpp"
#include "host/support/memory.hpp"

namespace tase::detail {
namespace {

template <class Real>
class GeneralStepper final : public Stepper<Real> {
 public:
  GeneralStepper(const Problem<Real>& problem, const Options& options, Backend backend)
      : problem_(problem), adaptive_(options.is_adaptive()) {
    const bool banded = has_banded_jacobian(problem);
    const bool spectral = has_periodic_stencils(problem);
    if (backend == Backend::cuda) {
      problem.device->create(executor_, options);
    } else {
      const int threads = cpu::thread_limit(options.threads);
      // Members need no barriers, so threads take those if there are several.
      executor_ =
          make_host_executor<Real>(problem.axes > 1 && problem.members == 1
                                       ? cpu::volume_team_size(problem.grid.points(), threads)
                                       : 1);
      const double band = banded ? half_band(problem) : 2;
      const auto solves = static_cast<double>(options.method.omega().size());
      const double vectors =
          plan_stages(options, problem.timed).kept +
          (spectral ? 6 : 8 + 2 * band + (problem.models ? solves * (4 * band + 3) : 0));
      require_memory(vectors * static_cast<double>(problem.members) * problem.fields *
                         static_cast<double>(problem.grid.points()) * sizeof(Real),
                     concat(problem.models ? "grid: " : "system: ", problem.grid.points(),
                            " points in ", problem.members, " member(s)"));
      threads_ = static_cast<int>(std::min<std::size_t>(problem.members, threads));
    }
    const bool together = backend == Backend::cuda && (banded || spectral) && !adaptive_;
    for (std::size_t first = 0; first < (together ? 1 : problem.members); ++first) {
      batches_.push_back(std::make_unique<Batch<Real>>(problem, options, *executor_, first,
                                                       together ? problem.members : 1));
    }
  }

  void prepare(const Preparation<Real>& step) override {
    for (const auto& batch : batches_) batch->prepare(step);
  }

  std::string solver_name() const override { return batches_.front()->solver_name(); }

  int rung_stride() const override {
    if (problem_.matrices.front().kind() == Matrix::Kind::jacobian ||
        has_periodic_stencils(problem_))
      return 1;
    return problem_.models && problem_.axes == 1 ? 2 : 4;
  }

  Anchors<Real> anchors() const override {
    if (problem_.matrices.front().kind() != Matrix::Kind::initial_jacobian) return {};
    Anchors<Real> anchors = {std::vector<double>(problem_.members),
                             std::vector<Real>(problem_.members * problem_.member_size())};
    for (const auto& batch : batches_) batch->get_anchors(anchors);
    return anchors;
  }

  void set_anchors(const Anchors<Real>& anchors) override {
    if (anchors.times.empty()) return;
    for (const auto& batch : batches_) batch->set_anchors(anchors);
  }

  SparseMatrix system_jacobian(double time, const Real* host_state) const override {
    return batches_.front()->equations().entries(time, host_state);
  }

  const Real* on_host(const Real* states, std::vector<Real>& buffer) const override {
    if (!executor_->holds(states)) return states;
    buffer = executor_->download(states, problem_.members * problem_.member_size());
    return buffer.data();
  }

  void set_states(Real* states, const std::vector<Real>& values) const override {
    static_cast<void>(executor_->holds(states));
    executor_->copy(states, values.data(), values.size() * sizeof(Real));
  }

  void run(Real* states, Run& run) override {
    static_cast<void>(executor_->holds(states));
    for (const auto& batch : batches_) batch->load(states, run.progress);
    if (!is_good_input(run.progress)) return;
    const auto store = [&] {
      for (const auto& batch : batches_) batch->store(states, run.progress);
    };
    try {
      if (problem_.models && executor_->is_host()) {
        run_on_threads(run);
      } else {
        for (const auto& batch : batches_)
          batch->run(run);  // callbacks keep the caller's thread and rounding mode
      }
    } catch (...) {
      // Members with fixed steps share one clock, and so cannot be left at different times.
      if (adaptive_ || (batches_.size() == 1 && batches_.front()->is_whole())) deliver(run, store);
      throw;
    }
    deliver(run, store);
  }

 private:
  void run_on_threads(Run& run) {
    std::atomic<std::size_t> next = 0;
    std::vector<std::exception_ptr> failures(threads_);
    cpu::in_team(threads_, [&](const cpu::Team& pool) {
      try {
        for (std::size_t i = next++; i < batches_.size(); i = next++) batches_[i]->run(run);
      } catch (...) {
        failures[pool.rank] = std::current_exception();
      }
    });
    for (const std::exception_ptr& failure : failures) {
      if (failure) std::rethrow_exception(failure);
    }
  }

  const Problem<Real>& problem_;
  bool adaptive_;
  std::shared_ptr<Executor<Real>> executor_;
  std::vector<std::unique_ptr<Batch<Real>>> batches_;
  int threads_ = 1;
};

}  // namespace

template <class Real>
std::unique_ptr<Stepper<Real>> make_general_stepper(const Problem<Real>& problem,
                                                    const Options& options, Backend backend) {
  return std::make_unique<GeneralStepper<Real>>(problem, options, backend);
}

template std::unique_ptr<Stepper<float>> make_general_stepper(const Problem<float>&, const Options&,
                                                              Backend);
template std::unique_ptr<Stepper<double>> make_general_stepper(const Problem<double>&,
                                                               const Options&, Backend);

}  // namespace tase::detail
