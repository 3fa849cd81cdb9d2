#include "cuda/executor.hpp"

#include <numeric>
#include <utility>

#include "cuda/array_kernels.cuh"
#include "cuda/band_solver.hpp"
#include "cuda/device_model.hpp"
#include "cuda/device_modes.hpp"
#include "cuda/device_waves.hpp"
#include "cuda/fingerprints.hpp"
#include "cuda/library_solvers.hpp"
#include "host/stepping/corrector.hpp"

namespace tase::detail::cuda {
namespace {

template <class Real>
class ThroughLibrary final : public ShiftedSolver<Real> {
 public:
  ThroughLibrary(std::unique_ptr<LibrarySolver> solver, Queue& queue)
      : solver_(std::move(solver)), queue_(queue) {}

  std::string name() const override { return solver_->name(); }

  void solve(Real* x) override {
    const std::size_t size = solver_->values.size();
    queue_.directly([&] {
      queue_.launch_each(exchange_kernel<Real>, size,
                         {x, solver_->values.data(), solver_->to_rows.data(), size, true});
      solver_->solve();
      queue_.launch_each(exchange_kernel<Real>, size,
                         {x, solver_->values.data(), solver_->to_columns.data(), size, false});
    });
  }

 private:
  std::unique_ptr<LibrarySolver> solver_;
  Queue& queue_;
};

template <class Real>
class DeviceExecutor final : public Executor<Real> {
 public:
  explicit DeviceExecutor(cudaStream_t stream)
      : queue_(std::make_shared<Queue>(stream)), libraries_(stream) {}

  bool is_host() const override { return false; }
  bool holds(const Real* states) const override { return home_.holds(states, "state"); }

  void require_room(double bytes, const std::string& what) const override {
    require_device_memory(bytes, what);
  }
  void for_members(std::size_t count, const std::function<void(std::size_t)>& work) override {
    queue_->gather(count, work);
  }

  std::shared_ptr<void> allocate(std::size_t bytes) override {
    struct Owner {
      std::shared_ptr<Queue> queue;
      DeviceBuffer<char> buffer;

      ~Owner() { queue->settle(); }
    };
    const auto owner = std::make_shared<Owner>(queue_);
    owner->buffer = DeviceBuffer<char>(bytes);
    if (bytes > 0)
      check(cudaMemsetAsync(owner->buffer.data(), 0, bytes, queue_->stream()), "cudaMemsetAsync");
    return {owner, owner->buffer.data()};
  }
  std::shared_ptr<void> allocate_on_host(std::size_t bytes) override {
    const auto buffer = std::make_shared<PinnedBuffer>(bytes);
    return {buffer, buffer->data()};
  }

  void send(void* to, const void* from, std::size_t bytes) override {
    queue_->copy(to, from, bytes);
  }
  void wait() override { queue_->wait(); }
  void drain() noexcept override { queue_->drain(); }
  std::function<void()> record(const std::function<void()>& work) override {
    return queue_->record(work);
  }

  void combine(const Combination<Real>& sum) override { combine(sum, {nullptr, 0}); }
  void combine(const Combination<Real>& first, const Combination<Real>& second) override {
    queue_->launch_each(combine_kernel<Real>, first.size, {first, second});
  }
  // The warps' sums are added up in a fixed order, on the host.
  double dot(const Real* a, const Real* b, const Real* weights, std::size_t size) override {
    const std::size_t threads =
        std::min(divide_up<std::size_t>(size, max_threads), most_dot_blocks) * max_threads;
    DeviceBuffer<double>& partial = partial_sums_[queue_->member()];
    if (partial.size() < threads / warp_size) partial = DeviceBuffer<double>(threads / warp_size);
    queue_->launch_each(dot_kernel<Real>, threads, {a, b, weights, size, partial.data()});
    const std::vector<double> sums = this->download(partial.data(), threads / warp_size);
    return std::accumulate(sums.begin(), sums.end(), 0.0);
  }
  std::unique_ptr<Equations<Real>> model_equations(const Problem<Real>& problem, std::size_t first,
                                                   std::size_t count) override {
    return make_device_model(problem, *this, first, count, *queue_);
  }
  void clear_non_finite(Real* values, std::size_t size) override {
    queue_->launch_each(clear_kernel<Real>, size, {values, size});
  }
  Fingerprints fingerprints(const Real* states, std::size_t members, std::size_t size) override {
    return holds(states) ? fingerprinter_.take(states, members, size, queue_->stream())
                         : fingerprints_on_host(states, members, size);
  }
  void multiply(const LinearCall<Real>& call) override {
    queue_->launch_each(multiply_kernel<Real>, call.size, call);
  }

