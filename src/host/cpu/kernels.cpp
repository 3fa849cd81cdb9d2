// Builds the kernels for each instruction set, and picks one at run time.

#include "host/cpu/kernels.hpp"

#include "host/cpu/cpu_backend.hpp"

// A Row needs vectors whose size is known at compile time.
#define HWY_DISABLED_TARGETS (HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128 | HWY_RVV | HWY_SSSE3)
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "host/cpu/kernels.cpp"
#include <hwy/foreach_target.h>

#include "host/cpu/block-inl.hpp"
#include "host/cpu/multistep-inl.hpp"
#include "host/cpu/ring-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace tase::detail::cpu::HWY_NAMESPACE {

template <class Real>
void combine(const Real* const* terms, const Real* factors, int count, std::size_t size,
             Real* result) {
  const hn::ScalableTag<Real> tag;
  constexpr std::size_t lanes = Row<Real>::lanes;
  std::size_t i = 0;
  for (; i + 4 * lanes <= size; i += 4 * lanes) {
    hn::Vec<decltype(tag)> sums[4] = {hn::Zero(tag), hn::Zero(tag), hn::Zero(tag), hn::Zero(tag)};
    for (int j = 0; j < count; ++j) {
      for (std::size_t k = 0; k < 4; ++k)
        sums[k] =
            hn::MulAdd(hn::Set(tag, factors[j]), hn::LoadU(tag, terms[j] + i + k * lanes), sums[k]);
    }
    for (std::size_t k = 0; k < 4; ++k) hn::StoreU(sums[k], tag, result + i + k * lanes);
  }
  for (; i + lanes <= size; i += lanes) {
    auto sum = hn::Zero(tag);
    for (int j = 0; j < count; ++j)
      sum = hn::MulAdd(hn::Set(tag, factors[j]), hn::LoadU(tag, terms[j] + i), sum);
    hn::StoreU(sum, tag, result + i);
  }
  for (; i < size; ++i) {
    Real sum = 0;
    for (int j = 0; j < count; ++j) sum += factors[j] * terms[j][i];
    result[i] = sum;
  }
}

template <class Real>
std::size_t first_outside(const Real* values, std::size_t size, Bounds<Real> bounds) {
  const hn::ScalableTag<Real> tag;
  constexpr std::size_t lanes = Row<Real>::lanes;
  const auto holds = [&](std::size_t at) HWY_ATTR {
    const auto value = hn::LoadU(tag, values + at);
    return hn::And(hn::Ge(value, hn::Set(tag, bounds.lower)),
                   hn::Le(value, hn::Set(tag, bounds.upper)));
  };
  std::size_t i = 0;
  while (i + 2 * lanes <= size && hn::AllTrue(tag, hn::And(holds(i), holds(i + lanes))))
    i += 2 * lanes;
  while (i < size && bounds.holds(values[i])) ++i;
  return i;
}

template <class Real>
float largest_error(const StagePlan<Real>& plan, const StepValues<Real>& values,
                    Tolerance<Real> tolerance) {
  const hn::ScalableTag<Real> tag;
  constexpr std::size_t lanes = Row<Real>::lanes;
  auto largest = hn::Zero(tag);
  auto total = hn::Zero(tag);  // unlike a maximum, it keeps a NaN
  std::size_t i = 0;
  for (; i + lanes <= values.size; i += lanes) {
    auto error = hn::Zero(tag);
    for (int j = plan.keeps_time_slope ? 1 : 0; j < plan.kept; ++j) {
      error = hn::MulAdd(hn::Set(tag, plan.error[j]),
                         hn::LoadU(tag, values.kept + j * values.kept_stride + i), error);
    }
    const auto size = hn::Max(hn::Abs(hn::LoadU(tag, values.before + i)),
                              hn::Abs(hn::LoadU(tag, values.after + i)));
    const auto ratio = hn::Div(hn::Abs(error), hn::MulAdd(hn::Set(tag, tolerance.relative), size,
                                                          hn::Set(tag, tolerance.absolute)));
    largest = hn::Max(largest, ratio);
    total = hn::Add(total, ratio);
  }
  if (!hn::AllTrue(tag, hn::Eq(total, total))) return HUGE_VALF;
  auto result = static_cast<float>(hn::GetLane(hn::MaxOfLanes(tag, largest)));
  for (; i < values.size; ++i) {
    result = std::max(result, tolerance.ratio(plan.estimate(values.kept + i, values.kept_stride),
                                              values.before[i], values.after[i]));
  }
  return result;
}

template <class Real>
double weighted_dot(const Real* a, const Real* b, const Real* weights, std::size_t size) {
  const hn::ScalableTag<Real> tag;
  constexpr std::size_t lanes = Row<Real>::lanes;
  auto sums = hn::Zero(tag);
  std::size_t i = 0;
  for (; i + lanes <= size; i += lanes) {
    const auto weight = hn::LoadU(tag, weights + i);
    sums = hn::MulAdd(hn::Mul(hn::LoadU(tag, a + i), weight),
                      hn::Mul(hn::LoadU(tag, b + i), weight), sums);
  }
  double sum = hn::GetLane(hn::SumOfLanes(tag, sums));
  for (; i < size; ++i) sum += (a[i] * weights[i]) * (b[i] * weights[i]);
  return sum;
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
          combine<Real>,
          first_outside<Real>,
          largest_error<Real>,
          correct<Real>,
          extrapolate<Real>,
          weighted_dot<Real>};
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
  return name.starts_with("AVX3") ? "AVX-512" : name;  // Highway has its own name for it
}

}  // namespace tase::detail::cpu
#endif
