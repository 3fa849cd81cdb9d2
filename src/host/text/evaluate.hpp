#pragma once

// What is evaluated once for a run, and not by the interpreter: initial values.

#include <vector>

#include "host/text/expression.hpp"
#include "tase/grid.hpp"

namespace tase::detail::text {

// Of a node that reads no field and no neighbour, at t = 0 and every point of a grid that has its
// tables.
void evaluate_on_grid(const Graph& graph, int root, const std::vector<double>& uniform,
                      const Grid& grid, double* result);

}  // namespace tase::detail::text
