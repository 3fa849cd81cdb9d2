#pragma once

// The one part of the CPU back end that depends on the model, and so is compiled by its user. In
// the lane-transposed layout a neighbour is one row away, so this scalar loop vectorises.

#include <array>
#include <cstddef>

#include "tase/detail/model_traits.hpp"

namespace tase::detail {

template <class Real>
struct Rows {
  const Real* stage;  // with `radius` more rows on either side
  std::ptrdiff_t stage_stride;
  Real* slope;
  std::ptrdiff_t slope_stride;
  std::ptrdiff_t count;
  int width;                 // values per row
  const double* lane_start;  // grid index of each lane in row 0 of the grid
  double first_row;
  double time;
  Geometry<Real> geometry;
};

template <class Real>
using RowsFunction = void (*)(const void* model, const Rows<Real>& rows);

// Indexes the builds of a RowsFunction.
enum RowsBuild { rows_baseline, rows_avx2, rows_avx512, rows_build_count };

// `Width` is 0 where it is known only at run time.
template <class Model, class Real, int Width>
inline __attribute__((always_inline)) void evaluate_rows(const void* erased,
                                                         const Rows<Real>& call) {
  // Local copies, which the stores below cannot alias.
  const Model model = *static_cast<const Model*>(erased);
  const Rows<Real> rows = call;
  constexpr int fields = ModelTraits<Model>::fields;
  const int width = Width > 0 ? Width : rows.width;

  for (std::ptrdiff_t row = 0; row < rows.count; ++row) {
    const Real* stage = rows.stage + row * width;
    Real* slope = rows.slope + row * width;
    const double row_index = rows.first_row + static_cast<double>(row);
#if defined(__clang__) && !defined(__CUDA_ARCH__)
#pragma clang loop vectorize(assume_safety)
#elif !defined(__CUDA_ARCH__)
#pragma GCC ivdep
#endif
    for (int lane = 0; lane < width; ++lane) {
      const Site<Real, StridedValues<Real>> site = {{stage + lane, rows.stage_stride, width},
                                                    rows.geometry,
                                                    rows.lane_start[lane] + row_index,
                                                    rows.time};
      Real values[fields];
      evaluate(model, site, values);
      for (int field = 0; field < fields; ++field) {
        slope[field * rows.slope_stride + lane] = values[field];
      }
    }
  }
}

template <class Model, class Real>
__attribute__((flatten)) void evaluate_rows_baseline(const void* model, const Rows<Real>& rows) {
  evaluate_rows<Model, Real, 0>(model, rows);
}

#ifdef __x86_64__
template <class Model, class Real>
__attribute__((flatten, target("avx2,fma"))) void evaluate_rows_avx2(const void* model,
                                                                     const Rows<Real>& rows) {
  evaluate_rows<Model, Real, 64 / sizeof(Real)>(model, rows);
}

template <class Model, class Real>
__attribute__((flatten, target("avx512f,avx512dq,avx512vl,fma"))) void evaluate_rows_avx512(
    const void* model, const Rows<Real>& rows) {
  evaluate_rows<Model, Real, 128 / sizeof(Real)>(model, rows);
}
#endif

template <class Model, class Real>
std::array<RowsFunction<Real>, rows_build_count> rows_functions() {
#ifdef __x86_64__
  return {evaluate_rows_baseline<Model, Real>, evaluate_rows_avx2<Model, Real>,
          evaluate_rows_avx512<Model, Real>};
#else
  return {evaluate_rows_baseline<Model, Real>, nullptr, nullptr};
#endif
}

}  // namespace tase::detail
