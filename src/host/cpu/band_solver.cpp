// The band LU with one chunk per lane. It is shared with the GPU, so it is written with the
// compiler's vector type and not with Highway.

#include "host/cpu/band_solver.hpp"

#include "host/cpu/aligned_buffer.hpp"
#include "host/cpu/kernels.hpp"

namespace tase::detail::cpu {
namespace {

template <class Real, int Bytes>
struct VectorOf {
  typedef Real Type __attribute__((vector_size(Bytes)));
};

template <class Real>
struct Job {
  BandShape shape;
  Real* factors;
  Real* work;
  const Real* matrix;  // to factorise; null to solve
  Real shift;
  Real* vector;
};

// Returns whether every pivot was good.
template <class Real, int Bytes, int Band>
inline __attribute__((always_inline)) bool run_with(const Job<Real>& job) {
  using Vector = typename VectorOf<Real, Bytes>::Type;
  constexpr int lanes = Bytes / sizeof(Real);
  const BandShape shape = {job.shape.size, Band > 0 ? Band : job.shape.band, job.shape.fields,
                           lanes};
  const BandChunks<Real, Vector, Band> chunks = {shape, 1};
  const BandScalars<Real> scalars = {shape, job.factors};
  auto* factors = reinterpret_cast<Vector*>(job.factors);

  if (job.matrix == nullptr) {
    for (int lane = 0; lane < lanes; ++lane) scalars.copy_in(job.vector, job.work, lane);
    chunks.forward(factors, reinterpret_cast<Vector*>(job.work));
    scalars.solve_separators(job.vector, job.work);
    chunks.backward(factors, reinterpret_cast<Vector*>(job.work));
    for (int lane = 0; lane < lanes; ++lane) scalars.copy_out(job.work, job.vector, lane);
    return true;
  }
  scalars.template load_chunks<lanes>(job.matrix, 0);
  chunks.shift_rows(factors, job.shift);
  for (int lane = 0; lane < lanes; ++lane) scalars.link_chunk(job.matrix, job.shift, lane);
  Vector good = Vector{} + 1;
  chunks.eliminate(factors, good);
  bool all_good = scalars.factor_separators(job.matrix, job.shift);
  for (int lane = 0; lane < lanes; ++lane) all_good = all_good && good[lane] != 0;
  return all_good;
}

// Tridiagonal, pentadiagonal, and two fields with three or five points have their own code.
template <class Real, int Bytes>
inline __attribute__((always_inline)) bool run_vectors(const Job<Real>& job) {
  switch (job.shape.band) {
    case 1:
      return run_with<Real, Bytes, 1>(job);
    case 2:
      return run_with<Real, Bytes, 2>(job);
    case 3:
      return run_with<Real, Bytes, 3>(job);
    case 5:
      return run_with<Real, Bytes, 5>(job);
    default:
      return run_with<Real, Bytes, 0>(job);
  }
}

template <class Real>
__attribute__((flatten)) bool run_baseline(const Job<Real>& job) {
  return run_vectors<Real, 16>(job);
}

#ifdef __x86_64__
template <class Real>
__attribute__((flatten, target("avx2,fma"))) bool run_avx2(const Job<Real>& job) {
  return run_vectors<Real, 32>(job);
}

template <class Real>
__attribute__((flatten, target("avx512f,avx512dq,avx512vl,fma"))) bool run_avx512(
    const Job<Real>& job) {
  return run_vectors<Real, 64>(job);
}
#endif

template <class Real>
bool run_uncut(const Job<Real>& job) {
  const BandScalars<Real> scalars = {job.shape, job.factors};
  if (job.matrix != nullptr) return scalars.factor_separators(job.matrix, job.shift);
  scalars.solve_separators(job.vector, job.work);
  return true;
}

template <class Real>
class CpuBandSolver final : public BandSolver<Real> {
 public:
  explicit CpuBandSolver(BandShape shape) : shape_(shape) {
    const RowsBuild build = best_kernels<Real>().rows_build;
#ifdef __x86_64__
    if (build != rows_baseline) run_ = build == rows_avx2 ? run_avx2<Real> : run_avx512<Real>;
#endif
    shape_.chunks = (16 << build) / static_cast<int>(sizeof(Real));
    if (shape.size < std::ptrdiff_t{2} * shape_.chunks * shape.band) {
      shape_.chunks = 0;
      run_ = run_uncut<Real>;
    }
    factors_ = AlignedBuffer<Real>(shape_.factor_values());
    work_ = AlignedBuffer<Real>(shape_.work_values());
  }

  void factorize(const Real* matrix, Real shift, Progress* progress) override {
    if (!run_({shape_, factors_.data(), work_.data(), matrix, shift, nullptr}))
      progress->faults |= fault_bad_pivot;
  }
  void solve(Real* x) override {
    run_({shape_, factors_.data(), work_.data(), nullptr, 0, x});
  }

 private:
  BandShape shape_;
  bool (*run_)(const Job<Real>&) = run_baseline<Real>;
  AlignedBuffer<Real> factors_;
  AlignedBuffer<Real> work_;
};

}  // namespace

template <class Real>
std::unique_ptr<BandSolver<Real>> make_band_solver(BandShape shape) {
  return std::make_unique<CpuBandSolver<Real>>(shape);
}

template std::unique_ptr<BandSolver<float>> make_band_solver(BandShape);
template std::unique_ptr<BandSolver<double>> make_band_solver(BandShape);

}  // namespace tase::detail::cpu