  void multiply_dense(const DenseProduct<Real>& call) override {
    queue_->launch_each(dense_product_kernel<Real>, call.batches * call.rows * call.columns, call);
  }

  void check_input(const StepResult<Real>& batch) override {
    queue_->launch_each(input_kernel<Real>, batch.members * batch.member_size, batch);
  }

  bool commit(const StepResult<Real>& batch, const Combination<Real>& sum) override {
    queue_->launch_each(take_kernel<Real>, batch.members * batch.member_size, {batch, sum});
    queue_->launch_each(undo_kernel<Real>, batch.members * batch.member_size, batch);
    queue_->launch_each(count_kernel<Real>, batch.members, batch);
    return false;
  }

  void measure(const StepError<Real>& step) override {
    const StagePlan<Real>& plan = *step.plan;
    Combination<Real> estimate = {nullptr, step.size};
    for (int j = plan.keeps_time_slope ? 1 : 0; j < plan.kept; ++j)
      estimate.add(plan.error[j], step.kept + j * step.kept_stride);
    queue_->launch_each(measure_kernel<Real>, step.size,
                        {step.before, step.after, estimate, plan.bounds, step.tolerances,
                         step.share, step.progress},
                        error_shared_bytes);
  }

  void find_hidden_error(const HiddenError<Real>& step) override {
    queue_->launch_each(hidden_error_kernel<Real>, step.size, step, error_shared_bytes);
  }

  void extrapolate(const Extrapolation<Real>& sums) override {
    queue_->launch_each(extrapolate_kernel<Real>, sums.size, sums);
  }
  void correct(const Correction<Real>& step) override {
    queue_->launch_each(correct_kernel<Real>, step.size, step, error_shared_bytes);
  }

  std::unique_ptr<Corrector<Real>> ring_corrector(const SolverSetting<Real>& /*setting*/) override {
    return nullptr;
  }
  std::unique_ptr<BandSolver<Real>> band_solver(BandShape shape, std::size_t members) override {
    return make_band_solver<Real>(shape, members, *queue_);
  }
  std::unique_ptr<ShiftedSolver<Real>> dense_solver(const std::vector<double>& matrix, int size,
                                                    bool symmetric) override {
    return adopt([&] { return libraries_.dense(matrix, size, symmetric); });
  }
  std::unique_ptr<ShiftedSolver<Real>> sparse_solver(const SparseSolver& factors) override {
    return adopt([&] { return libraries_.sparse(factors); });
  }
  std::unique_ptr<ModeSpace<Real>> mode_space(const Grid& grid, int fields,
                                              std::size_t members) override {
    return make_mode_space<Real>(grid, fields, members, *queue_);
  }
  std::unique_ptr<WaveEngine<Real>> wave_engine(const WaveSetting& setting) override {
    return make_wave_engine<Real>(setting, *queue_);
  }

 private:
  template <class Make>
  std::unique_ptr<ShiftedSolver<Real>> adopt(const Make& make) const {
    std::unique_ptr<LibrarySolver> solver;
    queue_->directly([&] { solver = make(); });
    return solver ? std::make_unique<ThroughLibrary<Real>>(std::move(solver), *queue_) : nullptr;
  }

  std::shared_ptr<Queue> queue_;
  HomeDevice home_;
  Fingerprinter fingerprinter_;
  Libraries libraries_;
  std::map<std::size_t, DeviceBuffer<double>> partial_sums_;  // by Queue::member
};

}  // namespace

template <class Real>
std::shared_ptr<Executor<Real>> make_executor(cudaStream_t stream) {
  return std::make_shared<DeviceExecutor<Real>>(stream);
}

template std::shared_ptr<Executor<float>> make_executor(cudaStream_t);
template std::shared_ptr<Executor<double>> make_executor(cudaStream_t);

}  // namespace tase::detail::cuda
