#include "cuda/executor.hpp"

#include <numeric>
#include <utility>

#include "cuda/band_solver.hpp"
#include "cuda/device_model.hpp"
#include "cuda/device_modes.hpp"
#include "cuda/fingerprints.hpp"
#include "cuda/library_solvers.hpp"
#include "tase/detail/cuda/kernel_support.cuh"

namespace tase::detail::cuda {
namespace {

template <class Real>
__device__ __forceinline__ void combine_at(const Combination<Real>& sum, std::size_t index) {
  if (index >= sum.size) return;
  Real total = 0;
  TASE_UNROLL
  for (int j = 0; j <= max_kept; ++j) {
    if (j < sum.count) total += sum.factors[j] * sum.terms[j][index];
  }
  sum.result[index] = total;
}

template <class Real>
struct Combinations {
  Combination<Real> first;
  Combination<Real> second;  // of size 0 if there is none
};

template <class Real>
__global__ void combine_kernel(Combinations<Real> sums) {
  combine_at(sums.first, global_thread());
  combine_at(sums.second, global_thread());
}

template <class Real>
__global__ void multiply_kernel(LinearCall<Real> call) {
  if (global_thread() < call.size) call.run_row(global_thread());
}

constexpr std::size_t most_dot_blocks = 256;

template <class Real>
struct DotCall {
  const Real* a;
  const Real* b;
  const Real* weights;
  std::size_t size;
  double* sums;  // one for each warp, since an atomic sum would depend on their order
};

template <class Real>
__global__ void dot_kernel(DotCall<Real> call) {
  double sum = 0;
  for (std::size_t i = global_thread(); i < call.size; i += std::size_t{gridDim.x} * blockDim.x)
    sum += (call.a[i] * call.weights[i]) * (call.b[i] * call.weights[i]);
  TASE_UNROLL
  for (int distance = warp_size / 2; distance > 0; distance /= 2)
    sum += __shfl_down_sync(0xffffffff, sum, distance);
  if (threadIdx.x % warp_size == 0) call.sums[global_thread() / warp_size] = sum;
}

template <class Real>
struct ClearCall {
  Real* values;
  std::size_t size;
};

template <class Real>
__global__ void clear_kernel(ClearCall<Real> call) {
  const std::size_t index = global_thread();
  if (index < call.size && !std::isfinite(call.values[index])) call.values[index] = 0;
}

enum class Guard { input, step, take };

// Faults are gathered by one launch and acted on by the next, so no block reads what another
// writes.
template <class Real, Guard Job>
__global__ void guard_kernel(StepResult<Real> batch) {
  const std::size_t index = global_thread();
  if (index >= batch.members * batch.member_size) return;
  Progress& progress = batch.progress[index / batch.member_size];
  if (progress.running == 0) return;
  if constexpr (Job == Guard::input) {
    if (!batch.bounds.holds(batch.states[index]))
      atomicMin(&progress.bad_input, static_cast<unsigned long long>(index % batch.member_size));
  } else if constexpr (Job == Guard::step) {
    if (!batch.bounds.holds(batch.next[index]))
      atomicOr(&progress.faults, batch.bounds.fault(batch.next[index]));
  } else {
    if (progress.faults == fault_none) batch.states[index] = batch.next[index];
  }
}

template <class Real>
__global__ void count_kernel(StepResult<Real> batch) {
  if (global_thread() < batch.members) batch.progress[global_thread()].end_step();
}

template <class Real>
__global__ void measure_kernel(StepError<Real> step) {
  const std::size_t i = global_thread();
  float error = 0;
  if (i < step.size) {
    error = step.tolerances[i / step.share].ratio(
        step.plan->estimate(step.kept + i, step.kept_stride), step.before[i], step.after[i]);
    if (const int fault = step.plan->bounds.fault(step.after[i]); fault != fault_none)
      atomicOr(&step.progress->faults, fault);
  }
  report_error(*step.progress, error);
}

template <class Real>
struct Exchange {
  Real* vector;
  double* values;
  const int* places;
  std::size_t size;
  bool inwards;
};

template <class Real>
__global__ void exchange_kernel(Exchange<Real> call) {
  const std::size_t index = global_thread();
  if (index >= call.size) return;
  double& value = call.values[call.places != nullptr ? call.places[index] : index];
  if (call.inwards) {
    value = call.vector[index];
  } else {
    call.vector[index] = static_cast<Real>(value);
  }
}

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

  void copy(void* to, const void* from, std::size_t bytes) override {
    StreamWait wait(stream_);
    if (bytes > 0) copy_bytes(to, from, bytes, stream_);
    wait.now();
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

  void check_input(const StepResult<Real>& batch) override {
    enqueue(guard_kernel<Real, Guard::input>, batch.members * batch.member_size, stream_, batch);
  }

  bool commit(const StepResult<Real>& batch) override {
    enqueue(guard_kernel<Real, Guard::step>, batch.members * batch.member_size, stream_, batch);
    enqueue(guard_kernel<Real, Guard::take>, batch.members * batch.member_size, stream_, batch);
    enqueue(count_kernel<Real>, batch.members, stream_, batch);
    return false;
  }

  void measure(const StepError<Real>& step) override {
    enqueue(measure_kernel<Real>, step.size, stream_, step);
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

 private:
  std::unique_ptr<ShiftedSolver<Real>> adopt(std::unique_ptr<LibrarySolver> solver) const {
    return solver ? std::make_unique<ThroughLibrary<Real>>(std::move(solver), stream_) : nullptr;
  }

  cudaStream_t stream_;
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
