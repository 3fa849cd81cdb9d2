// This file is compiled without contraction of products and sums, as generated kernels are. So each
// operation rounds alike in both, whatever the width of the vectors.

#include "host/cpu/interpreter.hpp"

#include <algorithm>

#include "tase/detail/instructions.hpp"
#include "tase/detail/model_code.hpp"

namespace tase::detail::cpu {
namespace {

// Of all registers together. The first-level cache also holds the fields that a block reads.
constexpr long register_bytes = 16 << 10;
// A block is a multiple of this, and so of the width of any line's rows.
constexpr long least_block = ModelShape::plain_width;

// The loops that are compiled for each instruction set.
template <class Real, int Unit>
struct Loops {
  template <class Operation, int Arguments>
  static TASE_INLINE void apply(const Operand<Real>* operands, long rows, long length) {
    const Operand<Real> a = operands[0];
    const Operand<Real> b = operands[Arguments > 1 ? 1 : 0];
    const Operand<Real> c = operands[Arguments > 2 ? 2 : 0];
    const Operand<Real> result = operands[Arguments];
    for (long row = 0; row < rows; ++row) {
      const Real* x = a.first + row * a.row;
      const Real* y = b.first + row * b.row;
      const Real* z = c.first + row * c.row;
      Real* out = result.first + row * result.row;
      for (Real* end = out + length; out < end;
           out += Unit, x += a.unit, y += b.unit, z += c.unit) {
        TASE_INDEPENDENT_TURNS
        TASE_KEEP_LOOP
        for (int i = 0; i < Unit; ++i)
          out[i] = as_number<Real>(equation::apply_to<Operation, Arguments>(x[i], y[i], z[i]));
      }
    }
  }

  // The coordinate of the points index + starts[i], into `count` values.
  static TASE_INLINE void position(const Geometry<Real>& axis, double index, const double* starts,
                                   long count, Real* out) {
    for (long first = 0; first < count; first += Unit) {
      TASE_INDEPENDENT_TURNS
      TASE_KEEP_LOOP
      for (long i = first; i < first + Unit; ++i) out[i] = axis.position(starts[i] + index);
    }
  }
};

// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are names and an attribute
#define TASE_BUILD(Name, build, attribute)                                                         \
  template <class Real>                                                                            \
  struct Name {                                                                                    \
    using Own = Loops<Real, unit_of<Real>(build)>;                                                 \
    template <class Operation, int Arguments>                                                      \
    attribute static void apply(const Operand<Real>* operands, long rows, long length) {           \
      Own::template apply<Operation, Arguments>(operands, rows, length);                           \
    }                                                                                              \
    attribute static void position(const Geometry<Real>& axis, double index, const double* starts, \
                                   long count, Real* out) {                                        \
      Own::position(Geometry<Real>(axis), index, starts, count, out);                              \
    }                                                                                              \
  }
// NOLINTEND(bugprone-macro-parentheses)
TASE_BUILD(BaselineBuild, rows_baseline, __attribute__((flatten)));
#ifdef __x86_64__
TASE_BUILD(Avx2Build, rows_avx2, __attribute__((flatten, target("avx2,fma"))));
TASE_BUILD(Avx512Build, rows_avx512,
           __attribute__((flatten, target("avx512f,avx512dq,avx512vl,fma"))));
#endif
#undef TASE_BUILD

template <class Real>
void scatter(const Operand<Real>* operands, long length, long unit, int fields) {
  const Real* from = operands[0].first;
  Real* to = operands[1].first;
  for (long first = 0; first < length; first += unit, from += operands[0].unit) {
    for (long i = 0; i < unit; ++i) to[(first + i) * fields] = from[i];
  }
}

template <class Real>
struct InstructionSet {
  const Kernel<Real>* kernels;  // by code, up to code_copy
  int functions;                // how many of those are of equation::functions()
  void (*position)(const Geometry<Real>&, double, const double*, long, Real*);
};

template <template <class> class Build, class Real>
InstructionSet<Real> instruction_set() {
  static constexpr Kernel<Real> kernels[] = {
#define TASE_FUNCTION(name, Type, arguments, slope) Build<Real>::template apply<Type, arguments>,
#include "host/equation/functions.def"
#undef TASE_FUNCTION
      Build<Real>::template apply<MultiplyAdd, 3>, Build<Real>::template apply<MultiplySubtract, 3>,
      Build<Real>::template apply<SubtractProduct, 3>,
      Build<Real>::template apply<SumOfDifferences, 3>, Build<Real>::template apply<Copy, 1>};
  return {kernels, static_cast<int>(std::size(kernels)) - code_scatter, Build<Real>::position};
}

template <class Real>
InstructionSet<Real> instruction_set([[maybe_unused]] RowsBuild build) {
#ifdef TASE_BUILDS_AVX512
  if (build == rows_avx512) return instruction_set<Avx512Build, Real>();
#endif
#ifdef TASE_BUILDS_AVX2
  if (build == rows_avx2) return instruction_set<Avx2Build, Real>();
#endif
  return instruction_set<BaselineBuild, Real>();
}

// One routine on one tile.
template <class Real>
class Machine {
 public:
  Machine(RowsBuild build, const Routine& routine, const Tile<Real>& tile, Real* scalars,
          Operand<Real>* operands)
      : set_(instruction_set<Real>(build)),
        unit_(unit_of<Real>(build)),
        routine_(routine),
        tile_(tile),
        last_(tile.volume.dimensions - 1),
        scalars_(scalars),
        operands_(operands) {
    std::copy_n(tile.slab.strides, last_, strides_);
    strides_[last_] = last_ == 0 ? tile.lanes.point_stride : 1;
  }

