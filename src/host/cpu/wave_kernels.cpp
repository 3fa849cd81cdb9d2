// Builds the code of the wave engine for each instruction set, and picks one at run time.

#include "host/cpu/wave_kernels.hpp"

// As in mode_kernels.cpp, Highway serves only to dispatch.
#define HWY_DISABLED_TARGETS \
  (HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128 | HWY_RVV | HWY_SSSE3 | HWY_SSE4)
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "host/cpu/wave_kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "host/cpu/packed_fft-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace tase::detail::cpu::HWY_NAMESPACE {

template <class Real>
struct WaveLoops {
  using Fft = PackedLines<Real>;
  using V = typename Fft::V;
  using Pair = typename Fft::Pair;
  static constexpr std::ptrdiff_t lanes = Fft::lanes;

  // The processor does not foresee a walk across the groups of a large plane. This asks for a
  // square of pairs, a few groups ahead.
  static HWY_INLINE void foresee(const Real* square, std::size_t pitch) {
    constexpr std::size_t groups_ahead = 4;
    if (pitch * sizeof(Real) < 16384) return;
    TASE_UNROLL_BY(32)
    for (std::size_t i = 0; i < 2 * lanes * lanes; i += 64 / sizeof(Real))
      __builtin_prefetch(square + groups_ahead * pitch + i);
  }

  // The strip's two vectors of real columns were transformed as one complex line. The modes of a
  // real line are their mirror images' conjugates, which tells the two apart.
  template <bool IsFolded>
  static HWY_NOINLINE HWY_FLATTEN void split(const WaveShape<Real>& shape, const Real* strip,
                                             Real* plane, const Real* twiddles) {
    const std::array<int, 2>* places = shape.reads.data();
    const std::size_t pitch = shape.pitch;
    const Real gain = shape.gain / 2;
    for (std::size_t at = 0, end = shape.groups * pitch; at < end; at += pitch, places += lanes) {
      TASE_UNROLL_BY(2)
      for (std::ptrdiff_t half = 0; half < 2; ++half) {
        V re[lanes];
        V im[lanes];
        foresee(plane + at + 2 * lanes * lanes * half, pitch);
        TASE_UNROLL_BY(16)
        for (int i = 0; i < lanes; ++i) {
          const Pair own = Pair::load(strip + places[i][0]);
          const Pair mirror = Pair::load(strip + places[i][1]);
          re[i] = half == 0 ? own.p + mirror.p : own.q + mirror.q;
          im[i] = half == 0 ? own.q - mirror.q : mirror.p - own.p;
        }
        transpose(re);
        transpose(im);
        TASE_UNROLL_BY(16)
        for (int i = 0; i < lanes; ++i) {
          const std::size_t place = at + 2 * lanes * (half * lanes + i);
          const Pair row = Pair{re[i], im[i]}.times(gain);
          (IsFolded ? row * Pair::load(twiddles + place) : row).store(plane + place);
        }
      }
    }
  }

  template <bool IsFolded>
  static HWY_NOINLINE HWY_FLATTEN void join(const WaveShape<Real>& shape, Real* strip,
                                            const Real* plane, const Real* twiddles) {
    const std::array<int, 2>* places = shape.writes.data();
    const std::size_t pitch = shape.pitch;
    for (std::size_t at = 0, end = shape.groups * pitch; at < end; at += pitch, places += lanes) {
      V re[2][lanes];
      V im[2][lanes];
      TASE_UNROLL_BY(2)
      for (std::ptrdiff_t half = 0; half < 2; ++half) {
        foresee(plane + at + 2 * lanes * lanes * half, pitch);
        TASE_UNROLL_BY(16)
        for (int i = 0; i < lanes; ++i) {
          const std::size_t place = at + 2 * lanes * (half * lanes + i);
          Pair row = Pair::load(plane + place);
          if (IsFolded) {
            const Pair twiddle = Pair::load(twiddles + place);
            row = {row.p * twiddle.p + row.q * twiddle.q, row.q * twiddle.p - row.p * twiddle.q};
          }
          re[half][i] = row.p;
          im[half][i] = row.q;
        }
        transpose(re[half]);
        transpose(im[half]);
      }
      TASE_UNROLL_BY(16)
      for (int i = 0; i < lanes; ++i) {
        Pair{re[0][i] - im[1][i], re[1][i] + im[0][i]}.store(strip + places[i][0]);
        Pair{re[0][i] + im[1][i], re[1][i] - im[0][i]}.store(strip + places[i][1]);
      }
    }
  }

  static void to_rows(const WaveShape<Real>& shape, Real* strip, Real* plane, const Real* twiddles,
                      Real* work) {
    Fft::template transform<false>(shape.outer, strip, 1, work);
    (twiddles != nullptr ? split<true> : split<false>)(shape, strip, plane, twiddles);
  }

  static void from_rows(const WaveShape<Real>& shape, Real* strip, const Real* plane,
                        const Real* twiddles, Real* work) {
    (twiddles != nullptr ? join<true> : join<false>)(shape, strip, plane, twiddles);
    // A mode that is its own mirror image is real.
    const int length = shape.outer.length;
    for (int row = 0; row <= (length % 2 == 0 ? length / 2 : 0); row += std::max(1, length / 2)) {
      const auto [own, mirror] = shape.writes[row];
      (Pair::load(strip + own) + Pair::load(strip + mirror)).times(Real(0.5)).store(strip + own);
    }
    Fft::template transform<true>(shape.outer, strip, 1, work);
  }

  static void transform(const FftPlan<Real>& plan, Real* lines, std::size_t count, Real* work) {
    Fft::template transform<false>(plan, lines, count, work);
  }
  static void invert(const FftPlan<Real>& plan, Real* lines, std::size_t count, Real* work) {
    Fft::template transform<true>(plan, lines, count, work);
  }

  template <bool HasRe, bool HasIm>
  static HWY_NOINLINE HWY_FLATTEN void add_term(const GroupMix<Real>& mix,
                                                const TabulatedTerm& given, Real* result) {
    const TabulatedTerm term = given;  // which the stores cannot alias
    const bool is_first = &given == mix.first;
    const Pair one = Pair{}.plus(Real{1});
    const Real* source =
        term.source < 0 ? reinterpret_cast<const Real*>(&one) : mix.sources[term.source];
    const std::ptrdiff_t source_step = term.source < 0 ? 0 : 2 * lanes;
    for (std::size_t group = mix.first_group; group < mix.first_group + mix.groups; ++group) {
      const Real* tables = mix.tables + group * term.group_step;
      for (const Real* end = result + 2 * lanes * mix.columns; result < end;
           result += 2 * lanes, source += source_step, tables += term.column_step) {
        const Pair product = term.times<HasRe, HasIm>(tables, Pair::load(source));
        (is_first ? product : product + Pair::load(result)).store(result);
      }
    }
  }

  static void mix(const GroupMix<Real>& mix, Real* result) {
    if (mix.first == mix.end) std::fill_n(result, 2 * lanes * mix.groups * mix.columns, Real{0});
    for (const TabulatedTerm* term = mix.first; term != mix.end; ++term) {
      const bool has_re = term->re != TabulatedTerm::none;
      (term->im != TabulatedTerm::none ? (has_re ? add_term<true, true> : add_term<false, true>)
       : has_re                        ? add_term<true, false>
                                       : add_term<false, false>)(mix, *term, result);
    }
  }

  static HWY_INLINE double total(const V& vector) {
    Real values[lanes];
    std::memcpy(values, &vector, sizeof vector);
    TASE_UNROLL_BY(4)
    for (int half = lanes / 2; half > 0; half /= 2) {
      TASE_UNROLL_BY(8)
      for (int i = 0; i < half; ++i) values[i] += values[i + half];
    }
    return values[0];
  }

  // With an `Order` that is not 0, the loops over the differences unroll. That is left for a field
  // without a partner, and for the work of every step.
  template <bool IsComplex, AdamsWork Work, int Order>
  static HWY_NOINLINE HWY_FLATTEN void work_on_modes(const AdamsField<Real>& given,
                                                     const AdamsRound& round, std::size_t first,
                                                     std::size_t count, const Real* rate,
                                                     AdamsSums<double>* result) {
    static constexpr AdamsConstants<Real> constants;
    AdamsField<Real> field = given;  // which the stores cannot alias
    if (Order > 0) field.shares = nullptr;
    const int order = Order > 0 ? Order : round.order;
    const auto step = static_cast<Real>(round.step_size);
    AdamsSums<V> sums[2];
    for (std::size_t pair = first; pair < first + count; ++pair, rate += 2 * lanes) {
      const AdamsMode<Real, V, IsComplex> mode = {field, pair};
      if constexpr (Work == AdamsWork::tabulate) mode.tabulate(step, round.tables, constants);
      if constexpr (Work == AdamsWork::rescale) mode.rescale(order, round.rescaling[0]);
      if constexpr (Work == AdamsWork::predict) mode.predict(order);
      if constexpr (Work == AdamsWork::seed) mode.seed(Pair::load(rate), step, sums);
      if constexpr (Work == AdamsWork::correct) mode.correct(order, Pair::load(rate), sums);
      if constexpr (Work == AdamsWork::absorb) mode.absorb(order, Pair::load(rate), sums);
    }
    for (int i = 0; Work >= AdamsWork::seed && i < (field.shares != nullptr ? 2 : 1); ++i)
      result[i] = {total(sums[i].lower), total(sums[i].own), total(sums[i].higher),
                   total(sums[i].size)};
  }

  template <bool IsComplex, AdamsWork Work, int... Orders>
  static HWY_INLINE auto at_order(int order, std::integer_sequence<int, Orders...> /*all*/) {
    static constexpr std::array all = {work_on_modes<IsComplex, Work, Orders>...};
    return all[order];
  }

  template <bool IsComplex>
  static void adams(AdamsWork work, const AdamsField<Real>& field, const AdamsRound& round,
                    std::size_t first, std::size_t count, const Real* rate,
                    AdamsSums<double>* result) {
    // The baseline's vectors are too short to gain from it.
    constexpr auto orders = std::make_integer_sequence<
        int, (vector_bytes > 16 || !HWY_ARCH_X86 ? highest_adams_order + 1 : 1)>();
    const int order = orders.size() > 1 && (field.shares == nullptr || work == AdamsWork::predict)
                          ? round.order
                          : 0;
    (work == AdamsWork::predict    ? at_order<IsComplex, AdamsWork::predict>(order, orders)
     : work == AdamsWork::correct  ? at_order<IsComplex, AdamsWork::correct>(order, orders)
     : work == AdamsWork::absorb   ? at_order<IsComplex, AdamsWork::absorb>(order, orders)
     : work == AdamsWork::tabulate ? work_on_modes<IsComplex, AdamsWork::tabulate, 0>
     : work == AdamsWork::rescale
         ? work_on_modes<IsComplex, AdamsWork::rescale, 0>
         : work_on_modes<IsComplex, AdamsWork::seed, 0>)(field, round, first, count, rate, result);
  }

  static WaveKernels<Real> kernels() {
    return {lanes, to_rows, from_rows, transform, invert, mix, {adams<false>, adams<true>}};
  }
};

WaveKernels<float> float_wave_kernels() {
  return WaveLoops<float>::kernels();
}
WaveKernels<double> double_wave_kernels() {
  return WaveLoops<double>::kernels();
}

}  // namespace tase::detail::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace tase::detail::cpu {

HWY_EXPORT(float_wave_kernels);
HWY_EXPORT(double_wave_kernels);

template <>
WaveKernels<float> best_wave_kernels() {
  return HWY_DYNAMIC_DISPATCH(float_wave_kernels)();
}

template <>
WaveKernels<double> best_wave_kernels() {
  return HWY_DYNAMIC_DISPATCH(double_wave_kernels)();
}

}  // namespace tase::detail::cpu
#endif
