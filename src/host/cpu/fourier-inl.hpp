// The vector code around the Fourier transforms.
//
// Highway includes this once per instruction set.
#if defined(TASE_FOURIER_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef TASE_FOURIER_INL_H_
#undef TASE_FOURIER_INL_H_
#else
#define TASE_FOURIER_INL_H_
#endif

#include "host/cpu/row-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace tase::detail::cpu::HWY_NAMESPACE {

// Calls work(tag, i) for whole vectors up to `count`. The last may overlap the one before it.
template <class Real, class Work>
HWY_INLINE void cover(std::size_t count, const Work& work) {
  constexpr std::size_t lanes = Row<Real>::lanes;
  if (count < lanes) {
    for (std::size_t i = 0; i < count; ++i) work(hn::CappedTag<Real, 1>(), i);
    return;
  }
  for (std::size_t i = 0; i + lanes < count; i += lanes) work(hn::ScalableTag<Real>(), i);
  work(hn::ScalableTag<Real>(), count - lanes);
}

template <class Real>
void pack_rows(const Real* first, const Real* second, std::size_t count, Real* both) {
  cover<Real>(count, [=](auto tag, std::size_t i) HWY_ATTR {
    hn::StoreInterleaved2(hn::LoadU(tag, first + i), hn::LoadU(tag, second + i), tag, both + 2 * i);
  });
}

template <class Real>
void unpack_rows(const Real* both, std::size_t count, Real* first, Real* second) {
  cover<Real>(count, [=](auto tag, std::size_t i) HWY_ATTR {
    hn::Vec<decltype(tag)> re, im;
    hn::LoadInterleaved2(tag, both + 2 * i, re, im);
    hn::StoreU(re, tag, first + i);
    hn::StoreU(im, tag, second + i);
  });
}

template <class Real>
void split_modes(const Real* both, std::size_t count, Real* first, Real* second) {
  cover<Real>(count / 2 + 1, [=](auto tag, std::size_t k) HWY_ATTR {
    hn::Vec<decltype(tag)> re, im, mirror_re, mirror_im;
    hn::LoadInterleaved2(tag, both + 2 * k, re, im);
    hn::LoadInterleaved2(tag, both + 2 * (count + 1 - k - hn::Lanes(tag)), mirror_re, mirror_im);
    mirror_re = hn::Reverse(tag, mirror_re);
    mirror_im = hn::Reverse(tag, mirror_im);
    hn::StoreInterleaved2(hn::Add(re, mirror_re), hn::Sub(im, mirror_im), tag, first + 2 * k);
    hn::StoreInterleaved2(hn::Add(im, mirror_im), hn::Sub(mirror_re, re), tag, second + 2 * k);
  });
}

template <class Real>
void join_modes(const Real* first, const Real* second, std::size_t count, Real* both) {
  cover<Real>(count / 2 + 1, [=](auto tag, std::size_t k) HWY_ATTR {
    hn::Vec<decltype(tag)> a_re, a_im, b_re, b_im;
    hn::LoadInterleaved2(tag, first + 2 * k, a_re, a_im);
    hn::LoadInterleaved2(tag, second + 2 * k, b_re, b_im);
    hn::StoreInterleaved2(hn::Reverse(tag, hn::Add(a_re, b_im)),
                          hn::Reverse(tag, hn::Sub(b_re, a_im)), tag,
                          both + 2 * (count + 1 - k - hn::Lanes(tag)));
    hn::StoreInterleaved2(hn::Sub(a_re, b_im), hn::Add(a_im, b_re), tag, both + 2 * k);
  });
}

// Multiplier::at for real eigenvalues, in loops that the compiler vectorises.
template <class Real>
void damp_modes(const Multiplier& multiplier, const double* symbols, double rest, double scale,
                std::size_t count, Real* modes) {
  constexpr std::size_t most = 256;
  double above[most];
  double below[most];
  for (std::size_t first = 0; first < count; first += most, symbols += most, modes += 2 * most) {
    const std::size_t size = std::min(most, count - first);
    for (std::size_t i = 0; i < size; ++i) {
      above[i] = 1;
      below[i] = 1 - multiplier.shifts[0] * (symbols[i] + rest);
    }
    for (int j = 1; j < multiplier.solves; ++j) {
      for (std::size_t i = 0; i < size; ++i) {
        const double z = -multiplier.shifts[j] * (symbols[i] + rest);
        above[i] = below[i] + z * above[i];
        below[i] += z * below[i];
      }
    }
    for (std::size_t i = 0; i < size; ++i) {
      const auto factor = static_cast<Real>(scale * above[i] / below[i]);
      modes[2 * i] *= factor;
      modes[2 * i + 1] *= factor;
    }
  }
}

// y_i = y_(i-1) + share (gain x_i - y_(i-1)) around the ring, in place. What enters the first row
// is the mean of the last rows, with weights (1 - share)^distance. Unlike the usual closure, which
// divides by 1 - (1 - share)^rows, that loses no digits when the share is tiny.
template <class Real, bool Forward>
HWY_INLINE void sweep_columns(const Columns<Real>& columns) {
  const hn::ScalableTag<Real> tag;
  constexpr std::size_t lanes = Row<Real>::lanes;
  const auto [values, width, stride, rows, reach, shares, gains] = columns;
  const auto row_at = [&](std::size_t i) {
    return columns.values + (Forward ? i : columns.rows - 1 - i) * columns.stride;
  };
  alignas(64) Real means[Columns<Real>::most_width];
  alignas(64) Real weights[Columns<Real>::most_width];
  std::fill_n(means, width, Real{0});
  std::fill_n(weights, width, Real{0});
  for (std::size_t i = rows - reach; i < rows; ++i) {
    const Real* row = row_at(i);
    for (std::size_t k = 0; k < width; k += lanes) {
      const auto one = hn::Set(tag, 1);
      const auto decay = hn::Sub(one, hn::Load(tag, shares + k));
      hn::Store(hn::MulAdd(decay, hn::Load(tag, means + k), hn::Load(tag, row + k)), tag,
                means + k);
      hn::Store(hn::MulAdd(decay, hn::Load(tag, weights + k), one), tag, weights + k);
    }
  }
  for (std::size_t k = 0; k < width; ++k) means[k] *= (Forward ? gains[k] : 1) / weights[k];

  const Real* previous = means;
  for (std::size_t i = 0; i < rows; ++i) {
    Real* row = row_at(i);
    for (std::size_t k = 0; k < width; k += lanes) {
      const auto y = hn::Load(tag, previous + k);
      const auto x = hn::Load(tag, row + k);
      const auto gap = Forward ? hn::MulSub(hn::Load(tag, gains + k), x, y) : hn::Sub(x, y);
      hn::Store(hn::MulAdd(hn::Load(tag, shares + k), gap, y), tag, row + k);
    }
    previous = row;
  }
}

template <class Real>
void solve_columns(const Columns<Real>& columns) {
  sweep_columns<Real, true>(columns);
  sweep_columns<Real, false>(columns);
}

template <class Real>
FourierKernels<Real> fourier_kernels() {
  return {pack_rows<Real>,  unpack_rows<Real>, split_modes<Real>,
          join_modes<Real>, damp_modes<Real>,  solve_columns<Real>};
}

}  // namespace tase::detail::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