  // Returns the points that it has covered.
  __attribute__((noinline)) long run(const Sweep& sweep) {
    const long room = register_bytes / sizeof(Real) / std::max(1, sweep.registers);
    const long block =
        sweep.registers == 0 ? 1L << 40 : std::max(1L, room / least_block) * least_block;
    registers_ = static_cast<Real*>(
        __builtin_alloca_with_align(sweep.registers * block * sizeof(Real) + 1, 8 * 64));
    block_ = block;
    const int margin = sweep.margin;
    if (last_ == 0) {
      const Lanes& lanes = tile_.lanes;
      const long more = (margin + lanes.row_points - 1) / lanes.row_points * lanes.width;
      const long end = lanes.rows * lanes.width + more;
      for (long first = -more; first < end; first += block)
        run_block(sweep, {0, 0, first}, 1, std::min(block, end - first));
      return end + more;
    }
    // Rows along the last axis are evaluated in whole units, and so run over their ends.
    const int* count = tile_.slab.count;
    const long length = (count[last_] + 2 * margin + unit_ - 1) / unit_ * unit_;
    const long rows = std::max(1L, block / length);
    const long end_row = count[last_ - 1] + margin;
    const int plane_margin = last_ == 2 ? margin : 0;
    const int end_plane = (last_ == 2 ? count[0] : 1) + plane_margin;
    for (int plane = -plane_margin; plane < end_plane; ++plane) {
      for (long row = -margin; row < end_row; row += rows) {
        for (long first = 0; first < length; first += block)
          run_block(sweep, {plane, row, first - margin}, std::min(rows, end_row - row),
                    std::min(block, length - first));
      }
    }
    return (end_plane + plane_margin) * (end_row + margin) * length;
  }

 private:
  // From the tile's first point. A line has only columns, and a plane no planes.
  struct Corner {
    long plane;
    long row;
    long column;
  };

  void run_block(const Sweep& sweep, Corner corner, long rows, long length) {
    const auto row_of = [&](const std::ptrdiff_t* strides) {
      return last_ == 0 ? 0 : strides[last_ - 1];
    };
    const long row = row_of(tile_.slab.strides);
    const long result_row = row_of(tile_.slab.result_strides);
    const long place = corner.plane * tile_.slab.strides[0] + corner.row * row + corner.column;
    const long result_place =
        corner.plane * tile_.slab.result_strides[0] + corner.row * result_row + corner.column;
    // In the order of Space: each one's first array, the distance to the next, and its strides.
    struct Arrays {
      const Real* first;
      long distance;
      long row;
      long unit;
    };
    const Arrays spaces[] = {
        {tile_.values + place, tile_.stride, row, unit_},
        {tile_.directions + place, tile_.stride, row, unit_},
        {tile_.inners + place, tile_.stride, row, unit_},
        {tile_.result + result_place, tile_.result_stride, result_row, unit_},
        {tile_.result + corner.column * routine_.fields, tile_.result_stride, 0, 0},
        {registers_, block_, length, unit_},
        {scalars_, unit_, 0, 0}};
    const auto [along_x, along_y, along_z] = strides_;
    for (const Instruction& instruction : sweep.instructions) {
      Operand<Real>* operand = operands_;
      for (const auto& [space, index, offset] : instruction.operands) {
        const Arrays& arrays = spaces[static_cast<int>(space)];
        const long shift = index * arrays.distance + offset[0] * along_x + offset[1] * along_y +
                           offset[2] * along_z;
        *operand++ = {const_cast<Real*>(arrays.first) + shift, arrays.row, arrays.unit};
      }
      const int own = instruction.code - set_.functions;
      if (own < code_scatter) {
        set_.kernels[instruction.code](operands_, rows, length);
      } else if (own >= code_compiled) {
        reinterpret_cast<Kernel<Real>>(routine_.compiled[own - code_compiled])(operands_, rows,
                                                                               length);
      } else if (own == code_scatter) {
        scatter(operands_, length, unit_, routine_.fields);
      } else {
        find_positions(instruction.operands.front(), corner, rows, length, operands_[1]);
      }
    }
  }

