// The band LU with one block per member, and one chunk per thread.

#include "cuda/band_solver.hpp"

#include "tase/detail/cuda/kernel_support.cuh"

namespace tase::detail::cuda {
namespace {

template <class Real>
struct BandCall {
  BandShape shape;
  Real* factors;
  Real* work;
  const Real* matrix;
  Progress* progress;
  Real* vector;
  Real shift;
};

template <class Real, int Band>
__global__ void __launch_bounds__(max_threads, 1) band_factor_kernel(BandCall<Real> call) {
  const BandShape& shape = call.shape;
  const int chunk = static_cast<int>(threadIdx.x);
  const Real* matrix = call.matrix + blockIdx.x * (2 * shape.band + 1) * shape.size;
  const BandScalars<Real> scalars = {shape, call.factors + blockIdx.x * shape.factor_values()};
  const BandChunks<Real, Real, Band> chunks = {shape, shape.chunks};
  PivotWatch<Real> watch;
  if (chunk < shape.chunks) {
    scalars.load_chunk(matrix, chunk, shape.rows());
    chunks.shift_rows(scalars.factors + chunk, call.shift);
    scalars.link_chunk(matrix, call.shift, chunk);
    chunks.eliminate(scalars.factors + chunk, watch);
  }
  __syncthreads();
  const bool good = pivots_are_good(watch, shape.rows(), 1) &&
                    (chunk > 0 || scalars.factor_separators(matrix, call.shift));
  Progress& progress = call.progress[blockIdx.x];
  if (!good && progress.running != 0) atomicOr(&progress.faults, fault_bad_pivot);
}

template <class Real, int Band>
__global__ void __launch_bounds__(max_threads, 1) band_solve_kernel(BandCall<Real> call) {
  const BandShape& shape = call.shape;
  const int chunk = static_cast<int>(threadIdx.x);
  Real* vector = call.vector + blockIdx.x * shape.size;
  Real* work = call.work + blockIdx.x * shape.work_values();
  const BandScalars<Real> scalars = {shape, call.factors + blockIdx.x * shape.factor_values()};
  const BandChunks<Real, Real, Band> chunks = {shape, shape.chunks};
  if (chunk < shape.chunks) {
    scalars.copy_in(vector, work, chunk);
    chunks.forward(scalars.factors + chunk, work + chunk);
  }
  __syncthreads();
  if (chunk == 0) scalars.solve_separators(vector, work);
  __syncthreads();
  if (chunk < shape.chunks) {
    chunks.backward(scalars.factors + chunk, work + chunk);
    scalars.copy_out(work, vector, chunk);
  }
}

// One thread solves the separators, so their number should grow like the root of the size.
BandShape with_chunks(BandShape shape) {
  shape.chunks = shape.size < 16 * shape.band ? 0 : 8;
  while (shape.chunks > 0 && shape.chunks < max_threads &&
         std::ptrdiff_t{4} * shape.chunks * shape.chunks * shape.band <= shape.size)
    shape.chunks *= 2;
  return shape;
}

template <class Real>
class DeviceBandSolver final : public BandSolver<Real> {
 public:
  DeviceBandSolver(BandShape shape, std::size_t members, cudaStream_t stream)
      : shape_(with_chunks(shape)),
        members_(members),
        stream_(stream),
        factors_(members * shape_.factor_values()),
        work_(members * shape_.work_values()) {
    if (shape.band == 1) use_kernels<1>();
    if (shape.band == 2) use_kernels<2>();
    if (shape.band == 5) use_kernels<5>();
  }

  void factorize(const Real* matrix, Real shift, Progress* progress) override {
    enqueue(factor_kernel_,
            {shape_, factors_.data(), work_.data(), matrix, progress, nullptr, shift});
  }
  void solve(Real* x) override {
    enqueue(solve_kernel_, {shape_, factors_.data(), work_.data(), nullptr, nullptr, x, 0});
  }

 private:
  using Kernel = void (*)(BandCall<Real>);

  template <int Band>
  void use_kernels() {
    factor_kernel_ = band_factor_kernel<Real, Band>;
    solve_kernel_ = band_solve_kernel<Real, Band>;
  }
  void enqueue(Kernel kernel, const BandCall<Real>& call) const {
    check(launch(kernel, members_, shape_.chunks > warp_size ? shape_.chunks : warp_size, 0,
                 stream_, call),
          "launching a band kernel");
  }

  BandShape shape_;
  std::size_t members_;
  cudaStream_t stream_;
  DeviceBuffer<Real> factors_;
  DeviceBuffer<Real> work_;
  Kernel factor_kernel_ = band_factor_kernel<Real, 0>;
  Kernel solve_kernel_ = band_solve_kernel<Real, 0>;
};

}  // namespace

template <class Real>
std::unique_ptr<BandSolver<Real>> make_band_solver(BandShape shape, std::size_t members,
                                                   cudaStream_t stream) {
  return std::make_unique<DeviceBandSolver<Real>>(shape, members, stream);
}

template std::unique_ptr<BandSolver<float>> make_band_solver(BandShape, std::size_t, cudaStream_t);
template std::unique_ptr<BandSolver<double>> make_band_solver(BandShape, std::size_t, cudaStream_t);

}  // namespace tase::detail::cuda
