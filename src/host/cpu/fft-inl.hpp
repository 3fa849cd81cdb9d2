// Transforms of lines, one in each lane; see line_plan.hpp. An inverse is the same transform with
// the real and imaginary parts swapped.
//
// Highway includes this once per instruction set.
#if defined(TASE_FFT_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef TASE_FFT_INL_H_
#undef TASE_FFT_INL_H_
#else
#define TASE_FFT_INL_H_
#endif

#include <hwy/base.h>

#include <algorithm>
#include <utility>

#include "host/cpu/mode_kernels.hpp"
#include "host/cpu/transpose.hpp"

HWY_BEFORE_NAMESPACE();
namespace tase::detail::cpu::HWY_NAMESPACE {

inline constexpr int vector_bytes = !HWY_ARCH_X86            ? 16
                                    : HWY_TARGET <= HWY_AVX3 ? 64
                                    : HWY_TARGET == HWY_AVX2 ? 32
                                                             : 16;

template <class Real>
struct Lines {
  using V = typename VectorOf<Real, vector_bytes>::Type;
  using Pair = ModePair<V, true>;
  using Plan = FftPlan<Real>;
  static constexpr std::ptrdiff_t lanes = vector_bytes / sizeof(Real);

  static HWY_INLINE Pair read(const Strided<Real>& from, std::ptrdiff_t i) {
    Pair pair;
    std::memcpy(&pair.p, from.p + i * from.stride, sizeof(V));
    std::memcpy(&pair.q, from.q + i * from.stride, sizeof(V));
    return pair;
  }
  static HWY_INLINE void write(const Pair& pair, const Strided<Real>& to, std::ptrdiff_t i) {
    std::memcpy(to.p + i * to.stride, &pair.p, sizeof(V));
    std::memcpy(to.q + i * to.stride, &pair.q, sizeof(V));
  }
  // The processor does not foresee a walk down columns, so each asks for the next strip's values.
  static HWY_INLINE void foresee(const Real* pair, std::ptrdiff_t gap) {
    __builtin_prefetch(pair + 2 * lanes, 0, 2);
    __builtin_prefetch(pair + gap + 2 * lanes, 0, 2);
  }
  static HWY_INLINE void foresee(const Strided<Real>& line, std::ptrdiff_t i) {
    if (is_far(line)) foresee(line.p + i * line.stride, line.q - line.p);
  }
  static HWY_INLINE bool is_far(const Strided<Real>& line) {
    return line.stride * sizeof(Real) >= 1024;
  }
  static HWY_INLINE Strided<Real> packed(Real* pairs) { return {pairs, pairs + lanes, 2 * lanes}; }
  static HWY_INLINE Strided<Real> swapped(const Strided<Real>& line) {
    return {line.q, line.p, line.stride};
  }
  static HWY_INLINE Pair turned(const Pair& x, Root<Real> root) {
    return {x.p * root.re - x.q * root.im, x.p * root.im + x.q * root.re};
  }
  static HWY_INLINE Pair turned_back(const Pair& x, Root<Real> root) {
    return {x.p * root.re + x.q * root.im, x.q * root.re - x.p * root.im};
  }
  // a - i b and a + i b
  static HWY_INLINE Pair minus_i(const Pair& a, const Pair& b) { return {a.p + b.q, a.q - b.p}; }
  static HWY_INLINE Pair plus_i(const Pair& a, const Pair& b) { return {a.p - b.q, a.q + b.p}; }

  static HWY_INLINE void four(Pair& a, Pair& b, Pair& c, Pair& d) {
    const Pair even = a + c;
    const Pair odd = b + d;
    const Pair even_gap = a - c;
    const Pair odd_gap = b - d;
    a = even + odd;
    b = minus_i(even_gap, odd_gap);
    c = even - odd;
    d = plus_i(even_gap, odd_gap);
  }

