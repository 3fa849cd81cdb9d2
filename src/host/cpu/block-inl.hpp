// Phases 1 and 3 of T_p f, which work on one block, and the stage sums fused into them.
//
// Highway includes this once per instruction set.
#if defined(TASE_BLOCK_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef TASE_BLOCK_INL_H_
#undef TASE_BLOCK_INL_H_
#else
#define TASE_BLOCK_INL_H_
#endif

#include "host/cpu/row-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace tase::detail::cpu::HWY_NAMESPACE {

// Dot products of the slope with `Count` columns of weights. Each loaded row feeds them all.
template <std::size_t Count, class Real>
HWY_INLINE void dot_columns(const Real* weights, std::size_t columns, const Real* slope,
                            std::size_t rows, Real* carries) {
  using R = Row<Real>;
  R sums[Count];
  for (R& sum : sums) sum = R::all(0);
  for (std::size_t row = 0; row < rows; ++row, weights += columns) {
    const R value = R::load(slope, row);
#pragma GCC unroll 8
    for (std::size_t i = 0; i < Count; ++i) sums[i] = sums[i].plus(R::all(weights[i]), value);
  }
#pragma GCC unroll 8
  for (std::size_t i = 0; i < Count; ++i) sums[i].store(carries, i);
}

template <class Real>
void summarize(const Real* weights, int sweeps, const Real* slope, std::size_t rows,
               Real* carries) {
  constexpr std::size_t width = Row<Real>::width;
  constexpr bool many_registers = Row<Real>::lanes * sizeof(Real) == 64;
  const std::size_t columns = 2 * static_cast<std::size_t>(sweeps);
  std::size_t done = 0;
  for (; many_registers && done + 8 <= columns; done += 8) {
    dot_columns<8>(weights + done, columns, slope, rows, carries + done * width);
  }
  for (; done < columns; done += 4) {
    dot_columns<4>(weights + done, columns, slope, rows, carries + done * width);
  }
}

// The two things to do with a finished row of K.
template <class Real>
struct StoreSlope {
  Real* result;
  HWY_INLINE void operator()(std::size_t row, Row<Real> slope) const { slope.store(result, row); }
};

template <class Real>
struct AddToStage {
  using R = Row<Real>;
  R next;
  R weight;
  StageSum<Real> arrays;
  Real* result;

  HWY_INLINE AddToStage(const StageSum<Real>& sum, Real* stage)
      : next(R::all(sum.next)), weight(R::all(sum.weight)), arrays(sum), result(stage) {}

  HWY_INLINE void operator()(std::size_t row, R slope) const {
    const R stage = R::load(arrays.base, row).plus(next, slope);
    R::load(arrays.sum_in, row).plus(weight, slope).store(arrays.sum, row);
    stage.store(result, row);
    if (arrays.keep != nullptr) slope.store(arrays.keep, row);
  }
};

template <class Real>
HWY_INLINE void prefetch_row(const Real* rows, std::size_t row) {
  constexpr std::size_t line = 64 / sizeof(Real);
  for (std::size_t i = 0; i < Row<Real>::width; i += line) {
    __builtin_prefetch(rows + row * Row<Real>::width + i, 0, 2);
  }
}

template <class Real>
HWY_INLINE RowSweep<Real> begin_sweep(const BlockSolve<Real>& block, int sweep) {
  return {block.cascade->recurrences[sweep], RowCarry<Real>::load(block.carries, sweep)};
}

// Calls visit(turn, row) for each row in the direction of a sweep.
template <bool Forward, class Visit>
HWY_INLINE void for_rows(std::size_t rows, const Visit& visit) {
  std::size_t i = 0;
  for (; i + 1 < rows; i += 2) {
    visit(std::false_type(), Forward ? i : rows - 1 - i);
    visit(std::true_type(), Forward ? i + 1 : rows - 2 - i);
  }
  if (i < rows) visit(std::false_type(), Forward ? i : 0);
}

// The passes below keep the half-solved values in `result`, and y in `scratch`. Each runs against
// the one before, so it starts on rows that are still in cache.
template <class Real>
HWY_INLINE void first_pass(const BlockSolve<Real> block) {
  RowSweep<Real> sweep = begin_sweep(block, 0);
  for_rows<true>(block.rows, [&](auto turn, std::size_t row) HWY_ATTR {
    sweep.next(turn, Row<Real>::load(block.slope, row)).store(block.result, row);
  });
}

