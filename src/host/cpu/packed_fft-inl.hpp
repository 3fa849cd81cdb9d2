// Transforms of lines that lie packed in pairs of vectors, one line in each lane. They work in
// place. The forward one leaves the modes at the plan's places, and the inverse takes them from
// there, so nothing is ever sorted.
//
// Highway includes this once per instruction set.
#if defined(TASE_PACKED_FFT_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef TASE_PACKED_FFT_INL_H_
#undef TASE_PACKED_FFT_INL_H_
#else
#define TASE_PACKED_FFT_INL_H_
#endif

#include "host/cpu/fft-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace tase::detail::cpu::HWY_NAMESPACE {

template <class Real>
struct PackedLines {
  using Base = Lines<Real>;
  using V = typename Base::V;
  using Pair = typename Base::Pair;
  using Plan = FftPlan<Real>;
  static constexpr std::ptrdiff_t lanes = Base::lanes;

  // An inverse swaps the real and the imaginary parts.
  template <bool IsInverse>
  static HWY_INLINE Pair load(const Real* place) {
    return IsInverse ? Pair::load(place + lanes, -lanes) : Pair::load(place);
  }
  template <bool IsInverse>
  static HWY_INLINE void store(const Pair& x, Real* place) {
    (IsInverse ? Pair{x.q, x.p} : x).store(place);
  }

  // It reads its inputs through in(j), and hands each output to out(k, value) as soon as it has it.
  template <int Radix, class In, class Out>
  static HWY_INLINE void butterfly(const In& in, const Out& out) {
    if constexpr (Radix == 3) {
      const Pair a = in(0);
      const Pair b = in(1);
      const Pair c = in(2);
      const Pair middle = a - (b + c).times(Real(0.5));
      const Pair side = (b - c).times(Real(0.86602540378443864676));
      out(0, a + (b + c));
      out(1, Base::minus_i(middle, side));
      out(2, Base::plus_i(middle, side));
    } else if constexpr (Radix == 5) {
      five(in, out);
    } else if constexpr (Radix == 6 || Radix == 10 || Radix == 12 || Radix == 20) {
      constexpr int odd = Radix % 3 == 0 ? 3 : 5;
      coprime<Radix / odd, odd>(in, out);
    } else if constexpr (Radix == 16) {
      sixteen(in, out);
    } else {
      Pair x[Radix];
      Pair y[Radix];
      TASE_UNROLL_BY(8)
      for (int j = 0; j < Radix; ++j) x[j] = in(j);
      Base::template butterfly<Radix>(Radix, nullptr, x, y);
      TASE_UNROLL_BY(8)
      for (int k = 0; k < Radix; ++k) out(k, y[k]);
    }
  }

  template <class In, class Out>
  static HWY_INLINE void five(const In& in, const Out& out) {
    constexpr Real cosines[] = {Real(0.30901699437494742410), Real(-0.80901699437494742410)};
    constexpr Real sines[] = {Real(0.95105651629515357212), Real(0.58778525229247312917)};
    const Pair x[] = {in(0), in(1), in(2), in(3), in(4)};
    const Pair sums[] = {x[1] + x[4], x[2] + x[3]};
    const Pair gaps[] = {x[1] - x[4], x[2] - x[3]};
    out(0, x[0] + (sums[0] + sums[1]));
    const Pair first = x[0] + sums[0].times(cosines[0]) + sums[1].times(cosines[1]);
    const Pair first_side = gaps[0].times(sines[0]) + gaps[1].times(sines[1]);
    out(1, Base::minus_i(first, first_side));
    out(4, Base::plus_i(first, first_side));
    const Pair second = x[0] + sums[0].times(cosines[1]) + sums[1].times(cosines[0]);
    const Pair second_side = gaps[0].times(sines[1]) - gaps[1].times(sines[0]);
    out(2, Base::minus_i(second, second_side));
    out(3, Base::plus_i(second, second_side));
  }

