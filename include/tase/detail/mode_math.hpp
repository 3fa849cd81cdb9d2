#pragma once

// Functions of A, one mode at a time, for both back ends. `V` is a number on a device and a vector
// of them on the host.
//
// Modes come in pairs (p, q) of such values: the parts of a complex mode, or two real modes. A is a
// number for each mode, or a small matrix if it couples the fields.

#include <cmath>
#include <cstddef>
#include <cstring>
#include <type_traits>

#include "tase/detail/cascade.hpp"

namespace tase::detail {

// The most fields that a matrix per mode can couple.
inline constexpr int max_coupled = 8;

// How the modes of a field, and a table of numbers for them, lie in memory.
struct ModeShape {
  std::size_t pairs;
  std::size_t size;  // from field to field
  int block;         // how many fields A couples; 1 for none
  bool is_complex;   // whether a table's pairs are complex numbers
  // Of a table. A real number for a complex mode is kept once, and `second` is then 0.
  int step;
  int second;
  std::size_t table_size;  // from entry to entry of the blocks, which go row by row
};

// NOLINTBEGIN(bugprone-sizeof-expression): on a device V is Real
template <class V, class Real>
inline constexpr std::size_t lanes_in = sizeof(V) / sizeof(Real);
// NOLINTEND(bugprone-sizeof-expression)

// A vector on the host may lie at any address. A number is assigned, since nvcc compiles memcpy to
// loads of single bytes.
template <class To, class From>
TASE_INLINE void copy_lanes(To* to, const From* from, [[maybe_unused]] std::size_t bytes) {
  if constexpr (std::is_same_v<To, From>) {
    *to = *from;
  } else {
    std::memcpy(to, from, bytes);
  }
}

template <class V, bool IsComplex>
struct ModePair {
  V p;
  V q;

  template <class Real>
  static TASE_INLINE ModePair load(const Real* values,
                                   std::ptrdiff_t second = (lanes_in<V, Real>)) {
    ModePair pair;
    copy_lanes(&pair.p, values, sizeof(V));
    copy_lanes(&pair.q, values + second, sizeof(V));
    return pair;
  }
  template <class Real>
  TASE_INLINE void store(Real* values) const {
    copy_lanes(values, &p, sizeof(V));
    copy_lanes(values + lanes_in<V, Real>, &q, sizeof(V));
  }
  TASE_INLINE ModePair operator+(const ModePair& b) const { return {p + b.p, q + b.q}; }
  TASE_INLINE ModePair operator-(const ModePair& b) const { return {p - b.p, q - b.q}; }
  TASE_INLINE ModePair operator*(const ModePair& b) const {
    if constexpr (IsComplex) return {p * b.p - q * b.q, p * b.q + q * b.p};
    return {p * b.p, q * b.q};
  }
  template <class Real>
  TASE_INLINE ModePair times(Real factor) const {
    return {p * factor, q * factor};
  }
  template <class Real>
  TASE_INLINE ModePair plus(Real number) const {
    return {p + number, IsComplex ? q : q + number};
  }
  TASE_INLINE ModePair inverse() const {
    if constexpr (IsComplex) {
      const V scale = 1 / (p * p + q * q);
      return {p * scale, -q * scale};
    }
    return {1 / p, 1 / q};
  }
  TASE_INLINE ModePair magnitudes() const { return {p < 0 ? -p : p, q < 0 ? -q : q}; }
};

// One mode of a group of coupled fields. `Size` is their number, or 0 where that is known only at
// run time.
template <class Real, class V, bool IsComplex, int Size>
struct ModeBlock {
  using Pair = ModePair<V, IsComplex>;
  static constexpr int most = Size > 0 ? Size : max_coupled;
  static constexpr std::size_t lanes = lanes_in<V, Real>;
  const ModeShape& shape;
  std::size_t group;
  std::size_t pair;

