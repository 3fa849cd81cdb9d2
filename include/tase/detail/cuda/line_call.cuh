#pragma once

// What the kernels are given that keep a member of a short periodic line in one block, for all the
// steps of a run of imex_bdf or etdrk4.

#include "tase/detail/cuda/block_fft.cuh"
#include "tase/detail/multistep_calls.hpp"

namespace tase::detail::cuda {

struct LineMember {
  Progress progress = {};
  double shift = 0;  // of its latest solve, or the step of its tables
  // For imex_bdf. The slots are the places of the state, the value and the increments among its
  // arrays.
  BdfHistory history = {};
  int slots[BdfArrays<float>::count] = {0, 1, 2, 3, 4, 5, 6, 7, 8};
};

// The start of a block's shared memory. Its first thread writes this, between two barriers.
template <class Real>
struct alignas(16) LineHead {
  enum Kind { idle, seed, step };

  LineMember member;
  Progress trial;  // its errors and faults come from all threads
  Kind kind;
  Clock clock;  // of the try
  StabilizeModes<Real> solve;
  // The rest is for imex_bdf.
  int joins;  // slivers, whose increments now come last
  Real seed_length;
  BdfFormula formula;
  BdfArrays<Real> arrays;
  Extrapolation<Real> sums;
  Correction<Real> correction;
};

// After the head, shared memory has the work space of the transforms, that of the rates, and the
// member's arrays if they fit.
template <class Real>
struct LineCall {
  LineMember* members;
  const Real* states;
  Real* results;
  Real* arrays;  // [member][array_values]; the increments wait here between runs
  int array_values;
  int arrays_at;  // in shared memory, in values after the head; 0 if they do not fit
  int rates_at;
  int guard_values;  // which end the arrays; 0 without a guard
  int fields;
  LineRoots<Real> roots;
  ModeShape shape;
  const Real* symbols;                // of A, for each member
  const Tolerance<Real>* tolerances;  // [member][field]; null for fixed steps
  Bounds<Real> bounds;
  Control control;
  Clock clock;

  TASE_INLINE int size() const { return fields * roots.points; }
  TASE_INLINE int spectrum_size() const { return 2 * fields * roots.modes(); }
  TASE_INLINE int table_size() const {
    return fields * shape.block * static_cast<int>(shape.table_size);
  }
  TASE_INLINE int values_for_bdf() const {
    return BdfArrays<Real>::count * size() + spectrum_size() + guard_values;
  }
  TASE_INLINE int values_for_exponential() const {
    return 3 * size() + 5 * spectrum_size() + phi_tables * table_size() + guard_values;
  }
};

// The work space of a model's rates holds its inner expressions.
template <class Real>
struct ModelLineCall {
  LineCall<Real> line;
  const void* models;
  const Real* tables;
  Geometry<Real> geometry;
};

}  // namespace tase::detail::cuda
