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

template <class Call>
void enqueue(void (*kernel)(Call), std::size_t items, cudaStream_t stream, const Call& call) {
  check(launch_each(kernel, items, stream, call), "launching a kernel of the array stepper");
}

template <class Real>
class ThroughLibrary final : public ShiftedSolver<Real> {
 public:
  ThroughLibrary(std::unique_ptr<LibrarySolver> solver, cudaStream_t stream)
      : solver_(std::move(solver)), stream_(stream) {}

  std::string name() const override { return solver_->name(); }

  void solve(Real* x) override {
    const std::size_t size = solver_->values.size();
    enqueue(exchange_kernel<Real>, size, stream_,
            {x, solver_->values.data(), solver_->to_rows.data(), size, true});
    solver_->solve();
    enqueue(exchange_kernel<Real>, size, stream_,
            {x, solver_->values.data(), solver_->to_columns.data(), size, false});
  }

 private:
  std::unique_ptr<LibrarySolver> solver_;
  cudaStream_t stream_;
};

template <class Real>
class DeviceExecutor final : public Executor<Real> {
 public:
  explicit DeviceExecutor(cudaStream_t stream) : stream_(stream), libraries_(stream) {}

  bool is_host() const override { return false; }
  bool holds(const Real* states) const override { return home_.holds(states, "state"); }

  void require_room(double bytes, const std::string& what) const override {
    require_device_memory(bytes, what);
  }
  void for_members(std::size_t count, const std::function<void(std::size_t)>& work) override {
    for (std::size_t i = 0; i < count; ++i) work(i);
  }

  std::shared_ptr<void> allocate(std::size_t bytes) override {
    const auto buffer = std::make_shared<DeviceBuffer<char>>(bytes);
    if (bytes > 0) check(cudaMemsetAsync(buffer->data(), 0, bytes, stream_), "cudaMemsetAsync");
    return {buffer, buffer->data()};
  }

  void send(void* to, const void* from, std::size_t bytes) override {
    if (bytes > 0) copy_bytes(to, from, bytes, stream_);
  }
  void wait() override { StreamWait(stream_).now(); }
  void drain() noexcept override { const StreamWait wait(stream_); }

  std::function<void()> record(const std::function<void()>& work) override {
    const auto graph = std::make_shared<Graph>([&](cudaStream_t capturing) {
      const auto put_back = [own = stream_](cudaStream_t* stream) { *stream = own; };
      const std::unique_ptr<cudaStream_t, decltype(put_back)> diverted(&stream_, put_back);
      stream_ = capturing;
      work();
    });
    return [this, graph] { graph->launch(stream_); };
  }

  void combine(const Combination<Real>& sum) override { combine(sum, {nullptr, 0}); }
  void combine(const Combination<Real>& first, const Combination<Real>& second) override {
    enqueue(combine_kernel<Real>, first.size, stream_, {first, second});
  }
  double dot(const Real* a, const Real* b, const Real* weights, std::size_t size) override {
    const std::size_t threads =
        std::min(divide_up<std::size_t>(size, max_threads), most_dot_blocks) * max_threads;
    if (partial_sums_.size() == 0)
      partial_sums_ = DeviceBuffer<double>(most_dot_blocks * max_warps);
    enqueue(dot_kernel<Real>, threads, stream_, {a, b, weights, size, partial_sums_.data()});
    const std::vector<double> sums = this->download(partial_sums_.data(), threads / warp_size);
    return std::accumulate(sums.begin(), sums.end(), 0.0);
  }
  std::unique_ptr<Equations<Real>> model_equations(const Problem<Real>& problem, std::size_t first,
                                                   std::size_t count) override {
    return make_device_model(problem, *this, first, count, stream_);
  }
  void clear_non_finite(Real* values, std::size_t size) override {
    enqueue(clear_kernel<Real>, size, stream_, {values, size});
  }
  Fingerprints fingerprints(const Real* states, std::size_t members, std::size_t size) override {
    return holds(states) ? fingerprinter_.take(states, members, size, stream_)
                         : fingerprints_on_host(states, members, size);
  }
  void multiply(const LinearCall<Real>& call) override {
    enqueue(multiply_kernel<Real>, call.size, stream_, call);
  }