  TASE_INLINE int size() const { return Size > 0 ? Size : shape.block; }
  TASE_INLINE std::size_t mode(int field) const {
    return (group * size() + field) * shape.size + 2 * lanes * pair;
  }
  TASE_INLINE std::size_t entry_start(int index) const {
    return (group * size() * size() + index) * shape.table_size;
  }
  TASE_INLINE Pair entry(const Real* table, int index) const {
    return Pair::load(table + entry_start(index) + pair * shape.step, shape.second);
  }
  // One row of table * vector.
  TASE_INLINE Pair row_times(const Real* table, int row, const Pair* vector) const {
    Pair sum = entry(table, row * size()) * vector[0];
    for (int j = 1; j < size(); ++j) sum = sum + entry(table, row * size() + j) * vector[j];
    return sum;
  }
};

// Replaces modes by T_p times them.
template <class Real>
struct StabilizeModes {
  ModeShape shape;
  const Real* symbols;  // of A
  Real* modes;
  std::size_t skipped;  // values that `modes` lacks at its start
  int solves;
  Real shifts[max_solves];  // w_j k
  Real gain = 1;            // a factor on the result

  template <class V, bool IsComplex, int Size>
  TASE_INLINE void run(std::size_t group, std::size_t pair) const {
    using Block = ModeBlock<Real, V, IsComplex, Size>;
    using Pair = typename Block::Pair;
    const Block block = {shape, group, pair};
    Pair f[Block::most];
    for (int i = 0; i < block.size(); ++i)
      f[i] = Pair::load(modes + (block.mode(i) - skipped)).times(gain);
    if constexpr (Size == 1) {
      (factor(block.entry(symbols, 0)) * f[0]).store(modes + (block.mode(0) - skipped));
    } else {
      // y = 0; for each j: y += (I - w_j k A)^-1 (f - y)
      Pair y[Block::most] = {};
      for (int j = 0; j < solves; ++j) {
        Pair rest[Block::most];
        for (int i = 0; i < block.size(); ++i) rest[i] = f[i] - y[i];
        solve(block, shifts[j], rest);
        for (int i = 0; i < block.size(); ++i) y[i] = y[i] + rest[i];
      }
      for (int i = 0; i < block.size(); ++i) y[i].store(modes + (block.mode(i) - skipped));
    }
  }

 private:
  // As one fraction, whose terms all have one sign for a damped mode. In float that could overflow.
  template <class V, bool IsComplex>
  TASE_INLINE ModePair<V, IsComplex> factor(const ModePair<V, IsComplex>& symbol) const {
    using Pair = ModePair<V, IsComplex>;
    Pair above = {};
    Pair below = above.plus(Real{1});
    for (int j = 0; j < solves; ++j) {
      const Pair z = symbol.times(-shifts[j]);
      if constexpr (sizeof(Real) == sizeof(float)) {
        above = above + (below - above) * z.plus(Real{1}).inverse();
      } else {
        above = below + z * above;
        below = below + z * below;
      }
    }
    if constexpr (sizeof(Real) == sizeof(float)) return above;
    if (IsComplex || shape.second != 0) return above * below.inverse();
    const V both = above.p / below.p;
    return {both, both};
  }

  // Lanes cannot pivot apart. The step is limited so that no mode grows fast, which keeps the
  // pivots of the usual matrices away from 0.
  template <class Block>
  TASE_INLINE void solve(const Block& block, Real shift, typename Block::Pair* x) const {
    const int size = block.size();
    typename Block::Pair m[Block::most * Block::most];
    for (int i = 0; i < size * size; ++i)
      m[i] = block.entry(symbols, i).times(-shift).plus(Real(i % (size + 1) == 0 ? 1 : 0));
    if constexpr (Block::most == 2) {
      const auto scale = (m[0] * m[3] - m[1] * m[2]).inverse();
      const auto first = (m[3] * x[0] - m[1] * x[1]) * scale;
      x[1] = (m[0] * x[1] - m[2] * x[0]) * scale;
      x[0] = first;
    } else {
      eliminate(size, m, x);
    }
  }

