#pragma once

// What the kernels are given. Every pointer is to device memory.

#include <cstddef>

#include "tase/detail/cascade.hpp"
#include "tase/detail/cuda/tuning.hpp"
#include "tase/detail/stage_plan.hpp"
#include "tase/detail/window.hpp"

namespace tase::detail::cuda {

// How a sweep's carry crosses the threads of a block. Each holds a chunk of consecutive points,
// and the grid may end inside a chunk.
template <class Real>
struct SweepTable {
  Transfer<Real> chunks[warp_size + 1];  // across that many whole chunks
  Transfer<Real> last_chunk;             // across the one that ends the grid
  Transfer<Real> last_warp;              // across the warp that ends the grid
  Transfer<Real> closure;
};

template <class Real>
struct Factors {
  const Cascade<Real>* cascades;   // [matrix][field]
  const SweepTable<Real>* tables;  // [matrix][field][sweep]
  int sweeps;
  int fields;
  bool per_member;

  TASE_INLINE std::size_t index(std::size_t member, int field) const {
    return (per_member ? member * fields : 0) + field;
  }
};

template <class Real>
struct FusedCall {
  const void* models;
  Factors<Real> factors;
  const StagePlan<Real>* plan;
  Progress* progress;
  Real* states;
  Real* backup;  // receives the states as they came, if not null
  Real* kept;    // [kept slope][member][field][point]
  Geometry<Real> geometry;
  Clock clock;
  unsigned members;
  int points;
};

// The arrays of the multi-block path, each [member][field][point]. A step is replayed as a graph
// with fixed arguments, so kernels take the time from `clock` and each member's count of steps.
template <class Real>
struct GridArrays {
  const StagePlan<Real>* plan;
  const Clock* clock;
  Progress* progress;
  Real* even;  // the state after an even number of steps, and otherwise the sum
  Real* odd;
  Real* stage;
  Real* slope;
  Real* kept;
  std::size_t members;
  std::size_t member_size;

  TASE_INLINE Real* state(std::size_t member) const {
    return progress[member].steps % 2 == 0 ? even : odd;
  }
  TASE_INLINE Real* sum(std::size_t member) const {
    return progress[member].steps % 2 == 0 ? odd : even;
  }
};

template <class Real>
struct SlopeCall {
  const void* models;
  GridArrays<Real> arrays;
  Geometry<Real> geometry;
  std::size_t points;
  int stage;
};

}  // namespace tase::detail::cuda
