// One row of the lane-transposed layout, in registers.
//
// Highway includes this once per instruction set.
#if defined(TASE_ROW_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef TASE_ROW_INL_H_
#undef TASE_ROW_INL_H_
#else
#define TASE_ROW_INL_H_
#endif

#include <hwy/highway.h>

#include <type_traits>

#include "host/cpu/kernels.hpp"

HWY_BEFORE_NAMESPACE();
namespace tase::detail::cpu::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

template <class Real>
struct Row {
  using Tag = hn::ScalableTag<Real>;
  using Vector = hn::Vec<Tag>;
  static constexpr std::size_t lanes = hn::MaxLanes(Tag());
  static constexpr std::size_t width = 2 * lanes;

  Vector even;
  Vector odd;

  static HWY_INLINE Row all(Real value) { return {hn::Set(Tag(), value), hn::Set(Tag(), value)}; }
  static HWY_INLINE Row load(const Real* rows, std::size_t row = 0) {
    return {hn::Load(Tag(), rows + row * width), hn::Load(Tag(), rows + row * width + lanes)};
  }
  HWY_INLINE void store(Real* rows, std::size_t row = 0) const {
    hn::Store(even, Tag(), rows + row * width);
    hn::Store(odd, Tag(), rows + row * width + lanes);
  }

  HWY_INLINE Row operator-(Row other) const {
    return {hn::Sub(even, other.even), hn::Sub(odd, other.odd)};
  }
  HWY_INLINE Row operator*(Row other) const {
    return {hn::Mul(even, other.even), hn::Mul(odd, other.odd)};
  }
  // this + factor * other
  HWY_INLINE Row plus(Row factor, Row other) const {
    return {hn::MulAdd(factor.even, other.even, even), hn::MulAdd(factor.odd, other.odd, odd)};
  }

  // This row in the first `chunks` chunks, and `other` in the rest.
  HWY_INLINE Row in_first(std::size_t chunks, Row other) const {
    return {hn::IfThenElse(hn::FirstN(Tag(), (chunks + 1) / 2), even, other.even),
            hn::IfThenElse(hn::FirstN(Tag(), chunks / 2), odd, other.odd)};
  }

  // Each chunk takes the value of the one that a sweep passes `Chunks` (a power of two) earlier.
  template <bool Forward, std::size_t Chunks>
  HWY_INLINE Row from_upstream() const {
    if constexpr (Chunks > 1) {
      return {rotate<Forward, Chunks / 2>(even), rotate<Forward, Chunks / 2>(odd)};
    } else if constexpr (Forward) {
      return {rotate<true, 1>(odd), even};
    } else {
      return {odd, rotate<false, 1>(even)};
    }
  }

 private:
  template <bool Up, std::size_t Distance>
  static HWY_INLINE Vector rotate(Vector values) {
    using Index = hwy::MakeSigned<Real>;
    Index sources[lanes];
    for (std::size_t lane = 0; lane < lanes; ++lane) {
      sources[lane] = static_cast<Index>((Up ? lane + lanes - Distance : lane + Distance) % lanes);
    }
    return hn::TableLookupLanes(values, hn::SetTableIndices(Tag(), sources));
  }
};

// A Carry for every chunk.
template <class Real>
struct RowCarry {
  using R = Row<Real>;
  R last;
  R before;

  static HWY_INLINE RowCarry zero() { return {R::all(0), R::all(0)}; }
  static HWY_INLINE RowCarry load(const Real* carries, std::size_t sweep) {
    return {R::load(carries, 2 * sweep), R::load(carries, 2 * sweep + 1)};
  }
  HWY_INLINE void store(Real* carries, std::size_t sweep) const {
    last.store(carries, 2 * sweep);
    before.store(carries, 2 * sweep + 1);
  }

  // this + m * other
  HWY_INLINE RowCarry plus(R m00, R m01, R m10, R m11, RowCarry other) const {
    return {last.plus(m01, other.before).plus(m00, other.last),
            before.plus(m11, other.before).plus(m10, other.last)};
  }
  HWY_INLINE RowCarry plus(const Transfer<Real>& m, RowCarry other) const {
    return plus(R::all(m.m00), R::all(m.m01), R::all(m.m10), R::all(m.m11), other);
  }

  template <bool Forward, std::size_t Chunks>
  HWY_INLINE RowCarry from_upstream() const {
    return {last.template from_upstream<Forward, Chunks>(),
            before.template from_upstream<Forward, Chunks>()};
  }
};

// A Recurrence in progress, for every chunk.
template <class Real>
struct RowSweep {
  using R = Row<Real>;
  R a1;
  R a2;
  RowCarry<Real> carry;

  HWY_INLINE RowSweep(const Recurrence<Real>& recurrence, RowCarry<Real> entering)
      : a1(R::all(recurrence.a1)), a2(R::all(recurrence.a2)), carry(entering) {}

  // Each output overwrites the older half of the carry, so the halves swap roles on odd turns.
  // Rotating them instead costs as many register moves as there are multiplications.
  template <bool OddTurn>
  HWY_INLINE R next(std::bool_constant<OddTurn> /*turn*/, R input) {
    R& older = OddTurn ? carry.last : carry.before;
    const R& newer = OddTurn ? carry.before : carry.last;
    older = input.plus(a2, older).plus(a1, newer);
    return older;
  }
};

}  // namespace tase::detail::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