// Ends solve `index` and begins the next.
template <bool Forward, bool IsFirst, class Real>
HWY_INLINE void middle_pass(const BlockSolve<Real> block, int index, const Real* upcoming) {
  using R = Row<Real>;
  RowSweep<Real> ending = begin_sweep(block, 2 * index + 1);
  RowSweep<Real> beginning = begin_sweep(block, 2 * index + 2);
  const R gain = R::all(block.cascade->gains[index]);
  for_rows<Forward>(block.rows, [&](auto turn, std::size_t row) HWY_ATTR {
    if (upcoming != nullptr) prefetch_row(upcoming, row);
    const R solved = ending.next(turn, R::load(block.result, row));
    const R y = IsFirst ? gain * solved : R::load(block.scratch, row).plus(gain, solved);
    const R half_solved = beginning.next(turn, R::load(block.slope, row) - y);
    y.store(block.scratch, row);
    half_solved.store(block.result, row);
  });
}

template <bool Forward, bool IsFirst, class Real, class Sink>
HWY_INLINE void last_pass(const BlockSolve<Real> block, int index, const Sink sink) {
  using R = Row<Real>;
  RowSweep<Real> ending = begin_sweep(block, 2 * index + 1);
  const R gain = R::all(block.cascade->gains[index]);
  for_rows<Forward>(block.rows, [&](auto turn, std::size_t row) HWY_ATTR {
    const R solved = ending.next(turn, R::load(block.result, row));
    sink(row, IsFirst ? gain * solved : R::load(block.scratch, row).plus(gain, solved));
  });
}

template <class Real, class Sink>
HWY_INLINE void finish(const BlockSolve<Real>& block, int index, const Sink& sink) {
  if (index == 0) {
    last_pass<false, true>(block, index, sink);
  } else if (index % 2 == 1) {
    last_pass<true, false>(block, index, sink);
  } else {
    last_pass<false, false>(block, index, sink);
  }
}

template <class Real>
HWY_FLATTEN void solve(const BlockSolve<Real>& block) {
  const Real* upcoming[max_solves] = {};
  if (block.prefetch_distance > 0) {
    upcoming[0] = block.slope + block.prefetch_distance;
    if (block.stage_sum != nullptr) {
      upcoming[1] = block.stage_sum->sum + block.prefetch_distance;
      upcoming[2] = block.stage_sum->base + block.prefetch_distance;
    }
  }
  const int last = block.cascade->sweeps / 2 - 1;
  first_pass(block);
  for (int index = 0; index < last; ++index) {
    if (index == 0) {
      middle_pass<false, true>(block, index, upcoming[index]);
    } else if (index % 2 == 1) {
      middle_pass<true, false>(block, index, upcoming[index]);
    } else {
      middle_pass<false, false>(block, index, upcoming[index]);
    }
  }
  if (block.stage_sum != nullptr) {
    finish(block, last, AddToStage<Real>(*block.stage_sum, block.result));
  } else {
    finish(block, last, StoreSlope<Real>{block.result});
  }
}

template <class Real, class Sink>
HWY_INLINE void scale_into(const Real* slope, Real factor, std::size_t rows, const Sink sink) {
  using R = Row<Real>;
  for (std::size_t row = 0; row < rows; ++row) sink(row, R::all(factor) * R::load(slope, row));
}

template <class Real>
void scale(const Real* slope, Real factor, std::size_t rows, const StageSum<Real>* stage_sum,
           Real* result) {
  if (stage_sum != nullptr) {
    scale_into(slope, factor, rows, AddToStage<Real>(*stage_sum, result));
  } else {
    scale_into(slope, factor, rows, StoreSlope<Real>{result});
  }
}

template <int Count, class Real>
HWY_INLINE void add_some(const Real* first, std::size_t stride, const Real* factors,
                         std::size_t rows, Real* result) {
  using R = Row<Real>;
  R scales[Count];
  for (int j = 0; j < Count; ++j) scales[j] = R::all(factors[j]);
  for (std::size_t row = 0; row < rows; ++row) {
    R sum = R::load(result, row);
    for (int j = 0; j < Count; ++j) sum = sum.plus(scales[j], R::load(first + j * stride, row));
    sum.store(result, row);
  }
}

template <class Real>
void add_scaled(const Real* first, std::size_t stride, const Real* factors, int count,
                std::size_t rows, Real* result) {
  for (; count >= 3; count -= 3, factors += 3, first += 3 * stride)
    add_some<3>(first, stride, factors, rows, result);
  if (count == 2) add_some<2>(first, stride, factors, rows, result);
  if (count == 1) add_some<1>(first, stride, factors, rows, result);
}

}  // namespace tase::detail::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