  void find_positions(const Address& leaf, Corner corner, long rows, long length,
                      const Operand<Real>& result) const {
    static constexpr double counting[] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
    const int axis = leaf.index;
    const Geometry<Real>& line = tile_.volume.axes[axis];
    const int offset = leaf.offset[axis];
    if (last_ == 0) {
      const Lanes& lanes = tile_.lanes;
      long row = corner.column / lanes.width;
      for (long first = 0; first < length; first += lanes.width, ++row)
        set_.position(line, lanes.first_row + static_cast<double>(row * lanes.row_points + offset),
                      lanes.lane_start, lanes.width, result.first + first);
      return;
    }
    const long start = tile_.slab.first[axis] + offset;
    for (long first = 0; axis == last_ && first < length; first += unit_)
      set_.position(line, static_cast<double>(start + corner.column + first), counting, unit_,
                    result.first + first);
    for (long row = 0; row < rows; ++row) {
      Real* out = result.first + row * result.row;
      const long index = start + (axis == last_ - 1 ? corner.row + row : corner.plane);
      if (axis != last_) std::fill_n(out, length, line.position(static_cast<double>(index)));
      if (axis == last_ && row > 0) std::copy_n(result.first, length, out);
    }
  }

  InstructionSet<Real> set_;
  long unit_;
  const Routine& routine_;
  const Tile<Real>& tile_;
  int last_;              // axis
  long strides_[3] = {};  // to a neighbour along each axis
  Real* scalars_;
  Operand<Real>* operands_;
  Real* registers_ = nullptr;
  long block_ = 0;  // the values in a register
};

}  // namespace

template <class Real>
std::int64_t interpret(RowsBuild build, const Routine& routine, const double* model,
                       const Tile<Real>& tile) {
  using equation::Op;
  const equation::ScalarCode& code = routine.scalars;
  auto* work = static_cast<double*>(__builtin_alloca((code.work_size() + 1) * sizeof(double)));
  code.run(model, work, [&](const equation::Node& leaf) -> double {
    return leaf.op == Op::scale
               ? tile.volume.axes[leaf.index].scales[static_cast<int>(leaf.value) - 1]
           : leaf.op == Op::time      ? static_cast<Real>(tile.time)
           : leaf.op == Op::time_rate ? tile.time_rate
                                      : tile.stand_in;
  });
  const int unit = unit_of<Real>(build);
  auto* scalars = static_cast<Real*>(__builtin_alloca_with_align((code.size() + 1) * 64, 8 * 64));
  for (std::size_t i = 0; i < code.size(); ++i)
    std::fill_n(scalars + i * unit, 64 / sizeof(Real), static_cast<Real>(code.result(work, i)));
  auto* operands =
      static_cast<Operand<Real>*>(__builtin_alloca(routine.most_operands * sizeof(Operand<Real>)));

  Machine<Real> machine(build, routine, tile, scalars, operands);
  std::int64_t done = 0;
  for (const Sweep& sweep : routine.sweeps)
    done += machine.run(sweep) * static_cast<std::int64_t>(sweep.instructions.size());
  return done;
}

template <class Real>
const Kernel<Real>* function_kernels(RowsBuild build) {
  return instruction_set<Real>(build).kernels;
}

template const Kernel<float>* function_kernels(RowsBuild);
template const Kernel<double>* function_kernels(RowsBuild);
template std::int64_t interpret(RowsBuild, const Routine&, const double*, const Tile<float>&);
template std::int64_t interpret(RowsBuild, const Routine&, const double*, const Tile<double>&);

}  // namespace tase::detail::cpu
