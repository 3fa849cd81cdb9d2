#pragma once

// Cosine and sine transforms, from a Fourier transform of the same length (Makhoul, "A fast cosine
// transform in one and two dimensions", 1980). Along an axis between walls, the even points go in
// order to the front of a line and the odd ones backwards to its end. With V the Fourier modes of
// that and w = exp(-i pi k / 2n), the cosine modes are
//   C(k) = (w V(k) + conj(w) V(-k)) / 2,   and   V(k) = conj(w) (C(k) - i C(n - k)).
// Sines are the cosines of a line with every second sign changed, from the highest down. Where a
// field's two walls are unlike, the axis is first mirrored at its right one, which doubles it.

#include "tase/detail/cuda/kernel_support.cuh"
#include "tase/detail/mode_math.hpp"

namespace tase::detail::cuda {

// The three indices are those of a ModeLayout, so the grid's axes come last. The modes are real if
// all axes have walls. Otherwise they are complex, and half of one periodic axis is kept.
template <class Real>
struct WallModes {
  using Pair = ModePair<Real, true>;
  static constexpr int no_axis = -1;

  int points[3];
  int lengths[3];  // of the Fourier transform
  int counts[3];   // of the modes
  int walls;       // a bit for each index
  int halved;
  int fields;
  unsigned pairs;        // of one field's modes
  const Real* signs;     // [field][index][side]
  const Real* turns[3];  // w, as pairs

  TASE_INLINE bool has_walls(int index) const { return (walls >> index & 1) != 0; }
  TASE_INLINE unsigned size() const { return points[0] * points[1] * points[2]; }
  TASE_INLINE unsigned length() const { return lengths[0] * lengths[1] * lengths[2]; }
  TASE_INLINE unsigned half_length() const {
    return lengths[0] * lengths[1] * (lengths[2] / 2 + 1);
  }

  // The value at a place of the reordered array, from a field's own.
  TASE_INLINE Real reordered(const Real* values, int field, unsigned place) const {
    unsigned point = 0;
    unsigned stride = 1;
    Real sign = 1;
    TASE_UNROLL
    for (int index = 2; index >= 0; --index) {
      int i = static_cast<int>(place % lengths[index]);
      place /= lengths[index];
      if (has_walls(index)) {
        i = 2 * i < lengths[index] ? 2 * i : 2 * (lengths[index] - i) - 1;
        if (i % 2 == 1) sign *= signs[6 * field + 2 * index];
        if (i >= points[index]) {
          sign *= signs[6 * field + 2 * index + 1];
          i = 2 * points[index] - 1 - i;
        }
      }
      point += stride * i;
      stride *= points[index];
    }
    return sign * values[point];
  }

  // The other way.
  TASE_INLINE Real restored(const Real* line, int field, unsigned point) const {
    unsigned place = 0;
    unsigned stride = 1;
    Real sign = 1;
    TASE_UNROLL
    for (int index = 2; index >= 0; --index) {
      int i = static_cast<int>(point % points[index]);
      point /= points[index];
      if (has_walls(index)) {
        if (i % 2 == 1) sign *= signs[6 * field + 2 * index];
        i = i % 2 == 0 ? i / 2 : lengths[index] - 1 - i / 2;
      }
      place += stride * i;
      stride *= lengths[index];
    }
    return sign * line[place];
  }

  // One pair of a field's modes, from its half spectrum.
  TASE_INLINE Pair modes_at(const Real* spectrum, unsigned pair) const {
    const auto last = static_cast<int>(pair % counts[2]);
    const auto group = static_cast<int>(pair / counts[2]);
    if (halved != no_axis) return cosine(spectrum, group, last);
    return {cosine(spectrum, 2 * group, last).p,
            2 * group + 1 < counts[0] * counts[1] ? cosine(spectrum, 2 * group + 1, last).p : 0};
  }

  // One mode of a field's half spectrum, from its modes.
  TASE_INLINE Pair spectrum_at(const Real* modes, unsigned place) const {
    const auto row = static_cast<int>(place / (lengths[2] / 2 + 1));
    const int wave[3] = {row / lengths[1], row % lengths[1],
                         static_cast<int>(place % (lengths[2] / 2 + 1))};
    Pair sum = {};
    TASE_NO_UNROLL
    for (int flips = 0; flips <= walls; ++flips) {
      if ((flips & ~walls) != 0) continue;
      int other[3];
      Pair factor = {1, 0};
      TASE_UNROLL
      for (int index = 0; index < 3; ++index) {
        other[index] = wave[index];
        if ((flips >> index & 1) == 0) continue;
        other[index] = negated(wave[index], index);
        factor = wave[index] == 0 ? Pair{} : Pair{factor.q, -factor.p};
      }
      sum = sum + factor * kept_mode(modes, other);
    }
    TASE_UNROLL
    for (int index = 0; index < 3; ++index) {
      if (has_walls(index)) sum = sum * turn(index, wave[index], true);
    }
    return sum;
  }