  // `Radix` is 0 for an odd one that is known only at run time.
  template <int Radix>
  static HWY_INLINE void butterfly(int radix, const Root<Real>* roots, Pair* x, Pair* y) {
    if constexpr (Radix == 2) {
      y[0] = x[0] + x[1];
      y[1] = x[0] - x[1];
    } else if constexpr (Radix == 4) {
      four(y[0] = x[0], y[1] = x[1], y[2] = x[2], y[3] = x[3]);
    } else if constexpr (Radix == 8) {
      constexpr auto root_half = static_cast<Real>(M_SQRT1_2);
      four(x[0], x[2], x[4], x[6]);
      four(x[1], x[3], x[5], x[7]);
      const Pair first = minus_i(x[3], x[3]).times(root_half);
      const Pair third = plus_i(x[7], x[7]).times(root_half);
      y[0] = x[0] + x[1];
      y[4] = x[0] - x[1];
      y[1] = x[2] + first;
      y[5] = x[2] - first;
      y[2] = minus_i(x[4], x[5]);
      y[6] = plus_i(x[4], x[5]);
      y[3] = x[6] - third;
      y[7] = x[6] + third;
    } else {
      // Inputs j and radix - j meet conjugate roots, and so do outputs k and radix - k.
      y[0] = x[0];
      TASE_UNROLL_BY(2)
      for (int j = 1; 2 * j < radix; ++j) {
        const Pair sum = x[j] + x[radix - j];
        x[radix - j] = x[j] - x[radix - j];
        x[j] = sum;
        y[0] = y[0] + sum;
      }
      TASE_UNROLL_BY(2)
      for (int k = 1; 2 * k < radix; ++k) {
        Pair cosines = x[0];
        Pair sines = {};
        TASE_UNROLL_BY(2)
        for (int j = 1, power = k; 2 * j < radix; ++j, power += power + k < radix ? k : k - radix) {
          cosines = cosines + x[j].times(roots[power].re);
          sines = sines + x[radix - j].times(roots[power].im);
        }
        y[k] = plus_i(cosines, sines);
        y[radix - k] = minus_i(cosines, sines);
      }
    }
  }

  // Where a transform's modes go, in their order: to = base + result. Without `to`, they stay in
  // the work space, at their places.
  struct Output {
    Strided<Real> to;
    const Real* base;  // lies as to.p does, or is null
  };

  // Calls visit(j) for each leg of a butterfly.
  template <int Radix, class Visit>
  static HWY_INLINE void for_legs(int radix, const Visit& visit) {
    if constexpr (Radix == 0) {
      for (int j = 0; j < radix; ++j) visit(j);
    } else {
      TASE_UNROLL_BY(8)
      for (int j = 0; j < Radix; ++j) visit(j);
    }
  }

  // Pointers walk from leg to leg, since so many addresses would not fit in registers.
  template <int Radix>
  static HWY_NOINLINE void run_pass(const Plan& plan, const typename Plan::Pass& pass,
                                    const Strided<Real>& source, Real* work, const Output& output) {
    constexpr int most = Radix > 0 ? Radix : Plan::largest_radix;
    const int radix = Radix > 0 ? Radix : pass.radix;
    const std::ptrdiff_t span = pass.span;
    const std::ptrdiff_t length = plan.length;
    const Root<Real>* const roots = pass.roots.data();
    const Strided<Real> from = source;
    const std::ptrdiff_t from_gap = from.q - from.p;
    const auto transform_at = [&](std::ptrdiff_t first, Pair* y) HWY_ATTR {
      Pair x[most];
      if constexpr (Radix == 0) x[0] = Pair{};  // the compiler cannot tell that there is a leg
      const Real* leg = from.p + first * from.stride;
      for_legs<Radix>(radix, [&](int j) HWY_ATTR {
        x[j] = Pair::load(leg, from_gap);
        if (is_far(from)) foresee(leg, from_gap);
        leg += span * from.stride;
      });
      butterfly<Radix>(radix, roots, x, y);
    };

    if (span > 1) {
      const Root<Real>* const all_twiddles = pass.twiddles.data();
      for (std::ptrdiff_t start = 0; start < length; start += radix * span) {
        const Root<Real>* twiddles = all_twiddles;
        for (std::ptrdiff_t first = start; first < start + span; ++first, twiddles += radix - 1) {
          Pair y[most];
          transform_at(first, y);
          Real* leg = work + 2 * lanes * first;
          for_legs<Radix>(radix, [&](int j) HWY_ATTR {
            (j == 0 ? y[0] : turned(y[j], twiddles[j - 1])).store(leg);
            leg += 2 * lanes * span;
          });
        }
      }
      return;
    }

    const bool is_sorted = output.to.p != nullptr;
    const Strided<Real> to = is_sorted ? output.to : packed(work);
    const std::ptrdiff_t to_gap = to.q - to.p;
    const std::ptrdiff_t leg_step = to.stride * (is_sorted ? length / radix : 1);
    const Real* const base = output.base;
    const int* const modes = plan.modes.data();
    for (std::ptrdiff_t first = 0; first < length; first += radix) {
      Pair y[most];
      transform_at(first, y);
      const std::ptrdiff_t start = to.stride * (is_sorted ? modes[first] : first);
      if (base != nullptr) {
        const Real* leg = base + start;
        for_legs<Radix>(radix, [&](int j) HWY_ATTR {
          y[j] = y[j] + Pair::load(leg, to_gap);
          if (is_far(to)) foresee(leg, to_gap);
          leg += leg_step;
        });
      }
      Real* leg = to.p + start;
      for_legs<Radix>(radix, [&](int j) HWY_ATTR {
        write(y[j], {leg, leg + to_gap, 0}, 0);
        if (is_far(to)) foresee(leg, to_gap);
        leg += leg_step;
      });
    }
  }

