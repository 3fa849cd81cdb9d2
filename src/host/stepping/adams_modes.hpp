#pragma once

// The work of exp_adams on one mode, for both back ends. `V` is a number on a device and a vector
// of them on the host.
//
// With u' = lambda u + N, and D_j the backward differences of N at the spacing h, a step of order q
// is
//   predict  v = u + g_0 lambda u + sum_(j < q) g_j D_j
//   correct  d = g_q (N(v) - sum_(j < q) D_j),  v += d
//   absorb   u = v, and N(u) becomes the latest value of the differences.
// g_j is the integral over the step of exp(lambda (h - s)) times the polynomial that D_j
// multiplies. The result has order q + 1, and is exact where N is constant.

#include "tase/detail/mode_math.hpp"

namespace tase::detail {

inline constexpr int highest_adams_order = 8;

// What one member does next.
struct AdamsRound {
  enum Kind { idle, seed, step };

  int kind = idle;  // a seed evaluates N at the state itself, and starts the differences
  int order = 0;
  int tables = 0;    // how many g_j to compute first
  int rescales = 0;  // whether the differences first take a new spacing
  int is_taken = 0;  // once it has been judged
  int loads = 0;     // whether the state is to be taken from the grid
  double time = 0;
  double step_size = 0;
  // The new D_i is the sum of rescaling[i][j] D_j, for j >= i >= 1.
  double rescaling[highest_adams_order][highest_adams_order] = {};
};

// Sums of squares over the modes. They are those of d, of what it would be at the next lower and
// higher order, and of the state. A seed has those of f and N in place of the first two, and after
// absorbing, `own` is that of the change which one more correction would make.
template <class V>
struct AdamsSums {
  V lower = {};
  V own = {};
  V higher = {};
  V size = {};

  TASE_INLINE AdamsSums operator+(const AdamsSums& b) const {
    return {lower + b.lower, own + b.own, higher + b.higher, size + b.size};
  }
  TASE_INLINE AdamsSums times(const V& factor) const {
    return {lower * factor, own * factor, higher * factor, size * factor};
  }
};

template <class Real>
struct AdamsConstants {
  static constexpr int terms = sizeof(Real) == sizeof(float) ? 12 : 16;  // of a series

  Real inverse_factorials[terms + 1] = {1};
  // g_j = h sum_i weights[j][i] phi_(i + 1), where phi_i(z) = sum_n z^n / (n + i)!
  Real weights[highest_adams_order + 1][highest_adams_order + 1] = {{1}};

  // The polynomial of D_j is that of D_(j - 1), times (s + j - 1) / j.
  constexpr AdamsConstants() {
    for (int i = 1; i <= terms; ++i) inverse_factorials[i] = inverse_factorials[i - 1] / Real(i);
    for (int j = 1; j <= highest_adams_order; ++j) {
      for (int i = 1; i <= j; ++i)
        weights[j][i] =
            (Real(i) * weights[j - 1][i - 1] + Real(j - 1) * weights[j - 1][i]) / Real(j);
    }
  }
};

// Where one field of one member has its arrays.
template <class Real>
struct AdamsField {
  Real* state;  // followed by v and the differences
  std::size_t stride;
  Real* tables;  // lambda, and then the g_j
  std::size_t table_stride;
  const Real* shares;  // what each mode adds to the partner's sums; null without one
  Real scale;          // on what is squared, which keeps that in range
};

template <class Real, class V, bool IsComplex>
struct AdamsMode {
  using Pair = ModePair<V, true>;
  static constexpr std::size_t lanes = lanes_in<V, Real>;

  const AdamsField<Real>& field;
  std::size_t pair;

  TASE_INLINE Real* array(int index) const {
    return field.state + 2 * lanes * pair + index * field.stride;
  }
  TASE_INLINE Real* table(int index) const {
    return field.tables + (IsComplex ? 2 : 1) * lanes * pair + index * field.table_stride;
  }
  static TASE_INLINE Pair entry(const Real* place) {
    return Pair::load(place, IsComplex ? lanes : 0);
  }
  static TASE_INLINE Pair product(const Pair& factor, const Pair& x) {
    if constexpr (IsComplex) return factor * x;
    return {factor.p * x.p, factor.p * x.q};
  }
  static TASE_INLINE V square(const Pair& x) { return x.p * x.p + x.q * x.q; }

