#pragma once

#include <memory>

#include "cuda/runtime.hpp"
#include "host/stepping/mode_space.hpp"
#include "tase/grid.hpp"

namespace tase::detail::cuda {

// The result reads `stream` at each launch.
template <class Real>
std::unique_ptr<ModeSpace<Real>> make_mode_space(const Grid& grid, int fields, std::size_t members,
                                                 const cudaStream_t& stream);

}  // namespace tase::detail::cuda