  // `from` may be the work space, or the output.
  static void transform(const Plan& plan, Strided<Real> from, Real* work,
                        const Output& output = {}) {
    if (plan.passes.empty()) {
      plan.padded ? convolve(plan, from, work) : write(read(from, 0), packed(work), 0);
      for (int k = 0; k < plan.length && output.to.p != nullptr; ++k) {
        const Pair mode = read(packed(work), k);
        write(output.base == nullptr ? mode
                                     : mode + Pair::load(output.base + k * output.to.stride,
                                                         output.to.q - output.to.p),
              output.to, k);
      }
    }
    for (const typename Plan::Pass& pass : plan.passes) {
      (pass.radix == 8   ? run_pass<8>
       : pass.radix == 4 ? run_pass<4>
       : pass.radix == 2 ? run_pass<2>
       : pass.radix == 3 ? run_pass<3>
       : pass.radix == 5 ? run_pass<5>
                         : run_pass<0>)(plan, pass, from, work, output);
      from = packed(work);
    }
  }

  static HWY_NOINLINE void convolve(const Plan& plan, Strided<Real> from, Real* work) {
    const Plan& padded = *plan.padded;
    const Strided<Real> first = packed(work);
    const Strided<Real> second = packed(work + 2 * lanes * padded.length);
    for (int j = 0; j < padded.length; ++j)
      write(j < plan.length ? turned(read(from, j), plan.chirp[j]) : Pair{}, first, j);
    transform(padded, first, work);
    for (int k = 0; k < padded.length; ++k)
      write(turned(read(first, padded.places[k]), plan.chirp_modes[k]), swapped(second), k);
    transform(padded, second, second.p);
    for (int k = 0; k < plan.length; ++k)
      write(turned(read(swapped(second), padded.places[k]), plan.chirp[k]), first, k);
  }

  static void forward(const LinePlan<Real>& plan, const LineJob<Real>& call) {
    const LineJob<Real> job = call;
    const int length = plan.fft.length;
    const int* places = plan.fft.places.data();
    const Strided<Real> work = packed(job.work);
    if (plan.kind == LineKind::complex)
      return transform(plan.fft, job.values, job.work, {job.modes[0], nullptr});
    if (plan.kind == LineKind::walled) {
      const Root<Real>* before = plan.before.data();
      for (int j = 0; j < length; ++j) {
        write(turned(read(job.values, j), before[j]), work,
              j % 2 == 0 ? j / 2 : length - 1 - j / 2);
        foresee(job.values, j);
      }
    }
    transform(plan.fft, plan.kind == LineKind::walled ? work : job.values, job.work);

    if (plan.kind == LineKind::real) {
      // The modes of a real line are their mirror images' conjugates, which tells p from q.
      for (int k = 0; 2 * k <= length; ++k) {
        const Pair own = read(work, places[k]);
        const Pair mirror = read(work, places[k == 0 ? 0 : length - k]);
        write({own.p + mirror.p, own.q - mirror.q}, job.modes[0], k);
        write({own.q + mirror.q, mirror.p - own.p}, job.modes[1], k);
        foresee(job.modes[0], k);
        foresee(job.modes[1], k);
      }
    } else {
      const Root<Real>* after = plan.after.data();
      const int end = plan.is_staggered ? length - 1 : length;
      for (int k = 0; k < length; ++k) {
        const Pair own = read(work, places[k]);
        const Pair mirror = read(work, places[end - k == length ? 0 : end - k]);
        write(plus_i((own + mirror).times(after[k].re), (own - mirror).times(after[k].im)),
              job.modes[0], k);
        foresee(job.modes[0], k);
      }
    }
  }