  template <class Pair>
  static TASE_INLINE void eliminate(int size, Pair* m, Pair* x) {
    for (int k = 0; k < size; ++k) {
      const auto scale = m[k * size + k].inverse();
      for (int j = k + 1; j < size; ++j) m[k * size + j] = m[k * size + j] * scale;
      x[k] = x[k] * scale;
      for (int i = 0; i < size; ++i) {
        if (i == k) continue;
        for (int j = k + 1; j < size; ++j)
          m[i * size + j] = m[i * size + j] - m[i * size + k] * m[k * size + j];
        x[i] = x[i] - m[i * size + k] * x[k];
      }
    }
  }
};

// With z = k A and phi_j(z) = sum_n z^n / (n + j)!, the tables of an exponential step:
// k/2 phi_1(z/2), k phi_2(z/2), and k phi_j(z) for j = 1, 2, 3.
enum PhiTable { half_phi1, half_phi2, phi1, phi2, phi3, phi_tables };

// A Taylor series at z / 2^s, and s doublings. That needs no eigenvectors, and no case near 0. It
// takes the tables as plain arrays, two values at a time.
template <class Real>
struct TabulatePhi {
  ModeShape shape;
  const Real* symbols;
  Real* tables[phi_tables];
  Real step;

  template <class V, bool IsComplex, int Size>
  TASE_INLINE void run(std::size_t group, std::size_t pair) const {
    using Block = ModeBlock<Real, V, IsComplex, Size>;
    using Pair = typename Block::Pair;
    constexpr int most = Block::most * Block::most;
    const Block block = {shape, group, pair};
    const int size = block.size();
    const auto place = [&](int i) { return block.entry_start(i) + 2 * Block::lanes * pair; };

    Pair z[most];
    V norm = {};
    for (int i = 0; i < size * size; ++i) {
      z[i] = Pair::load(symbols + place(i)).times(step);
      norm += z[i].magnitudes().p + z[i].magnitudes().q;
    }
    Real norms[Block::lanes];
    copy_lanes(norms, &norm, sizeof norm);
    Real largest = 0;
    for (const Real value : norms) largest = value > largest ? value : largest;
    int doublings = 1;
    Real share = 0.5;
    for (; largest * share > Real(0.25) && doublings < 1100; share /= 2) ++doublings;
    for (int i = 0; i < size * size; ++i) z[i] = z[i].times(share);

    // phi[0] is e^z - 1, which keeps the digits of slow modes beside fast ones.
    Pair phi[4][most] = {};
    Pair product[most];
    Real coefficient = sizeof(Real) == sizeof(float) ? 1.0 / 40320 : 1.0 / 6227020800;
    for (int n = sizeof(Real) == sizeof(float) ? 8 : 13; n >= 3; coefficient *= Real(n--))
      multiply_add(size, z, phi[3], coefficient, product, phi[3]);
    multiply_add(size, z, phi[3], Real(0.5), product, phi[2]);
    multiply_add(size, z, phi[2], Real{1}, product, phi[1]);
    multiply_add(size, z, phi[1], Real{0}, product, phi[0]);
    for (; doublings > 0; --doublings) {
      for (int i = 0; doublings == 1 && i < size * size; ++i) {
        phi[1][i].times(step / 2).store(tables[half_phi1] + place(i));
        phi[2][i].times(step).store(tables[half_phi2] + place(i));
      }
      double_argument(size, phi, product);
    }
    for (int j = 1; j <= 3; ++j) {
      for (int i = 0; i < size * size; ++i)
        phi[j][i].times(step).store(tables[phi1 + j - 1] + place(i));
    }
  }

 private:
  template <class Pair>
  static TASE_INLINE void multiply(int size, const Pair* a, const Pair* b, Pair* product) {
    for (int i = 0; i < size * size; ++i) {
      const Pair* row = a + i / size * size;
      product[i] = row[0] * b[i % size];
      for (int k = 1; k < size; ++k) product[i] = product[i] + row[k] * b[k * size + i % size];
    }
  }

  // result = a b + number I
  template <class Pair>
  static TASE_INLINE void multiply_add(int size, const Pair* a, const Pair* b, Real number,
                                       Pair* product, Pair* result) {
    multiply(size, a, b, product);
    for (int i = 0; i < size * size; ++i)
      result[i] = i % (size + 1) == 0 ? product[i].plus(number) : product[i];
  }

