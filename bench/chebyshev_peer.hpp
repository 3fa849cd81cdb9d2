#pragma once

#include "peers.hpp"
#include "tase/grid.hpp"

namespace bench {

// The Runge-Kutta-Chebyshev method of order 2, written by hand for Gray-Scott on a square.
Solver chebyshev_peer(const tase::Grid& grid, const std::vector<double>& start, double end_time);

}  // namespace bench