  // Good's map, which needs no twiddle factors between the two factors.
  template <int A, int B, class In, class Out>
  static HWY_INLINE void coprime(const In& in, const Out& out) {
    // Each is 1 modulo one factor, and 0 modulo the other.
    constexpr int along_a = B % A == 1 ? B : (A - 1) * B;
    constexpr int along_b = A * B + 1 - along_a;
    Pair middle[B][A];
    TASE_UNROLL_BY(5)
    for (int b = 0; b < B; ++b)
      butterfly<A>([&](int a) HWY_ATTR { return in((a * B + b * A) % (A * B)); },
                   [&](int k, const Pair& y) HWY_ATTR { middle[b][k] = y; });
    TASE_UNROLL_BY(4)
    for (int a = 0; a < A; ++a)
      butterfly<B>([&](int b) HWY_ATTR { return middle[b][a]; },
                   [&](int k, const Pair& y)
                       HWY_ATTR { out((a * along_a + k * along_b) % (A * B), y); });
  }

  template <class In, class Out>
  static HWY_INLINE void sixteen(const In& in, const Out& out) {
    constexpr auto c = Real(0.92387953251128675613);
    constexpr auto s = Real(0.38268343236508977173);
    constexpr auto half = Real(M_SQRT1_2);
    const auto turned = [](const Pair& y, int power) HWY_ATTR {
      return power == 0   ? y
             : power == 4 ? Pair{y.q, -y.p}
             : power == 2 ? Base::minus_i(y, y).times(half)
             : power == 6 ? Base::plus_i(y, y).times(-half)
                          : Base::turned(y, power == 1   ? Root<Real>{c, -s}
                                            : power == 3 ? Root<Real>{s, -c}
                                                         : Root<Real>{-c, s});
    };
    Pair middle[4][4];
    TASE_UNROLL_BY(4)
    for (int b = 0; b < 4; ++b)
      butterfly<4>([&](int a) HWY_ATTR { return in(4 * a + b); },
                   [&](int k, const Pair& y) HWY_ATTR { middle[b][k] = turned(y, b * k); });
    TASE_UNROLL_BY(4)
    for (int a = 0; a < 4; ++a)
      butterfly<4>([&](int b) HWY_ATTR { return middle[b][a]; },
                   [&](int k, const Pair& y) HWY_ATTR { out(a + 4 * k, y); });
  }

  template <int Radix, bool IsInverse>
  static HWY_NOINLINE HWY_FLATTEN void last_pass(const typename Plan::Pass& /*pass*/, Real* line,
                                                 Real* end) {
    for (; line < end; line += 2 * lanes * Radix)
      butterfly<Radix>([&](int j) HWY_ATTR { return load<IsInverse>(line + 2 * lanes * j); },
                       [&](int k, const Pair& y)
                           HWY_ATTR { store<IsInverse>(y, line + 2 * lanes * k); });
  }

  // The forward transform turns its outputs, and the inverse its inputs.
  template <int Radix, bool IsInverse>
  static HWY_NOINLINE HWY_FLATTEN void turning_pass(const typename Plan::Pass& pass, Real* line,
                                                    Real* end) {
    const std::ptrdiff_t gap = 2 * lanes * pass.span;
    const Root<Real>* const all_twiddles = pass.twiddles.data();
    for (; line < end; line += (Radix - 1) * gap) {
      const Root<Real>* twiddles = all_twiddles;
      for (const Real* const last = line + gap; line < last;
           line += 2 * lanes, twiddles += Radix - 1) {
        butterfly<Radix>(
            [&](int j) HWY_ATTR {
              const Pair x = load<IsInverse>(line + j * gap);
              return IsInverse && j > 0 ? Base::turned(x, twiddles[j - 1]) : x;
            },
            [&](int k, const Pair& y) HWY_ATTR {
              store<IsInverse>(!IsInverse && k > 0 ? Base::turned(y, twiddles[k - 1]) : y,
                               line + k * gap);
            });
      }
    }
  }

