#pragma once

// Runs a routine on a tile. It applies one instruction at a time to a block of points that fits the
// first-level cache, so the cost of choosing what to do is spread over many vectors.

#include <cstdint>

#include "host/cpu/routine.hpp"
#include "tase/detail/instructions.hpp"

namespace tase::detail::cpu {

// The values that a kernel takes at a time. It divides the rows of every tile.
template <class Real>
constexpr int unit_of(RowsBuild build) {
  return build == rows_baseline ? 2 : 64 / sizeof(Real);
}

// One for each of equation::functions().
template <class Real>
const Kernel<Real>* function_kernels(RowsBuild build);

// `model` is Program::model(). It returns its work, as instructions times points. It cannot throw,
// since its work space is on the stack.
template <class Real>
std::int64_t interpret(RowsBuild build, const Routine& routine, const double* model,
                       const Tile<Real>& tile);

}  // namespace tase::detail::cpu
