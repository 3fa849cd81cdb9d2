#pragma once

#include <memory>

#include "host/stepping/mode_space.hpp"
#include "tase/grid.hpp"

namespace tase::detail::cpu {

// For one member. No result depends on the threads.
template <class Real>
std::unique_ptr<ModeSpace<Real>> make_mode_space(const Grid& grid, int fields, int threads);

}  // namespace tase::detail::cpu