  template <bool IsInverse>
  static HWY_NOINLINE void odd_pass(const typename Plan::Pass& pass, Real* line, Real* end) {
    const int radix = pass.radix;
    const std::ptrdiff_t gap = 2 * lanes * pass.span;
    for (; line < end; line += (radix - 1) * gap) {
      const Root<Real>* twiddles = pass.twiddles.data();
      for (const Real* const last = line + gap; line < last;
           line += 2 * lanes, twiddles += radix - 1) {
        Pair x[Plan::largest_radix];
        Pair y[Plan::largest_radix];
        x[0] = load<IsInverse>(line);
        for (int j = 1; j < radix; ++j) {
          x[j] = load<IsInverse>(line + j * gap);
          if (IsInverse) x[j] = Base::turned(x[j], twiddles[j - 1]);
        }
        Base::template butterfly<0>(radix, pass.roots.data(), x, y);
        for (int k = 0; k < radix; ++k)
          store<IsInverse>(!IsInverse && k > 0 ? Base::turned(y[k], twiddles[k - 1]) : y[k],
                           line + k * gap);
      }
    }
  }

  template <bool IsInverse>
  static HWY_INLINE void run_pass(const typename Plan::Pass& pass, Real* line, Real* end) {
    switch (pass.span == 1 ? pass.radix : -pass.radix) {
#define TASE_LAST_PASS(radix) \
  case radix:                 \
    return last_pass<radix, IsInverse>(pass, line, end)
#define TASE_TURNING_PASS(radix) \
  case -(radix):                 \
    return turning_pass<radix, IsInverse>(pass, line, end)
      TASE_LAST_PASS(2);
      TASE_LAST_PASS(3);
      TASE_LAST_PASS(4);
      TASE_LAST_PASS(5);
      TASE_LAST_PASS(6);
      TASE_LAST_PASS(8);
      TASE_LAST_PASS(10);
      TASE_LAST_PASS(12);
      TASE_LAST_PASS(16);
      TASE_LAST_PASS(20);
      TASE_TURNING_PASS(2);
      TASE_TURNING_PASS(3);
      TASE_TURNING_PASS(4);
      TASE_TURNING_PASS(5);
      TASE_TURNING_PASS(8);
#undef TASE_LAST_PASS
#undef TASE_TURNING_PASS
      default:
        return odd_pass<IsInverse>(pass, line, end);
    }
  }

  // Once a pass has split a long line, each part is finished while it is in the first-level cache.
  template <bool IsInverse>
  static void run_passes(const typename Plan::Pass* first, const typename Plan::Pass* last,
                         Real* line, Real* end) {
    constexpr std::ptrdiff_t cached_values = (16 << 10) / sizeof(Real);
    if (end - line <= cached_values || first == last) {
      for (std::ptrdiff_t i = 0; i <= last - first; ++i)
        run_pass<IsInverse>(IsInverse ? last[-i] : first[i], line, end);
      return;
    }
    if (!IsInverse) run_pass<false>(*first, line, end);
    const std::ptrdiff_t part = 2 * lanes * first->span;
    for (Real* own = line; own < end; own += part)
      run_passes<IsInverse>(first + 1, last, own, own + part);
    if (IsInverse) run_pass<true>(*first, line, end);
  }

  // Of `count` lines in a row. `work` is only for a length with a large prime factor.
  template <bool IsInverse>
  static HWY_INLINE void transform(const Plan& plan, Real* line, std::size_t count, Real* work) {
    Real* const end = line + 2 * lanes * plan.length * count;
    if (!plan.passes.empty())
      return run_passes<IsInverse>(&plan.passes.front(), &plan.passes.back(), line, end);
    for (; plan.padded && line < end; line += 2 * lanes * plan.length) {
      const Strided<Real> own = IsInverse ? Base::swapped(Base::packed(line)) : Base::packed(line);
      Base::convolve(plan, own, work);
      for (int k = 0; k < plan.length; ++k) Base::write(Pair::load(work + 2 * lanes * k), own, k);
    }
  }
};

}  // namespace tase::detail::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
