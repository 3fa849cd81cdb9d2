#pragma once

// The tables for transforms of lines. Each vector lane takes a line of its own, so the butterflies
// need no shuffles, and two real lines share a complex transform.

#include <cstddef>
#include <memory>
#include <vector>

namespace tase::detail::cpu {

template <class Real>
struct Root {
  Real re;
  Real im;
};

// exp(-2 pi i numerator / denominator), for many numerators. It takes few sines.
class UnitRoots {
 public:
  explicit UnitRoots(std::size_t denominator);

  template <class Real>
  Root<Real> at(std::size_t numerator) const {
    numerator %= denominator_;
    const Root<double> a = coarse_[numerator >> shift_];
    const Root<double> b = fine_[numerator & (fine_.size() - 1)];
    return {static_cast<Real>(a.re * b.re - a.im * b.im),
            static_cast<Real>(a.re * b.im + a.im * b.re)};
  }

 private:
  std::size_t denominator_;
  int shift_ = 0;
  std::vector<Root<double>> coarse_;
  std::vector<Root<double>> fine_;
};

// A complex transform, in place by decimation in frequency.
template <class Real>
struct FftPlan {
  static constexpr int largest_radix = 43;

  // Butterflies of `radix` values, `span` apart.
  struct Pass {
    int radix;
    int span;
    std::vector<Root<Real>> twiddles;  // [place in the span][output - 1]
    std::vector<Root<Real>> roots;     // of order `radix`
  };

  explicit FftPlan(int points);
  // With these radices in turn. Without any it takes Bluestein's method.
  FftPlan(int points, const std::vector<int>& radices);
  // In pairs of vectors.
  std::size_t work_size() const {
    return padded ? 2 * static_cast<std::size_t>(padded->length) : length;
  }

  int length;
  std::vector<Pass> passes;
  std::vector<int> places;  // of each mode in the result
  std::vector<int> modes;   // at each place
  // With a larger prime factor, Bluestein's method makes the transform a convolution with a chirp.
  std::unique_ptr<FftPlan> padded;
  std::vector<Root<Real>> chirp;
  std::vector<Root<Real>> chirp_modes;
};

// The quickest radices for the transforms of packed_fft-inl.hpp, and what they cost for each point,
// in about a vector's additions.
std::vector<int> packed_radices(int length);
double packed_cost(int length);

enum class LineKind {
  complex,  // p + i q
  real,     // p and q apart, each giving length / 2 + 1 complex modes
  walled    // p and q apart, each giving as many cosines or sines as it has points
};

template <class Real>
struct LinePlan {
  // The two flags say at which walls a line changes its sign.
  LinePlan(LineKind line_kind, int length, bool is_odd_left = false, bool is_odd_right = false);

  int modes() const { return kind == LineKind::real ? fft.length / 2 + 1 : fft.length; }
  // What a transform and its inverse multiply by.
  double gain() const { return (kind == LineKind::complex ? 1.0 : 2.0) * fft.length; }
  // In radians per point.
  std::vector<double> waves() const;

  LineKind kind;
  FftPlan<Real> fft;
  // Makhoul's method, for walls: the even points go forward and the odd ones backward, each times
  // `before`, and mode k is then after_k G_k + conj(after_k) G_mirror(k).
  bool is_flipped;    // whether odd points change their sign, which turns cosines into sines
  bool is_staggered;  // whether the walls are unlike, and waves lie half a mode further
  std::vector<Root<Real>> before;
  std::vector<Root<Real>> after;
};

}  // namespace tase::detail::cpu
