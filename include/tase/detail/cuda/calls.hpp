#pragma once

// What the kernels are given. Every pointer is to device memory.

#include <cstddef>

#include "tase/detail/bdf.hpp"
#include "tase/detail/cascade.hpp"
#include "tase/detail/cuda/tuning.hpp"
#include "tase/detail/factorization.hpp"
#include "tase/detail/ghosts.hpp"
#include "tase/detail/progress.hpp"
#include "tase/detail/transfer.hpp"

namespace tase::detail::cuda {

// One call, or one for each row of blocks, where several members share a launch.
template <class Call>
struct Calls {
  Call one;
  const Call* many;
};

// How a sweep's carry crosses the threads of a block. Each holds a chunk of consecutive points,
// and the grid may end inside a chunk.
template <class Real>
struct SweepTable {
  Transfer<Real> chunks[warp_size + 1];  // across that many whole chunks
  Transfer<Real> last_chunk;             // across the one that ends the grid
  Transfer<Real> last_warp;              // across the warp that ends the grid
  Transfer<Real> closure;

  template <class Wide>
  TASE_INLINE void fill(const Recurrence<Real>& recurrence, std::size_t points,
                        std::size_t thread_points) {
    const Transfer<Wide> chunk = transfer_across<Wide>(recurrence, thread_points);
    Transfer<Wide> power = {1, 0, 0, 1};
    TASE_NO_UNROLL
    for (int count = 0; count <= warp_size; ++count, power = power * chunk)
      chunks[count] = narrow<Real>(power);
    last_chunk = narrow<Real>(transfer_across<Wide>(recurrence, (points - 1) % thread_points + 1));
    last_warp = narrow<Real>(
        transfer_across<Wide>(recurrence, (points - 1) % (thread_points * warp_size) + 1));
    closure = narrow<Real>(ring_closure<Wide>(recurrence, points));
  }
};

template <class Real>
struct Factors {
  Cascade<Real>* cascades;   // [matrix][field]
  SweepTable<Real>* tables;  // [matrix][field][sweep]
  int sweeps;
  int fields;
  bool per_member;

  TASE_INLINE std::size_t index(std::size_t member, int field) const {
    return (per_member ? member * fields : 0) + field;
  }
};

// What a block needs to factorise for a step of its own choice.
template <class Real>
struct Resizing {
  StagePlan<double> unit_plan;  // for a step of 1
  double omega[max_solves];
  const Differences* stencils;        // [member][field]
  const Tolerance<Real>* tolerances;  // [member][field]
};

template <class Real>
struct FusedCall {
  const void* models;
  Factors<Real> factors;
  StagePlan<Real>* plans;          // one for all, or with adaptive steps one per member
  const Resizing<Real>* resizing;  // null for fixed steps
  Control control;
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

// A time that is given, or that lies in device memory, for a launch that is replayed.
struct KernelTime {
  double given;
  const double* live;

  TASE_INLINE double get() const { return live != nullptr ? *live : given; }
};

// Arrays that a kernel adds to its values as it reads them, so that a stage value needs no pass
// over memory of its own. Those past `count` must be readable, with the factor 0: loads without a
// condition can be shared among the terms of a model.
template <class Real>
struct Addends {
  static constexpr int most = highest_bdf_order;

  int count = 0;
  const Real* arrays[most] = {};
  Real factors[most] = {};

  TASE_INLINE Real weighted(const Real (&weights)[most], std::size_t place) const {
    Real sum = 0;
    TASE_UNROLL
    for (int j = 0; j < most; ++j) sum += weights[j] * arrays[j][place];
    return sum;
  }
  TASE_INLINE Real add_to(Real value, std::size_t place) const {
    return value + weighted(factors, place);
  }
};

// A model over whole states, one thread to a point. The inputs are [member][array][point], with
// `halo` ghosts at each end of each axis. Without a halo the kernel wraps around by itself.
template <class Real>
struct BoxCall {
  const void* models;
  std::size_t members;
  Volume<Real> volume;
  int halo;
  const Real* values;
  const Real* tables;      // the same for all members
  const Real* directions;  // for a tangent
  Real* inners;
  int inner;     // the inner expression to evaluate, or -1 for the rates
  Real* result;  // without a halo; a band is [member][diagonal][point][field]
  KernelTime time;
  Real time_rate;
  Feed<Real> feed;
  Addends<Real> addends = {};  // to `values`, for the rates alone
  // Only without a halo. Unless `sum` is null it gets the values with their addends, and the result
  // gets the addends' arrays with these factors.
  Real* sum = nullptr;
  Real to_result[Addends<Real>::most] = {};
};

template <class Real>
TASE_INLINE std::size_t points_of(const BoxCall<Real>& call) {
  return call.volume.padded_size(call.inner >= 0 ? call.halo : 0);
}

template <class Real>
struct WallCall {
  const void* models;
  std::size_t members;
  Volume<Real> volume;
  GhostRules<Real> rules;  // of the first member
  KernelTime time;
};

template <class Real>
TASE_INLINE std::size_t wall_places(const WallCall<Real>& call) {
  return 2 * (call.rules.places[0] + call.rules.places[1] + call.rules.places[2]);
}

}  // namespace tase::detail::cuda