  void multiply_dense(const DenseProduct<Real>& call) override {
    enqueue(dense_product_kernel<Real>, call.batches * call.rows * call.columns, stream_, call);
  }

  void check_input(const StepResult<Real>& batch) override {
    enqueue(input_kernel<Real>, batch.members * batch.member_size, stream_, batch);
  }

  bool commit(const StepResult<Real>& batch, const Combination<Real>& sum) override {
    enqueue(take_kernel<Real>, batch.members * batch.member_size, stream_, {batch, sum});
    enqueue(undo_kernel<Real>, batch.members * batch.member_size, stream_, batch);
    enqueue(count_kernel<Real>, batch.members, stream_, batch);
    return false;
  }

  void measure(const StepError<Real>& step) override {
    const StagePlan<Real>& plan = *step.plan;
    Combination<Real> estimate = {nullptr, step.size};
    for (int j = plan.keeps_time_slope ? 1 : 0; j < plan.kept; ++j)
      estimate.add(plan.error[j], step.kept + j * step.kept_stride);
    enqueue(measure_kernel<Real>, step.size, stream_,
            {step.before, step.after, estimate, plan.bounds, step.tolerances, step.share,
             step.progress});
  }

  void find_hidden_error(const HiddenError<Real>& step) override {
    enqueue(hidden_error_kernel<Real>, step.size, stream_, step);
  }

  void extrapolate(const Extrapolation<Real>& sums) override {
    enqueue(extrapolate_kernel<Real>, sums.size, stream_, sums);
  }
  void correct(const Correction<Real>& step) override {
    enqueue(correct_kernel<Real>, step.size, stream_, step);
  }

  std::unique_ptr<Corrector<Real>> ring_corrector(const SolverSetting<Real>& /*setting*/) override {
    return nullptr;
  }
  std::unique_ptr<BandSolver<Real>> band_solver(BandShape shape, std::size_t members) override {
    return make_band_solver<Real>(shape, members, stream_);
  }
  std::unique_ptr<ShiftedSolver<Real>> dense_solver(const std::vector<double>& matrix, int size,
                                                    bool symmetric) override {
    return adopt(libraries_.dense(matrix, size, symmetric));
  }
  std::unique_ptr<ShiftedSolver<Real>> sparse_solver(const SparseSolver& factors) override {
    return adopt(libraries_.sparse(factors));
  }
  std::unique_ptr<ModeSpace<Real>> mode_space(const Grid& grid, int fields,
                                              std::size_t members) override {
    return make_mode_space<Real>(grid, fields, members, stream_);
  }
  std::unique_ptr<WaveEngine<Real>> wave_engine(const WaveSetting& setting) override {
    return make_wave_engine<Real>(setting, stream_);
  }

 private:
  std::unique_ptr<ShiftedSolver<Real>> adopt(std::unique_ptr<LibrarySolver> solver) const {
    return solver ? std::make_unique<ThroughLibrary<Real>>(std::move(solver), stream_) : nullptr;
  }

  cudaStream_t stream_;  // what it makes refers to this, which record() diverts
  HomeDevice home_;
  Fingerprinter fingerprinter_;
  Libraries libraries_;
  DeviceBuffer<double> partial_sums_;
};

}  // namespace

template <class Real>
std::shared_ptr<Executor<Real>> make_executor(cudaStream_t stream) {
  return std::make_shared<DeviceExecutor<Real>>(stream);
}

template std::shared_ptr<Executor<float>> make_executor(cudaStream_t);
template std::shared_ptr<Executor<double>> make_executor(cudaStream_t);

}  // namespace tase::detail::cuda
