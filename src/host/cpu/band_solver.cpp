// The band LU with one chunk per lane. It is shared with the GPU, so it is written with the
// compiler's vector type and not with Highway.

#include "host/cpu/band_solver.hpp"

#include <algorithm>
#include <cstring>
#include <tuple>
#include <type_traits>
#include <utility>

#include "host/base/aligned_buffer.hpp"
#include "host/cpu/kernels.hpp"
#include "host/cpu/transpose.hpp"

namespace tase::detail::cpu {
namespace {

template <class Real>
struct Job {
  BandShape shape;
  Real* factors;
  Real* work;
  const Real* matrix;  // to factorise; null to solve
  Real shift;
  Real* vector;
};

// Moves values between a run of each chunk and rows of lanes, a square at a time. There must be
// more rows than lanes. Row 0, which may be padding, is left out.
template <class Real, int Bytes>
class Transposer {
 public:
  using Vector = typename VectorOf<Real, Bytes>::Type;
  static constexpr int lanes = Bytes / sizeof(Real);

  TASE_INLINE explicit Transposer(const BandShape& shape) : rows_(shape.rows()) {
    for (int lane = 0; lane < lanes; ++lane) origins_[lane] = shape.origin(lane);
  }

  // Does so for `count` arrays of `size` values, which go to adjacent slots of each row.
  TASE_INLINE void to_rows(const Real* values, int count, std::ptrdiff_t size, Vector* rows,
                           std::ptrdiff_t stride) const {
    for (std::ptrdiff_t next = 1; next < rows_; next += lanes) {
      const std::ptrdiff_t first = std::min(next, rows_ - lanes);
      for (int slot = 0; slot < count; ++slot) {
        Vector square[lanes];
        for (int i = 0; i < lanes; ++i)
          std::memcpy(&square[i], values + slot * size + origins_[i] + first, Bytes);
        transpose(square);
        for (int i = 0; i < lanes; ++i) rows[(first + i) * stride + slot] = square[i];
      }
    }
  }

  TASE_INLINE void from_rows(const Vector* rows, Real* values) const {
    for (std::ptrdiff_t next = 1; next < rows_; next += lanes) {
      const std::ptrdiff_t first = std::min(next, rows_ - lanes);
      Vector square[lanes];
      for (int i = 0; i < lanes; ++i) square[i] = rows[first + i];
      transpose(square);
      for (int i = 0; i < lanes; ++i) std::memcpy(values + origins_[i] + first, &square[i], Bytes);
    }
  }

 private:
  std::ptrdiff_t rows_;
  std::ptrdiff_t origins_[lanes];
};

// The arithmetic, between the moves in and out.
template <class Real, class Vector, int Band>
TASE_INLINE void run_chunks(const Job<Real>& job, PivotWatch<Vector>& watch) {
  const BandShape shape = {job.shape.size, Band > 0 ? Band : job.shape.band, job.shape.fields,
                           sizeof(Vector) / sizeof(Real)};
  const BandChunks<Real, Vector, Band> chunks = {shape, 1};
  const BandScalars<Real> scalars = {shape, job.factors};
  auto* factors = reinterpret_cast<Vector*>(job.factors);
  if (job.matrix == nullptr) {
    chunks.forward(factors, reinterpret_cast<Vector*>(job.work));
    scalars.solve_separators(job.vector, job.work);
    chunks.backward(factors, reinterpret_cast<Vector*>(job.work));
    return;
  }
  chunks.shift_rows(factors, job.shift);
  for (int lane = 0; lane < shape.chunks; ++lane) scalars.link_chunk(job.matrix, job.shift, lane);
  chunks.eliminate(factors, watch);
}

// Returns whether every pivot was good.
template <class Real, int Bytes>
TASE_INLINE bool run_vectors(const Job<Real>& job) {
  using Vector = typename VectorOf<Real, Bytes>::Type;
  constexpr int lanes = Bytes / sizeof(Real);
  const BandShape shape = {job.shape.size, job.shape.band, job.shape.fields, lanes};
  const BandScalars<Real> scalars = {shape, job.factors};
  auto* work = reinterpret_cast<Vector*>(job.work);
  const Transposer<Real, Bytes> transposer(shape);
  const bool solving = job.matrix == nullptr;
  const bool by_squares = shape.rows() > lanes && (!solving || shape.fields == 1);
  const auto is_padded = [&](int lane) { return shape.origin(lane) < shape.chunk_start(lane); };

  for (int lane = 0; lane < lanes; ++lane) {
    if (!solving) {
      scalars.load_chunk(job.matrix, lane, by_squares ? 1 : shape.rows());
    } else if (by_squares) {
      job.work[lane] = is_padded(lane) ? 0 : job.vector[shape.origin(lane)];
    } else {
      scalars.copy_in(job.vector, job.work, lane);
    }
  }
  if (by_squares) {
    transposer.to_rows(solving ? job.vector : job.matrix, solving ? 1 : 2 * shape.band + 1,
                       shape.size, solving ? work : reinterpret_cast<Vector*>(job.factors),
                       solving ? 1 : shape.slots());
  }

  // Three, five and seven points, and two fields of five, have their own code.
  PivotWatch<Vector> watch;
  if (shape.band == 1) {
    run_chunks<Real, Vector, 1>(job, watch);
  } else if (shape.band == 2) {
    run_chunks<Real, Vector, 2>(job, watch);
  } else if (shape.band == 3) {
    run_chunks<Real, Vector, 3>(job, watch);
  } else if (shape.band == 5) {
    run_chunks<Real, Vector, 5>(job, watch);
  } else {
    run_chunks<Real, Vector, 0>(job, watch);
  }

  bool good = solving || scalars.factor_separators(job.matrix, job.shift);
  if (solving && by_squares) transposer.from_rows(work, job.vector);
  for (int lane = 0; lane < lanes; ++lane) {
    if (!solving) {
      good = good &&
             pivots_are_good<Real>({watch.shrinkage[lane], watch.growth[lane]}, shape.rows(), 1);
    } else if (!by_squares) {
      scalars.copy_out(job.work, job.vector, lane);
    } else if (!is_padded(lane)) {
      job.vector[shape.origin(lane)] = job.work[lane];
    }
  }
  return good;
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
    [[maybe_unused]] const RowsBuild best = best_kernels<Real>().rows_build;
    RowsBuild build = rows_baseline;
#ifdef TASE_BUILDS_AVX2
    if (best == rows_avx2) std::tie(build, run_) = std::pair(best, &run_avx2<Real>);
#endif
#ifdef TASE_BUILDS_AVX512
    if (best == rows_avx512) std::tie(build, run_) = std::pair(best, &run_avx512<Real>);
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
  void solve(Real* x) override { run_({shape_, factors_.data(), work_.data(), nullptr, 0, x}); }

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