  // phi_j(2 z) = (e^z phi_j + sum_(i=1..j) phi_i / (j - i)!) / 2^j
  template <class Pair, int Most>
  static TASE_INLINE void double_argument(int size, Pair (&phi)[4][Most], Pair* product) {
    TASE_UNROLL_ON_HOST
    for (int j = 3; j >= 0; --j) {
      multiply(size, phi[0], phi[j], product);
      for (int i = 0; i < size * size; ++i) {
        Pair sum = product[i] + phi[j][i].times(Real{2});
        if (j >= 2) sum = sum + phi[j - 1][i];
        if (j == 3) sum = sum + phi[1][i].times(Real(0.5));
        phi[j][i] = sum.times(Real{1} / Real(1 << j));
      }
    }
  }
};

// The modes' part in a stage of Krogstad's method. With f = A u + N, it works on what each stage
// adds to the state, d, and to N, D = f - f_0 - A d. So a steady state stays exactly as it is.
template <class Real>
struct ExponentialStage {
  static constexpr int estimate = 4;

  ModeShape shape;
  const Real* symbols;
  const Real* tables[phi_tables];
  int stage;                // 0 to 3, or `estimate`, which follows an evaluation at the new state
  const Real* first;        // f_0
  const Real* rate;         // f at the stage's value
  Real* move;               // d of the stage's value, and then that of the next, or the error
  Real* middle;             // the sum of D at the two middle stages
  Real* end;                // D at the last
  std::size_t skipped = 0;  // values that `rate` lacks at its start
  // Unless it is null, this gets `move` times the gain, for a transform that spoils its input.
  // The error then goes here alone.
  Real* copy = nullptr;
  Real gain = 1;

  template <class V, bool IsComplex, int Size>
  TASE_INLINE void run(std::size_t group, std::size_t pair) const {
    using Block = ModeBlock<Real, V, IsComplex, Size>;
    using Pair = typename Block::Pair;
    const Block block = {shape, group, pair};
    const auto read = [&](const Real* modes, int i) { return Pair::load(modes + block.mode(i)); };
    Pair f[Block::most];
    Pair d[Block::most];
    Pair a[Block::most] = {};  // the vectors that the tables multiply
    Pair b[Block::most] = {};
    for (int i = 0; i < block.size(); ++i) {
      f[i] = read(first, i);
      d[i] = stage > 0 ? read(move, i) : Pair{};
    }
    for (int i = 0; stage > 0 && i < block.size(); ++i) {
      const Pair change = a[i] =
          Pair::load(rate + (block.mode(i) - skipped)) - f[i] - block.row_times(symbols, i, d);
      if (stage <= 2) {
        (stage == 1 ? change : change + read(middle, i)).store(middle + block.mode(i));
      } else if (stage == 3) {
        a[i] = read(middle, i).times(Real{2}) - change;
        b[i] = (change - read(middle, i)).times(Real{4});
        change.store(end + block.mode(i));
      } else {
        a[i] = read(end, i) - change;
        b[i] = third_difference(read(middle, i).times(Real(0.5)), change).times(Real(0.1)) -
               a[i].times(Real{4});
      }
    }
    for (int i = 0; i < block.size(); ++i) {
      const auto by = [&](PhiTable table, const Pair* x) {
        return block.row_times(tables[table], i, x);
      };
      const Pair next = stage == 0   ? by(half_phi1, f)
                        : stage == 1 ? d[i] + by(half_phi2, a)
                        : stage == 2 ? by(phi1, f) + by(phi2, a).times(Real{2})
                        : stage == 3 ? by(phi1, f) + by(phi2, a) + by(phi3, b)
                                     : by(phi2, a) + by(phi3, b);
      const bool has_copy = Block::lanes == 1 && copy != nullptr;
      if (has_copy) next.times(gain).store(copy + block.mode(i));
      if (!has_copy || stage != estimate) next.store(move + block.mode(i));
    }
  }

 private:
  // The stages see N at only three times, so their embedded method is blind to how N depends on
  // time itself. This guesses the next difference of N from the ratio of its second to its first.
  template <class V, bool IsComplex>
  static TASE_INLINE ModePair<V, IsComplex> third_difference(const ModePair<V, IsComplex>& halfway,
                                                             const ModePair<V, IsComplex>& whole) {
    const auto second = whole - halfway.times(Real{2});
    const auto above = second.magnitudes();
    const auto below = halfway.magnitudes() + (whole - halfway).magnitudes();
    constexpr auto tiny = static_cast<Real>(sizeof(Real) == sizeof(float) ? 1e-37 : 1e-307);
    const V ratio = (above.p + above.q) / (below.p + below.q + tiny);
    return {second.p * ratio, second.q * ratio};
  }
};

}  // namespace tase::detail
