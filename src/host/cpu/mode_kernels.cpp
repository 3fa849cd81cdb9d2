// Builds the code for modes for each instruction set, and picks one at run time.

#include "host/cpu/mode_kernels.hpp"

// Highway serves only to dispatch: mode_math.hpp is shared with the GPU, and so uses the compiler's
// own vectors. Those gain little from any set between the baseline and AVX2.
#define HWY_DISABLED_TARGETS \
  (HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128 | HWY_RVV | HWY_SSSE3 | HWY_SSE4)
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "host/cpu/mode_kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "host/cpu/fft-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace tase::detail::cpu::HWY_NAMESPACE {

template <class Real, class Call, bool IsComplex, int Size>
HWY_NOINLINE HWY_FLATTEN void run_pairs(const Call& given, std::size_t group, std::size_t begin,
                                        std::size_t end) {
  const Call call = given;  // which the stores cannot alias
  for (std::size_t pair = begin; pair < end; ++pair)
    call.template run<typename Lines<Real>::V, IsComplex, Size>(group, pair);
}

template <class Real, class Call>
void run_modes(const Call& call, std::size_t group, std::size_t begin, std::size_t end) {
  const bool is_complex = call.shape.is_complex;
  (call.shape.block == 1
       ? (is_complex ? run_pairs<Real, Call, true, 1> : run_pairs<Real, Call, false, 1>)
   : call.shape.block == 2
       ? (is_complex ? run_pairs<Real, Call, true, 2> : run_pairs<Real, Call, false, 2>)
   : is_complex ? run_pairs<Real, Call, true, 0>
                : run_pairs<Real, Call, false, 0>)(call, group, begin, end);
}

template <class Real>
ModeKernels<Real> target_mode_kernels() {
  return {Lines<Real>::lanes,
          Lines<Real>::forward,
          Lines<Real>::backward,
          Lines<Real>::to_lanes,
          Lines<Real>::from_lanes,
          run_modes<Real, StabilizeModes<Real>>,
          run_modes<Real, TabulatePhi<Real>>,
          run_modes<Real, ExponentialStage<Real>>};
}

ModeKernels<float> float_mode_kernels() {
  return target_mode_kernels<float>();
}
ModeKernels<double> double_mode_kernels() {
  return target_mode_kernels<double>();
}

}  // namespace tase::detail::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace tase::detail::cpu {

HWY_EXPORT(float_mode_kernels);
HWY_EXPORT(double_mode_kernels);

template <>
ModeKernels<float> best_mode_kernels() {
  return HWY_DYNAMIC_DISPATCH(float_mode_kernels)();
}

template <>
ModeKernels<double> best_mode_kernels() {
  return HWY_DYNAMIC_DISPATCH(double_mode_kernels)();
}

}  // namespace tase::detail::cpu
#endif
