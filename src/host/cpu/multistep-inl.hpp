// The passes of detail/multistep_calls.hpp, on vectors.
//
// Highway includes this once per instruction set.
#if defined(TASE_MULTISTEP_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef TASE_MULTISTEP_INL_H_
#undef TASE_MULTISTEP_INL_H_
#else
#define TASE_MULTISTEP_INL_H_
#endif

#include "host/cpu/row-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace tase::detail::cpu::HWY_NAMESPACE {

// Each count has its own loop, whose pointers and factors then stay in registers.
template <class Real, int Count = highest_bdf_order>
void extrapolate(const Extrapolation<Real>& given, std::size_t begin, std::size_t end) {
  if constexpr (Count > 1) {
    if (given.count < Count) return extrapolate<Real, Count - 1>(given, begin, end);
  }
  const hn::ScalableTag<Real> tag;
  const Extrapolation<Real> sums = given;  // which the stores cannot alias
  std::size_t i = begin;
  for (; i + Row<Real>::lanes <= end; i += Row<Real>::lanes) {
    auto move = hn::Zero(tag);
    auto rate = hn::Zero(tag);
    for (int j = 0; j < Count; ++j) {
      const auto increment = hn::LoadU(tag, sums.increments[j] + i);
      move = hn::MulAdd(hn::Set(tag, sums.to_value[j]), increment, move);
      rate = hn::MulAdd(hn::Set(tag, sums.to_rate[j]), increment, rate);
    }
    hn::StoreU(hn::Add(hn::LoadU(tag, sums.state + i), move), tag, sums.value + i);
    hn::StoreU(rate, tag, sums.rate + i);
  }
  for (; i < end; ++i) given.run_at(i);
}

template <class Real, int Count = highest_bdf_order - 1>
void correct(const Correction<Real>& given, std::size_t begin, std::size_t end,
             CorrectionErrors& found) {
  if constexpr (Count > 0) {
    if (given.count < Count) return correct<Real, Count - 1>(given, begin, end, found);
  }
  const hn::ScalableTag<Real> tag;
  const Correction<Real> step = given;
  const Tolerance<Real> tolerance = step.tolerances[begin / step.share];
  hn::Vec<decltype(tag)> largest[3] = {hn::Zero(tag), hn::Zero(tag), hn::Zero(tag)};
  auto holds = hn::Eq(largest[0], largest[0]);
  std::size_t i = begin;
  for (; i + Row<Real>::lanes <= end; i += Row<Real>::lanes) {
    const auto d = hn::Mul(hn::Set(tag, step.shift), hn::LoadU(tag, step.change + i));
    const auto before = hn::LoadU(tag, step.state + i);
    const auto predicted = hn::LoadU(tag, step.value + i);
    const auto after = hn::Add(predicted, d);
    hn::StoreU(hn::Add(hn::Sub(predicted, before), d), tag, step.change + i);
    hn::StoreU(after, tag, step.value + i);
    holds = hn::And(holds, hn::And(hn::Ge(after, hn::Set(tag, step.bounds.lower)),
                                   hn::Le(after, hn::Set(tag, step.bounds.upper))));
    const auto weight =
        hn::Div(hn::Set(tag, Real{1}), hn::MulAdd(hn::Set(tag, tolerance.relative),
                                                  hn::Max(hn::Abs(before), hn::Abs(after)),
                                                  hn::Set(tag, tolerance.absolute)));
    largest[0] = hn::Max(largest[0], hn::Mul(hn::Abs(d), weight));
    for (int side = 0; side < (Count > 0 ? 2 : 0); ++side) {
      auto sum = d;
      for (int j = 0; j < Count; ++j)
        sum = hn::MulAdd(hn::Set(tag, step.neighbours[side][j]),
                         hn::LoadU(tag, step.increments[j] + i), sum);
      largest[side + 1] = hn::Max(largest[side + 1], hn::Mul(hn::Abs(sum), weight));
    }
  }
  float errors[3];
  for (int k = 0; k < 3; ++k)
    errors[k] = static_cast<float>(hn::GetLane(hn::MaxOfLanes(tag, largest[k])));
  int faults = fault_none;
  for (std::size_t at = begin; at < i && !hn::AllTrue(tag, holds); ++at)
    faults |= step.bounds.fault(step.value[at]);
  found.include(errors, faults);
  for (; i < end; ++i) {
    faults = given.run_at(i, errors);
    found.include(errors, faults);
  }
}

}  // namespace tase::detail::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
