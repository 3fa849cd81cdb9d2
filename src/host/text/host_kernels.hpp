#pragma once

// Compiles the arithmetic of routines. Each run of instructions between two calls of the C library
// becomes one kernel, which keeps its values in the processor's registers. The interpreter still
// walks the tile and makes those calls, so results are the same to the bit.

#include "host/cpu/routine.hpp"

namespace tase::detail::text {

template <class Real>
std::vector<cpu::Routine> compile_routines(std::vector<cpu::Routine> routines, int dimensions,
                                           RowsBuild build);

}  // namespace tase::detail::text
