// Builds the kernels for each instruction set, and picks one at run time.

#include "host/cpu/kernels.hpp"

#include <cmath>

#include "host/cpu/cpu_backend.hpp"

// A Row needs vectors whose size is known at compile time.
#define HWY_DISABLED_TARGETS (HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128 | HWY_RVV | HWY_SSSE3)
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "host/cpu/kernels.cpp"
#include <hwy/foreach_target.h>

#include "host/cpu/block-inl.hpp"
#include "host/cpu/ring-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace tase::detail::cpu::HWY_NAMESPACE {

template <class Real>
std::size_t first_non_finite(const Real* values, std::size_t size) {
  const hn::ScalableTag<Real> tag;
  constexpr std::size_t lanes = Row<Real>::lanes;
  std::size_t i = 0;
  for (; i + 4 * lanes <= size; i += 4 * lanes) {
    // Zero times a value is zero, unless the value is infinite or NaN.
    auto probe = hn::Zero(tag);
    for (std::size_t j = 0; j < 4; ++j) {
      probe = hn::MulAdd(hn::LoadU(tag, values + i + j * lanes), hn::Zero(tag), probe);
    }
    if (!hn::AllTrue(tag, hn::Eq(probe, hn::Zero(tag)))) break;
  }
  while (i < size && std::isfinite(values[i])) ++i;
  return i;
}

template <class Real>
Kernels<Real> target_kernels() {
  constexpr std::size_t bytes = Row<Real>::lanes * sizeof(Real);
  constexpr RowsBuild wide_build = bytes == 64 ? rows_avx512 : rows_avx2;
  return {hwy::TargetName(HWY_TARGET),
          HWY_ARCH_X86_64 && bytes >= 32 ? wide_build : rows_baseline,
          Row<Real>::width,
          summarize<Real>,
          close_ring<Real>,
          solve<Real>,
          scale<Real>,
          add_scaled<Real>,
          wrap_halo<Real>,
          first_non_finite<Real>};
}

Kernels<float> float_kernels() {
  return target_kernels<float>();
}
Kernels<double> double_kernels() {
  return target_kernels<double>();
}

}  // namespace tase::detail::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace tase::detail::cpu {

HWY_EXPORT(float_kernels);
HWY_EXPORT(double_kernels);

template <>
Kernels<float> best_kernels() {
  return HWY_DYNAMIC_DISPATCH(float_kernels)();
}

template <>
Kernels<double> best_kernels() {
  return HWY_DYNAMIC_DISPATCH(double_kernels)();
}

std::string vector_instructions() {
  const std::string name = best_kernels<double>().instruction_set;
  return name.rfind("AVX3", 0) == 0 ? "AVX-512" : name;  // Highway has its own name for it
}

}  // namespace tase::detail::cpu
#endif