  static void backward(const LinePlan<Real>& plan, const LineJob<Real>& call) {
    const LineJob<Real> job = call;
    const int length = plan.fft.length;
    const int* places = plan.fft.places.data();
    const Strided<Real> work = swapped(packed(job.work));
    if (plan.kind == LineKind::real) {
      for (int k = 0; 2 * k <= length; ++k) {
        const Pair p = read(job.modes[0], k).times(job.scale);
        const Pair q = read(job.modes[1], k).times(job.scale);
        foresee(job.modes[0], k);
        foresee(job.modes[1], k);
        if (k == 0 || 2 * k == length) {
          write({p.p, q.p}, work, k);
        } else {
          write(plus_i(p, q), work, k);
          write({p.p + q.q, q.p - p.q}, work, length - k);
        }
      }
    } else if (plan.kind == LineKind::walled) {
      const Root<Real>* after = plan.after.data();
      const int end = plan.is_staggered ? length - 1 : length;
      for (int k = 0; k < length; ++k) {
        const Pair mirror = end - k == length ? Pair{} : read(job.modes[0], end - k);
        write(turned_back(minus_i(read(job.modes[0], k), mirror), after[k]), work, k);
        foresee(job.modes[0], k);
      }
    }
    if (plan.kind != LineKind::walled) {
      const Real* base = job.base == nullptr ? nullptr : job.base + (job.values.q - job.values.p);
      return transform(plan.fft, swapped(plan.kind == LineKind::complex ? job.modes[0] : work),
                       job.work, {swapped(job.values), base});
    }
    transform(plan.fft, swapped(work), job.work);

    const Root<Real>* before = plan.before.data();
    for (int j = 0; j < length; ++j) {
      const Pair value =
          turned_back(read(work, places[j % 2 == 0 ? j / 2 : length - 1 - j / 2]), before[j])
              .times(job.scale);
      write(job.base == nullptr
                ? value
                : value + Pair::load(job.base + j * job.values.stride, job.values.q - job.values.p),
            job.values, j);
      foresee(job.values, j);
    }
  }

  static void to_lanes(Real* const* rows, std::size_t length, const Real* twiddles, Real* pairs) {
    for (std::size_t first = 0; first < length; first += lanes) {
      for (std::ptrdiff_t part = 0; part < 2; ++part) {
        V square[lanes];
        TASE_UNROLL_BY(16)
        for (int i = 0; i < lanes; ++i)
          std::memcpy(&square[i], rows[part * lanes + i] + first, sizeof(V));
        transpose(square);
        TASE_UNROLL_BY(16)
        for (int i = 0; i < lanes; ++i)
          std::memcpy(pairs + (2 * (first + i) + part) * lanes, &square[i], sizeof(V));
      }
    }
    for (std::size_t i = 0; twiddles != nullptr && i < 2 * lanes * length; i += 2 * lanes)
      (Pair::load(pairs + i) * Pair::load(twiddles + i)).store(pairs + i);
  }

  static void from_lanes(Real* pairs, std::size_t length, const Real* twiddles, Real* const* rows) {
    for (std::size_t i = 0; twiddles != nullptr && i < 2 * lanes * length; i += 2 * lanes) {
      const Pair twiddle = Pair::load(twiddles + i);
      (Pair::load(pairs + i) * Pair{twiddle.p, -twiddle.q}).store(pairs + i);
    }
    // Two columns share a transform, so what lies past a row's end must stay 0.
    for (std::size_t i = length; i % lanes != 0; ++i) Pair{}.store(pairs + 2 * lanes * i);
    for (std::size_t first = 0; first < length; first += lanes) {
      for (std::ptrdiff_t part = 0; part < 2; ++part) {
        V square[lanes];
        TASE_UNROLL_BY(16)
        for (int i = 0; i < lanes; ++i)
          std::memcpy(&square[i], pairs + (2 * (first + i) + part) * lanes, sizeof(V));
        transpose(square);
        TASE_UNROLL_BY(16)
        for (int i = 0; i < lanes; ++i)
          std::memcpy(rows[part * lanes + i] + first, &square[i], sizeof(V));
      }
    }
  }
};

}  // namespace tase::detail::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
