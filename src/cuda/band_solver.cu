// The band LU with one chunk per thread, in three phases: every chunk, the separators on one
// thread, and for a solve every chunk again. With n unknowns there are about 2 sqrt(n) chunks, so
// no thread has more than a few sqrt(n) rows. Up to a block of chunks, one launch takes all phases.
// More are spread over blocks of one warp, since their work waits on memory and not on arithmetic.

#include "cuda/band_solver.hpp"

#include <algorithm>

#include "tase/detail/cuda/kernel_support.cuh"

namespace tase::detail::cuda {
namespace {

enum BandPhase { before_separators = 1, at_separators = 2, after_separators = 4, all_phases = 7 };

template <class Real>
struct BandCall {
  BandShape shape;
  Real* factors;
  Real* work;
  const Real* matrix;
  Progress* progress;
  Real* vector;
  Real shift;
  int phases = all_phases;
  unsigned member_blocks = 1;

  __device__ __forceinline__ std::size_t member() const { return blockIdx.x / member_blocks; }
  __device__ __forceinline__ int chunk() const {
    return static_cast<int>(blockIdx.x % member_blocks * blockDim.x + threadIdx.x);
  }
};

template <class Real, int Band>
__global__ void __launch_bounds__(max_threads, 1)
    band_factor_kernel(const __grid_constant__ Calls<BandCall<Real>> calls) {
  const BandCall<Real>& call = own_call(calls);
  const BandShape& shape = call.shape;
  const int chunk = call.chunk();
  const Real* matrix = call.matrix + call.member() * (2 * shape.band + 1) * shape.size;
  const BandScalars<Real> scalars = {shape, call.factors + call.member() * shape.factor_values()};
  const BandChunks<Real, Real, Band> chunks = {shape, shape.chunks};
  PivotWatch<Real> watch;
  if ((call.phases & before_separators) != 0 && chunk < shape.chunks) {
    scalars.load_chunk(matrix, chunk, shape.rows());
    chunks.shift_rows(scalars.factors + chunk, call.shift);
    scalars.link_chunk(matrix, call.shift, chunk);
    chunks.eliminate(scalars.factors + chunk, watch);
  }
  __syncthreads();
  const bool has_separators = (call.phases & at_separators) != 0 && chunk == 0;
  const bool good = pivots_are_good(watch, shape.rows(), 1) &&
                    (!has_separators || scalars.factor_separators(matrix, call.shift));
  Progress& progress = call.progress[call.member()];
  if (!good && progress.running != 0) atomicOr(&progress.faults, fault_bad_pivot);
}

template <class Real, int Band>
__global__ void __launch_bounds__(max_threads, 1)
    band_solve_kernel(const __grid_constant__ Calls<BandCall<Real>> calls) {
  const BandCall<Real>& call = own_call(calls);
  const BandShape& shape = call.shape;
  const int chunk = call.chunk();
  Real* vector = call.vector + call.member() * shape.size;
  Real* work = call.work + call.member() * shape.work_values();
  const BandScalars<Real> scalars = {shape, call.factors + call.member() * shape.factor_values()};
  const BandChunks<Real, Real, Band> chunks = {shape, shape.chunks};
  if ((call.phases & before_separators) != 0 && chunk < shape.chunks) {
    scalars.copy_in(vector, work, chunk);
    chunks.forward(scalars.factors + chunk, work + chunk);
  }
  __syncthreads();
  if ((call.phases & at_separators) != 0 && chunk == 0) scalars.solve_separators(vector, work);
  __syncthreads();
  if ((call.phases & after_separators) != 0 && chunk < shape.chunks) {
    chunks.backward(scalars.factors + chunk, work + chunk);
    scalars.copy_out(work, vector, chunk);
  }
}

template <class Real>
class DeviceBandSolver final : public BandSolver<Real> {
 public:
  DeviceBandSolver(BandShape shape, std::size_t members, Queue& queue)
      : shape_(with_device_chunks(shape)),
        members_(members),
        queue_(queue),
        factors_(members * shape_.factor_values()),
        work_(members * shape_.work_values()) {
    if (shape.band == 1) use_kernels<1>();
    if (shape.band == 2) use_kernels<2>();
    if (shape.band == 5) use_kernels<5>();
  }

  void factorize(const Real* matrix, Real shift, Progress* progress) override {
    enqueue(factor_kernel_,
            {shape_, factors_.data(), work_.data(), matrix, progress, nullptr, shift},
            at_separators);
  }
  void solve(Real* x) override {
    enqueue(solve_kernel_, {shape_, factors_.data(), work_.data(), nullptr, nullptr, x, 0},
            after_separators);
  }

 private:
  using Kernel = void (*)(Calls<BandCall<Real>>);

  template <int Band>
  void use_kernels() {
    factor_kernel_ = band_factor_kernel<Real, Band>;
    solve_kernel_ = band_solve_kernel<Real, Band>;
  }
  void enqueue(Kernel kernel, BandCall<Real> call, int last_phase) const {
    const auto run = [&](int phases, int member_blocks, int threads) {
      call.phases = phases;
      call.member_blocks = static_cast<unsigned>(member_blocks);
      queue_.launch(kernel, {members_ * member_blocks, threads}, call);
    };
    if (shape_.chunks <= max_threads) return run(all_phases, 1, std::max(shape_.chunks, warp_size));
    for (int phase = before_separators; phase <= last_phase; phase *= 2)
      run(phase, phase == at_separators ? 1 : shape_.chunks / warp_size, warp_size);
  }

  BandShape shape_;
  std::size_t members_;
  Queue& queue_;
  DeviceBuffer<Real> factors_;
  DeviceBuffer<Real> work_;
  Kernel factor_kernel_ = band_factor_kernel<Real, 0>;
  Kernel solve_kernel_ = band_solve_kernel<Real, 0>;
};

}  // namespace

template <class Real>
std::unique_ptr<BandSolver<Real>> make_band_solver(BandShape shape, std::size_t members,
                                                   Queue& queue) {
  return std::make_unique<DeviceBandSolver<Real>>(shape, members, queue);
}

template std::unique_ptr<BandSolver<float>> make_band_solver(BandShape, std::size_t, Queue&);
template std::unique_ptr<BandSolver<double>> make_band_solver(BandShape, std::size_t, Queue&);

}  // namespace tase::detail::cuda
