#pragma once

// The vector code of the host's wave engine.
//
// A field is [outer][middle][inner] values, and a periodic line is folded into outer x inner. A
// strip is two vectors of neighbouring columns, over all outer points. Its transform gives rows,
// one for each outer mode. They are kept in a plane as [middle][group of rows][column][part][lane],
// where the remaining transforms find them packed.

#include "host/cpu/line_plan.hpp"
#include "host/stepping/wave_engine.hpp"

namespace tase::detail::cpu {

template <class Real>
struct WaveShape {
  FftPlan<Real> outer;
  FftPlan<Real> middle;
  FftPlan<Real> inner;
  std::size_t groups;  // for one middle point
  std::size_t pitch;   // from group to group in a plane
  Real gain;           // on the forward transform
  // For each row, where a strip has its mode and that mode's mirror image, in values. The lists go
  // on to whole groups, with places past the strip's end: see StripPlace.
  std::vector<std::array<int, 2>> reads = {};
  std::vector<std::array<int, 2>> writes = {};
};

// The pairs that follow a strip: one that stays 0, one for each of two modes that are their own
// mirror images, and one for rows that are unused.
enum StripPlace { strip_zero, strip_first_mirror, strip_last_mirror, strip_unused, strip_margin };

// A mix, for some groups of rows that follow each other without a gap.
template <class Real>
struct GroupMix {
  const TabulatedTerm* first;
  const TabulatedTerm* end;
  const Real* tables;
  const Real* const* sources;  // at the first group
  std::size_t first_group;
  std::size_t groups;
  std::size_t columns;
};

enum class AdamsWork { tabulate, rescale, predict, seed, correct, absorb };

template <class Real>
struct WaveKernels {
  int lanes;
  // Between the values of a strip and its part of a plane, which begins at `plane`. `twiddles` lie
  // as that part does, or are null. The first spoils the strip.
  void (*to_rows)(const WaveShape<Real>& shape, Real* strip, Real* plane, const Real* twiddles,
                  Real* work);
  void (*from_rows)(const WaveShape<Real>& shape, Real* strip, const Real* plane,
                    const Real* twiddles, Real* work);
  void (*transform)(const FftPlan<Real>& plan, Real* lines, std::size_t count, Real* work);
  void (*invert)(const FftPlan<Real>& plan, Real* lines, std::size_t count, Real* work);
  void (*mix)(const GroupMix<Real>& mix, Real* result);
  // By whether the tables are complex, for `count` pairs from `first`, where `rate` begins. It sets
  // two sums, for the work that has any.
  void (*adams[2])(AdamsWork work, const AdamsField<Real>& field, const AdamsRound& round,
                   std::size_t first, std::size_t count, const Real* rate, AdamsSums<double>* sums);
};

template <class Real>
WaveKernels<Real> best_wave_kernels();

}  // namespace tase::detail::cpu
