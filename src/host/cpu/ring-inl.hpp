// What passes between blocks and between chunks: phase 2 of T_p f, and the stencil's halo.
//
// Highway includes this once per instruction set.
#if defined(TASE_RING_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef TASE_RING_INL_H_
#undef TASE_RING_INL_H_
#else
#define TASE_RING_INL_H_
#endif

#include "host/cpu/row-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace tase::detail::cpu::HWY_NAMESPACE {

// Finds the carries of the sweeps in order, since each depends on those before it. A sweep is
// followed down every chunk from rest, scanned across the chunks, and followed again from there.
// `Ragged` says that there is a partial row.
template <class Real, bool Ragged>
class Ring {
 public:
  HWY_INLINE Ring(const Layout& layout, const FieldTables<Real>& tables, Real* carries)
      : layout_(layout), tables_(tables), carries_(carries), sweeps_(tables.cascade.sweeps) {}

  HWY_INLINE void close(Real* partial_row) {
    const R slope = Ragged ? R::load(partial_row) : R::all(0);
    R y = R::all(0);
    for (std::size_t sweep = 0; sweep < sweeps_; sweep += 2) {
      if (Ragged) y.in_first(layout_.extra, R::all(0)).store(partial_row, 1);
      R values = slope - y;
      if (is_forward(static_cast<int>(sweep))) {
        values = close_sweep<false>(sweep + 1, close_sweep<true>(sweep, values));
      } else {
        values = close_sweep<true>(sweep + 1, close_sweep<false>(sweep, values));
      }
      y = y.plus(R::all(tables_.cascade.gains[sweep / 2]), values);
    }
    if (Ragged) y.in_first(layout_.extra, R::all(0)).store(partial_row);
  }

 private:
  using R = Row<Real>;
  using C = RowCarry<Real>;

  HWY_INLINE Real* carries_of(std::size_t block) const {
    return carries_ + block * sweeps_ * 2 * R::width;
  }
  HWY_INLINE const Transfer<Real>* couplings_of(std::size_t block, std::size_t sweep) const {
    return tables_.response(layout_, block).couplings.data() + sweep * sweeps_;
  }

  HWY_INLINE C across_partial_row(std::size_t sweep, C carry, R input) const {
    if (!Ragged) return carry;
    const R output =
        RowSweep<Real>(tables_.cascade.recurrences[sweep], carry).next(std::false_type(), input);
    return {output.in_first(layout_.extra, carry.last),
            carry.last.in_first(layout_.extra, carry.before)};
  }

  // Takes the sweep's input in the partial row, and returns its output there.
  template <bool Forward>
  HWY_INLINE R close_sweep(std::size_t sweep, R input) const {
    const std::size_t blocks = layout_.blocks;
    C carry = Forward ? C::zero() : across_partial_row(sweep, C::zero(), input);
    for (std::size_t i = 0; i < blocks; ++i) {
      const std::size_t block = Forward ? i : blocks - 1 - i;
      Real* carries = carries_of(block);
      const Transfer<Real>* couplings = couplings_of(block, sweep);
      C own = C::load(carries, sweep);
      for (std::size_t earlier = 0; earlier < sweep; ++earlier) {
        own = own.plus(couplings[earlier], C::load(carries, earlier));
      }
      own.store(carries, sweep);
      carry = own.plus(couplings[sweep], carry);
    }
    if (Forward) carry = across_partial_row(sweep, carry, input);

    carry = scan<Forward, 0>(sweep, carry).template from_upstream<Forward, 1>();
    carry = C::zero().plus(tables_.scans[sweep].closure, carry);

    if (!Forward) carry = across_partial_row(sweep, carry, input);
    const R backward_output = carry.last;
    for (std::size_t i = 0; i < blocks; ++i) {
      const std::size_t block = Forward ? i : blocks - 1 - i;
      const C own = C::load(carries_of(block), sweep);
      carry.store(carries_of(block), sweep);
      carry = own.plus(couplings_of(block, sweep)[sweep], carry);
    }
    return Forward ? across_partial_row(sweep, carry, input).last : backward_output;
  }

  // Gives each chunk the carry that leaves it after one lap from rest.
  template <bool Forward, int Level>
  HWY_INLINE C scan(std::size_t sweep, C carry) const {
    constexpr std::size_t chunks = std::size_t{1} << Level;
    if constexpr (chunks >= R::width) {
      return carry;
    } else {
      if (Level >= tables_.scans[sweep].levels) return carry;
      const C upstream = carry.template from_upstream<Forward, chunks>();
      if constexpr (Ragged) {
        const Real* m =
            tables_.lane_spans.data() + (sweep * max_scan_levels + Level) * 4 * R::width;
        carry = carry.plus(R::load(m, 0), R::load(m, 1), R::load(m, 2), R::load(m, 3), upstream);
      } else {
        carry = carry.plus(tables_.scans[sweep].spans[Level], upstream);
      }
      return scan<Forward, Level + 1>(sweep, carry);
    }
  }

  const Layout& layout_;
  const FieldTables<Real>& tables_;
  Real* carries_;
  std::size_t sweeps_;
};

template <class Real>
void close_ring(const Layout& layout, const FieldTables<Real>& tables, Real* carries,
                Real* partial_row) {
  if (layout.extra > 0) {
    Ring<Real, true>(layout, tables, carries).close(partial_row);
  } else {
    Ring<Real, false>(layout, tables, carries).close(partial_row);
  }
}

template <class Real>
void wrap_halo(const Layout& layout, int radius, Real* first, Real* end) {
  using R = Row<Real>;
  constexpr auto width = static_cast<std::ptrdiff_t>(R::width);
  // Rows are filled outwards, so a chunk narrower than the stencil passes on its own halo. With
  // fewer points than chunks, a value must also be handed across the empty ones.
  const std::size_t passes = layout.rows > 0 ? 1 : R::width;
  for (std::ptrdiff_t m = 0; m <= radius; ++m) {
    for (std::size_t pass = 0; pass < passes; ++pass) {
      const R of_long = m == 0
                            ? R::load(end)
                            : R::load(first + (m - 1) * width).template from_upstream<false, 1>();
      const R of_short = R::load(first + m * width).template from_upstream<false, 1>();
      of_long.in_first(layout.extra, of_short).store(end + m * width);
    }
  }
  for (std::ptrdiff_t m = 1; m <= radius; ++m) {
    for (std::size_t pass = 0; pass < passes; ++pass) {
      const R tail =
          R::load(end + (1 - m) * width).in_first(layout.extra, R::load(end - m * width));
      tail.template from_upstream<true, 1>().store(first - m * width);
    }
  }
}

}  // namespace tase::detail::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