  TASE_INLINE void predict(int order) const {
    const Pair u = Pair::load(array(0));
    const Real* difference = array(2);
    const Real* weight = table(1);
    Pair move = product(entry(weight), product(entry(table(0)), u) + Pair::load(difference));
    TASE_NO_UNROLL
    for (int j = 1; j < order; ++j)
      move = move +
             product(entry(weight += field.table_stride), Pair::load(difference += field.stride));
    (u + move).store(array(1));
  }

  // The old D_q gives way to the new one, which absorb() compares with.
  TASE_INLINE void correct(int order, const Pair& rate, AdamsSums<V>* sums) const {
    Real* difference = array(2);
    Pair top = rate;
    Pair last = {};
    TASE_NO_UNROLL
    for (int j = 0; j < order; ++j, difference += field.stride)
      top = top - (last = Pair::load(difference));
    const Pair weight = entry(table(order + 1));
    const Pair next = Pair::load(array(1)) + product(weight, top);
    const Pair scaled = weight.times(field.scale);
    add({square(product(scaled, top + last)), square(product(scaled, top)),
         square(product(scaled, top - Pair::load(difference))), square(next.times(field.scale))},
        sums);
    top.store(difference);
    next.store(array(1));
  }

  TASE_INLINE void absorb(int order, Pair rate, AdamsSums<V>* sums) const {
    Real* difference = array(2);
    TASE_NO_UNROLL
    for (int j = 0; j < order; ++j, difference += field.stride) {
      const Pair old = Pair::load(difference);
      rate.store(difference);
      rate = rate - old;
    }
    const Pair change = product(entry(table(order + 1)), rate - Pair::load(difference));
    add({V{}, square(change.times(field.scale)), V{}, V{}}, sums);
    rate.store(difference);
    Pair::load(array(1)).store(array(0));
  }

  // `time_scale` keeps the squares of rates in range.
  TASE_INLINE void seed(const Pair& rate, Real time_scale, AdamsSums<V>* sums) const {
    const Pair u = Pair::load(array(0));
    const Pair whole = product(entry(table(0)), u) + rate;
    add({square(whole.times(field.scale).times(time_scale)),
         square(rate.times(field.scale).times(time_scale)) + square(rate.times(Real{0})), V{},
         square(u.times(field.scale))},
        sums);
    rate.store(array(2));
  }

  // `rescaling` is AdamsRound's, row by row.
  template <class Number>
  TASE_INLINE void rescale(int order, const Number* rescaling) const {
    TASE_NO_UNROLL
    for (int i = 1; i < order; ++i) {
      Pair sum = {};
      TASE_NO_UNROLL
      for (int j = order - 1; j >= i; --j)
        sum = sum + Pair::load(array(2 + j))
                        .times(static_cast<Real>(rescaling[i * highest_adams_order + j]));
      sum.store(array(2 + i));
    }
  }