 private:
  TASE_INLINE int negated(int wave, int index) const {
    return wave == 0 ? 0 : lengths[index] - wave;
  }
  TASE_INLINE Pair turn(int index, int wave, bool is_conjugate) const {
    const Pair w = Pair::load(turns[index] + 2 * wave);
    return {w.p, is_conjugate ? -w.q : w.q};
  }

  TASE_INLINE Pair cosine(const Real* spectrum, int row, int last) const {
    const int wave[3] = {row / counts[1], row % counts[1], last};
    Pair sum = {};
    TASE_NO_UNROLL
    for (int flips = 0; flips <= walls; ++flips) {
      if ((flips & ~walls) != 0) continue;
      const int last_wave = (flips & 4) != 0 ? negated(last, 2) : last;
      const bool is_mirrored = 2 * last_wave > lengths[2];
      unsigned place = 0;
      Pair factor = {1, 0};
      TASE_UNROLL
      for (int index = 0; index < 3; ++index) {
        const bool flips_own = (flips >> index & 1) != 0;
        place = place * (index == 2 ? lengths[2] / 2 + 1 : lengths[index]) +
                (flips_own != is_mirrored ? negated(wave[index], index) : wave[index]);
        if (has_walls(index))
          factor = factor * turn(index, wave[index], flips_own).times(Real(0.5));
      }
      const Pair mode = Pair::load(spectrum + std::size_t{2} * place);
      sum = sum + factor * Pair{mode.p, is_mirrored ? -mode.q : mode.q};
    }
    return sum;
  }

  TASE_INLINE Pair kept_mode(const Real* modes, const int (&wave)[3]) const {
    if (halved == no_axis) {
      const int row = wave[0] * counts[1] + wave[1];
      return {modes[std::size_t{2} * (row / 2 * counts[2] + wave[2]) + row % 2], 0};
    }
    bool is_mirrored = false;
    TASE_UNROLL
    for (int index = 0; index < 3; ++index)
      is_mirrored = is_mirrored || wave[index] >= counts[index];
    unsigned place = 0;
    TASE_UNROLL
    for (int index = 0; index < 3; ++index)
      place = place * counts[index] +
              (is_mirrored && !has_walls(index) ? negated(wave[index], index) : wave[index]);
    const Pair mode = Pair::load(modes + std::size_t{2} * place);
    return {mode.p, is_mirrored ? -mode.q : mode.q};
  }
};

// One of the passes between the grid, the reordered array, its spectrum and the modes.
template <class Real>
struct WallPass {
  enum Kind { reorder, to_modes, to_spectrum, restore };

  WallModes<Real> modes;
  std::size_t arrays;
  const Real* from;
  Real* to;
  const Real* base = nullptr;  // which `restore` adds, unless it is null

  // The threads for each array.
  TASE_INLINE unsigned items(Kind kind) const {
    return kind == reorder       ? modes.length()
           : kind == to_modes    ? modes.pairs
           : kind == to_spectrum ? modes.half_length()
                                 : modes.size();
  }
};

template <class Real, typename WallPass<Real>::Kind Kind>
__global__ void wall_pass_kernel(const __grid_constant__ Calls<WallPass<Real>> calls) {
  using Pass = WallPass<Real>;
  const Pass& call = own_call(calls);
  const WallModes<Real>& modes = call.modes;
  const std::size_t i = global_thread();
  const std::size_t array = i / call.items(Kind);
  if (array >= call.arrays) return;
  const auto place = static_cast<unsigned>(i % call.items(Kind));
  const auto field = static_cast<int>(array % modes.fields);
  if constexpr (Kind == Pass::reorder) {
    call.to[i] = modes.reordered(call.from + array * modes.size(), field, place);
  } else if constexpr (Kind == Pass::to_modes) {
    modes.modes_at(call.from + 2 * array * modes.half_length(), place).store(call.to + 2 * i);
  } else if constexpr (Kind == Pass::to_spectrum) {
    modes.spectrum_at(call.from + 2 * array * modes.pairs, place)
        .times(1 / static_cast<Real>(modes.length()))
        .store(call.to + 2 * i);
  } else {
    call.to[i] = modes.restored(call.from + array * modes.length(), field, place) +
                 (call.base != nullptr ? call.base[i] : 0);
  }
}

}  // namespace tase::detail::cuda
