#pragma once

// Fourier transforms of short real lines, by one block in its shared memory. They are Stockham's,
// for any length. An even line is taken as a complex one of half the length.

#include "tase/detail/cuda/kernel_support.cuh"
#include "tase/detail/mode_math.hpp"

namespace tase::detail::cuda {

template <class Real>
struct LineRoots {
  int points;
  const Real* values;  // exp(-2 pi i j / points), as pairs

  TASE_INLINE ModePair<Real, true> at(int power) const {
    return ModePair<Real, true>::load(values + 2 * power);
  }
  TASE_INLINE int length() const { return points % 2 == 0 ? points / 2 : points; }
  TASE_INLINE int modes() const { return points / 2 + 1; }
  // The work space that a transform needs for each line.
  TASE_INLINE int work_values() const { return 4 * length(); }
};

// The next factor that a transform takes out of `rest`.
TASE_INLINE int radix_of(int rest) {
  if (rest % 4 == 0) return 4;
  TASE_NO_UNROLL
  for (int factor = 2; factor * factor <= rest; ++factor) {
    if (rest % factor == 0) return factor;
  }
  return rest;
}

template <class Pair>
TASE_INLINE Pair times_minus_i(const Pair& z) {
  return {z.q, -z.p};
}

// From the first half of the work space to the half whose place it returns. `done` is the length of
// the transforms that the stages so far have made.
template <class Real>
__device__ TASE_OUT_OF_LINE int transform_lines(LineRoots<Real> roots, int work_at, int lines) {
  using Pair = ModePair<Real, true>;
  const int length = roots.length();
  Pair* from = shared_at<Pair>(work_at);
  Pair* to = from + lines * length;
  __syncthreads();
  TASE_NO_UNROLL
  for (int done = 1; done < length;) {
    const int radix = radix_of(length / done);
    const int stride = length / radix;
    const int turn = roots.points / (done * radix);
    if (radix == 4) {
      for_block(lines * stride, [&](int i) {
        const int place = i % stride;
        const int wave = place % done;
        const Pair* x = from + (i - place) * 4 + place;
        const Pair b = x[stride] * roots.at(wave * turn);
        const Pair c = x[2 * stride] * roots.at(2 * wave * turn);
        const Pair d = x[3 * stride] * roots.at(3 * wave * turn);
        Pair* y = to + (i - wave) * 4 + wave;
        y[0] = (x[0] + c) + (b + d);
        y[done] = (x[0] - c) + times_minus_i(b - d);
        y[2 * done] = (x[0] + c) - (b + d);
        y[3 * done] = (x[0] - c) - times_minus_i(b - d);
      });
    } else {
      for_block(lines * length, [&](int i) {
        const int place = i % length;
        const int wave = place % (done * radix);
        const Pair* x = from + (i - place) + (place - wave) / radix + wave % done;
        Pair sum = x[0];
        TASE_NO_UNROLL
        for (int term = 1, power = 0; term < radix; ++term) {
          power += wave * turn;
          if (power >= roots.points) power -= roots.points;
          sum = sum + x[term * stride] * roots.at(power);
        }
        to[i] = sum;
      });
    }
    __syncthreads();
    done *= radix;
    Pair* const written = to;
    to = from;
    from = written;
  }
  return static_cast<int>(from - shared_at<Pair>(work_at));
}

// All threads call each function, after a barrier behind the last write to its input. Each ends
// with a barrier. Lines and spectra follow each other without gaps, and neither direction scales.
template <class Real>
struct BlockFft {
  using Pair = ModePair<Real, true>;

  LineRoots<Real> roots;
  int work_at;  // in shared memory, in bytes

  __device__ __forceinline__ void forward(const Real* values, Real* spectra, int lines) const {
    const int length = roots.length();
    const bool is_packed = length < roots.points;
    Pair* const input = work();
    for_block(lines * length, [&](int i) {
      input[i] = is_packed ? Pair::load(values + 2 * i) : Pair{values[i], 0};
    });
    const Pair* const all = transform(lines);
    for_block(lines * roots.modes(), [&](int i) {
      const int mode = i % roots.modes();
      const Pair* line = all + i / roots.modes() * length;
      Pair result = line[mode == length ? 0 : mode];
      if (is_packed) {
        const Pair mirror = conjugate(line[mode == 0 ? 0 : length - mode]);
        result =
            (result + mirror + times_minus_i(roots.at(mode) * (result - mirror))).times(Real(0.5));
      }
      if (mode == 0 || 2 * mode == roots.points) result.q = 0;
      result.store(spectra + 2 * i);
    });
    __syncthreads();
  }

  // Calls put(place, value) for each point. It is the conjugate of the conjugate's transform.
  template <class Put>
  __device__ __forceinline__ void backward(const Real* spectra, int lines, const Put& put) const {
    const int length = roots.length();
    const bool is_packed = length < roots.points;
    Pair* const input = work();
    for_block(lines * length, [&](int i) {
      const int mode = i % length;
      const Real* line = spectra + 2 * (i / length * roots.modes());
      const bool is_kept = mode < roots.modes();
      Pair own = Pair::load(line + 2 * (is_kept ? mode : length - mode));
      own.q = mode == 0 ? 0 : is_kept ? -own.q : own.q;
      if (is_packed) {
        Pair mirror = Pair::load(line + 2 * (length - mode));
        if (mode == 0) mirror.q = 0;
        own = own + mirror + times_minus_i(roots.at(mode) * (own - mirror));
      }
      input[i] = own;
    });
    const Pair* const all = transform(lines);
    for_block(lines * roots.points, [&](int i) {
      put(i, !is_packed ? all[i].p : i % 2 == 0 ? all[i / 2].p : -all[i / 2].q);
    });
    __syncthreads();
  }

 private:
  static TASE_INLINE Pair conjugate(const Pair& z) { return {z.p, -z.q}; }

  __device__ __forceinline__ Pair* work() const { return shared_at<Pair>(work_at); }
  __device__ __forceinline__ const Pair* transform(int lines) const {
    return work() + transform_lines(roots, work_at, lines);
  }
};

}  // namespace tase::detail::cuda