  // The g_j are sums of h phi_i(z), with z = h lambda. Those follow upwards from exp(z) - 1 where z
  // is large, and downwards from a series where it is small. Each direction is stable where it is
  // used.
  TASE_INLINE void tabulate(Real step, int count, const AdamsConstants<Real>& constants) const {
    const Number z = number(table(0)) * step;
    const V size = z.size();
    const auto is_small = size < Real(0.5);
    Real sizes[lanes];
    copy_lanes(sizes, &size, sizeof size);
    Real largest = 0;
    Real least = 1;
    for (const Real value : sizes) {
      largest = value > largest ? value : largest;
      least = value < least ? value : least;
    }
    if (least < Real(0.5)) {
      const Number small = z.where(is_small, Number{});
      Number phi = {};
      TASE_NO_UNROLL
      for (int i = AdamsConstants<Real>::terms; i > 0; --i) {
        phi = phi * small + constants.inverse_factorials[i];
        if (i <= count) phi.store(table(i));
      }
    }
    if (!(largest < Real(0.5))) {
      const Number inverse = (Number{} + Real{1}).where(is_small, z).inverse();
      Number phi = exp_minus_one(z, constants);
      TASE_NO_UNROLL
      for (int i = 1; i <= count; ++i) {
        phi = (i == 1 ? phi : phi + -constants.inverse_factorials[i - 1]) * inverse;
        (least < Real(0.5) ? number(table(i)).where(is_small, phi) : phi).store(table(i));
      }
    }
    TASE_NO_UNROLL
    for (int j = count - 1; j >= 0; --j) {
      Number sum = {};
      TASE_NO_UNROLL
      for (int i = j > 0 ? 1 : 0; i <= j; ++i)
        sum = sum + number(table(i + 1)) * constants.weights[j][i];
      (sum * step).store(table(j + 1));
    }
  }

 private:
  // An entry of the tables. A real one leaves `im` alone.
  struct Number {
    V re;
    V im;

    TASE_INLINE Number operator+(const Number& b) const {
      return {re + b.re, IsComplex ? im + b.im : im};
    }
    TASE_INLINE Number operator+(Real b) const { return {re + b, im}; }
    TASE_INLINE Number operator*(Real b) const { return {re * b, IsComplex ? im * b : im}; }
    TASE_INLINE Number operator*(const Number& b) const {
      if constexpr (IsComplex) return {re * b.re - im * b.im, re * b.im + im * b.re};
      return {re * b.re, im};
    }
    TASE_INLINE V size() const { return (re < 0 ? -re : re) + (im < 0 ? -im : im); }
    TASE_INLINE Number inverse() const {
      if constexpr (!IsComplex) return {1 / re, im};
      const V scale = 1 / size();  // or the squares could overflow
      const Number unit = {re * scale, im * scale};
      const V factor = scale / (unit.re * unit.re + unit.im * unit.im);
      return {unit.re * factor, -unit.im * factor};
    }
    template <class Mask>
    TASE_INLINE Number where(const Mask& mask, const Number& otherwise) const {
      return {mask ? re : otherwise.re, IsComplex ? (mask ? im : otherwise.im) : im};
    }
    TASE_INLINE void store(Real* place) const {
      copy_lanes(place, &re, sizeof re);
      if constexpr (IsComplex) copy_lanes(place + lanes, &im, sizeof im);
    }
  };

  static TASE_INLINE Number number(const Real* place) {
    const Pair both = entry(place);
    return {both.p, IsComplex ? both.q : V{}};
  }

  // By a series at z / 2^s, and s doublings.
  static TASE_INLINE Number exp_minus_one(Number z, const AdamsConstants<Real>& constants) {
    constexpr Real gone = 40;  // a faster decay leaves nothing
    z = (Number{} + -gone).where(z.re < -gone, z);
    const V size = z.size();
    Real sizes[lanes];
    copy_lanes(sizes, &size, sizeof size);
    Real largest = 0;
    for (const Real value : sizes) largest = value > largest ? value : largest;
    int doublings = 0;
    Real share = 1;
    for (; largest * share > Real(0.5) && doublings < 1100; share /= 2) ++doublings;
    z = z * share;
    Number sum = {};
    TASE_NO_UNROLL
    for (int i = AdamsConstants<Real>::terms - 2; i > 0; --i)
      sum = (sum + constants.inverse_factorials[i]) * z;
    TASE_NO_UNROLL
    for (; doublings > 0; --doublings) sum = sum * (sum + Real{2});
    return sum;
  }

  TASE_INLINE void add(const AdamsSums<V>& more, AdamsSums<V>* sums) const {
    sums[0] = sums[0] + more;
    if (field.shares == nullptr) return;
    V share;
    copy_lanes(&share, field.shares + lanes * pair, sizeof share);
    sums[1] = sums[1] + more.times(share);
  }
};

}  // namespace tase::detail
