#pragma once

#include <memory>

#include "cuda/queue.hpp"
#include "host/stepping/mode_space.hpp"
#include "tase/grid.hpp"

namespace tase::detail::cuda {

template <class Real>
std::unique_ptr<ModeSpace<Real>> make_mode_space(const Grid& grid, int fields, std::size_t members,
                                                 Queue& queue);

}  // namespace tase::detail::cuda
