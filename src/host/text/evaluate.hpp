#pragma once

// What is evaluated once for a run, and not by the interpreter: initial values, and times to stop
// at.

#include <vector>

#include "host/text/expression.hpp"
#include "tase/grid.hpp"

namespace tase::detail::text {

// The constants that the roots compare t with.
std::vector<double> jump_times(const Graph& graph, const std::vector<int>& roots,
                               const std::vector<double>& uniform);

// Of a node that reads no field and no neighbour, at t = 0 and every point of a grid that has its
// tables.
void evaluate_on_grid(const Graph& graph, int root, const std::vector<double>& uniform,
                      const Grid& grid, double* result);

}  // namespace tase::detail::text
